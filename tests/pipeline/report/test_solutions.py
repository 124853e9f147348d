"""`load_solution`: any stored row as a `Solution`."""

import numpy as np
import pytest

import lfcore
import pipeline
from tests.pipeline.report.sweeps import row, solved, write_folder

X = np.array([0.0, 1, 4, 6])
STREET = lfcore.Market(abs(X[:, None] - X), [1, 2, 4, 8], [2, 2, 3, 3], site_ids=list("dcba"), name="street")


def test_a_row_of_an_earlier_config_gives_the_solution_that_was_solved(tmp_path):
    rule = lfcore.Proportional("inverse", 2)
    stored = solved(STREET, 4, 3, rule=rule, counters='{"nodes": 7}', round_bounds="[[1, 2, 0.5]]")
    write_folder(tmp_path, [solved(STREET, 2, 2)], earlier=[stored], markets=[STREET])
    loaded, fresh = (
        pipeline.load_solution(tmp_path, stored["task_id"]),
        lfcore.solve_leader(STREET, 4, 3, "enumerate", rule=rule),
    )
    assert loaded == fresh
    assert loaded.site_table().equals(fresh.site_table())
    assert (loaded.counters, loaded.rounds[0].upper_bound) == ({"nodes": 7}, 2)


def test_where_budgets_count_sites_the_solution_spends_what_its_row_says(tmp_path):
    stored = solved(STREET.replace(leader_cost=1, follower_cost=1), 2, 1, budget_unit="count")
    write_folder(tmp_path, [stored], markets=[STREET])
    assert pipeline.load_solution(tmp_path, stored["task_id"]).leader_spent == stored["leader_spent"] == 2


@pytest.mark.parametrize(
    ("task", "message"),
    [("absent", "no result of task 'absent'"), ("crashed", "failed has no solution"), (3, "task_id is a int")],
)
def test_a_task_with_no_result_is_explained(tmp_path, task, message):
    write_folder(tmp_path, [row(30)], failures=[row(0, task_id="crashed", cause="crash")])
    with pytest.raises(lfcore.InputError, match=message):
        pipeline.load_solution(tmp_path, task)


def test_a_damaged_file_hides_no_other_row_and_is_named_if_the_task_is_missing(tmp_path):
    stored = solved(STREET, 2, 2)
    write_folder(tmp_path, [stored], markets=[STREET])
    (tmp_path / "results/part-1.parquet").write_bytes(b"PAR1 torn")
    assert pipeline.load_solution(tmp_path, stored["task_id"]).leader_demand == stored["leader_demand"]
    with pytest.raises(lfcore.InputError, match=r"part-1\.parquet is damaged"):
        pipeline.load_solution(tmp_path, "lost")


def test_of_two_rows_of_one_task_the_one_that_load_results_keeps_is_loaded(tmp_path):
    proven = solved(STREET, 2, 2)
    write_folder(
        tmp_path, [proven | {"status": "time_limit", "lower_bound": 0.0, "gap": 1.0}, proven], markets=[STREET]
    )
    assert pipeline.load_solution(tmp_path, proven["task_id"]).status == "optimal"
