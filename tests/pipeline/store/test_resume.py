import pytest

from pipeline.store.folder import files_in, load_market
from tests.pipeline.harness import TOWNS, snapshot


def test_the_same_command_again_changes_no_file(sweep):
    sweep.run()
    before = snapshot(sweep.output)
    assert sweep.run() == 0
    assert "6 done, 0 to run" in sweep.text
    assert snapshot(sweep.output) == before


def test_a_wider_grid_solves_only_the_new_points(sweep):
    sweep.run(tasks=4)
    sweep.run(tasks=6)
    by_run = sweep.rows().groupby("run_id").follower_budget.apply(sorted)
    assert by_run.tolist() == [[1, 2, 3, 4], [5, 6]]


@pytest.mark.parametrize(
    "change", ["solver.time_limit=50", "rule.threshold=1", "grid.budget_unit=count", "instance.demand=equal"]
)
def test_a_changed_setting_reuses_no_row(sweep, change):
    sweep.run()
    sweep.run(change)
    assert "0 done, 6 to run" in sweep.text
    assert sweep.rows().task_id.nunique() == 12


def test_a_file_is_known_by_its_content_and_not_its_name(sweep):
    sweep.run(instance=sweep.towns())
    sweep.run(instance=sweep.towns(name="moved.csv"))
    assert len(sweep.rows()) == 6
    sweep.run(instance=sweep.towns(TOWNS.replace(",20,", ",21,")))
    assert sorted(sweep.rows().total_demand) == [100] * 6 + [101] * 6


def test_another_cluster_or_worker_count_changes_nothing(sweep):
    sweep.run("grid.placements=[random]", tasks=40)
    inline = sweep.rows()
    assert sweep.run("grid.placements=[random]", "cluster.workers=5", cluster="local", tasks=40) == 0
    assert "40 done, 0 to run" in sweep.text
    sweep.output = sweep.folder / "other"
    assert sweep.run("grid.placements=[random]", cluster="local", tasks=40) == 0
    answers = [
        rows.set_index("task_id").sort_index()[["follower_demand", "leader_sites", "follower_sites"]].map(str)
        for rows in (inline, sweep.rows())
    ]
    assert answers[0].equals(answers[1])


def test_a_dry_run_writes_nothing_and_predicts_what_runs(sweep):
    assert sweep.run("dry_run=true") == 0
    assert not sweep.output.exists()
    sweep.run(tasks=2)
    sweep.run(tasks=4)
    files_in(sweep.output / "results")[1].write_bytes(b"")
    before = snapshot(sweep.output)
    sweep.run("dry_run=true", tasks=5)
    predicted = [budget for budget in range(1, 6) if f"R={budget}," in sweep.text]
    assert snapshot(sweep.output) == before
    sweep.run(tasks=5)
    rows = sweep.rows()
    assert predicted == sorted(rows.follower_budget[rows.run_id == rows.run_id.max()]) == [1, 2, 5]


def flip_a_bit(data):
    return data[:60] + bytes([data[60] ^ 1]) + data[61:]


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: b"", flip_a_bit])
def test_a_damaged_file_is_set_aside_and_only_its_tasks_are_solved_again(sweep, damage):
    sweep.run(tasks=4)
    sweep.run(tasks=6)
    _, broken, intact = files_in(sweep.output / "results")
    broken.write_bytes(damage(broken.read_bytes()))
    kept = intact.read_bytes()
    assert sweep.run(tasks=6) == 0
    assert f"{broken} is damaged" in sweep.text
    assert "2 done, 4 to run" in sweep.text
    assert sweep.budgets() == [1, 2, 3, 4, 5, 6]
    assert intact.read_bytes() == kept
    assert len(list((sweep.output / "damaged").iterdir())) == 1


@pytest.mark.parametrize("pattern", ["sweep.json", "plan.parquet", "markets/*", "failures/*", "runs/*"])
def test_damage_to_any_other_file_costs_no_solve(sweep, pattern):
    sweep.run(instance=sweep.towns())
    next(sweep.output.glob(pattern)).write_bytes(b"\0" * 20)
    assert sweep.run(instance=sweep.towns()) == 0
    assert "6 done, 0 to run" in sweep.text
    assert load_market(sweep.output, sweep.rows().instance_id[0]).n_sites == 4
    assert sweep.rows("failures").empty


def test_a_folder_in_a_newer_format_is_left_alone(sweep):
    sweep.run()
    (sweep.output / "sweep.json").write_text('{"format_version": 3}')
    before = snapshot(sweep.output)
    assert sweep.run(tasks=7) == 2
    assert "upgrade" in sweep.text
    assert snapshot(sweep.output) == before


def test_someone_elses_results_are_left_alone(sweep):
    (sweep.output / "results").mkdir(parents=True)
    (sweep.output / "results" / "thesis.txt").write_text("years of work")
    assert sweep.run() == 2
    assert [path.name for path in snapshot(sweep.output)] == ["thesis.txt"]
