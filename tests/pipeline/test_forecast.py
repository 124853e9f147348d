"""The core-hours of a dry run."""

from tests.pipeline.report.sweeps import row, write_folder

GRID = ("instance.n_clients=10", "grid.leader_budgets=[1,2,3]", "grid.follower_budgets=1", "grid.seeds=[0,1]")
DRY = (*GRID, "output=out", "dry_run=true", "solver.methods=[search,heuristic]")


def test_the_most_is_the_limit_on_every_worker_of_every_run(sweep):
    assert sweep.command(*DRY, "solver.time_limit=1800", "solver.parallel=4", "solver.runs=3") == 0
    assert f"At most {(6 * 4 + 6 * 3) // 2} core-hours" in sweep.text
    assert "About" not in sweep.text
    assert sweep.command(*DRY) == 0
    assert "no bound: set solver.time_limit" in sweep.text


def test_the_estimate_takes_the_likest_rows_and_heeds_the_limit(sweep):
    hours = [(1, 1), (1, 3), (2, 11)]
    write_folder(sweep.output, [row(50, p, wall_seconds=3600 * each) for p, each in hours])
    assert sweep.command(*DRY, "solver.time_limit=36000") == 0
    # For each seed: 2 h at P = 1, the limit of 10 h at P = 2, and the mean of all three at P = 3.
    assert "About 34 core-hours for 6 of 12 tasks" in sweep.text
