"""Long solves in a sweep: checkpoints through the driver, and one solve on several workers."""

import json
import signal
from dataclasses import replace

import psutil
import pytest

import lfcore
from lfcore.sharing.unfinished import Unfinished
from pipeline import load_results, summarize
from pipeline.report.analysis import Analysis
from pipeline.report.figures.methods import bound_figure
from pipeline.run.driver import teams
from pipeline.run.solver import reporting
from pipeline.store.checkpoints import Checkpoints

pytestmark = pytest.mark.slow

POINTS, SITES = 70, 6


def command(sweep, *extra, cluster="inline", sites=SITES, points=POINTS):
    market = ("instance=uniform", f"instance.n_clients={points}", "grid.seeds=[3]", "grid.budget_unit=count")
    budgets = (f"grid.leader_budgets=[{sites}]", f"grid.follower_budgets=[{sites}]", "grid.problems=[leader]")
    local = ("cluster.workers=2", "cluster.dashboard=null") if cluster == "local" else ()
    place = (f"output={sweep.output}", "report=false", f"cluster={cluster}", *local)
    return sweep.command(*market, *budgets, "solver.methods=[auto]", *place, *extra)


@pytest.fixture(scope="module")
def value():
    market = lfcore.generate("uniform", POINTS, seed=3).replace(leader_cost=1, follower_cost=1)
    return lfcore.solve_leader(market, SITES, SITES).value


@pytest.fixture
def stopped(sweep, monkeypatch):
    """The checkpoint of a run that ended at its first report."""

    def save_and_stop(self, task, state, save=Checkpoints.save):
        save(self, task, replace(state, seconds=100.0, spent={**state.spent, "cpu_seconds": 200.0}))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(reporting, "_FIRST_REPORT_ALONE", 0.0)
        patch.setattr(Checkpoints, "save", save_and_stop)
        assert command(sweep) == 130
    (path,) = (sweep.output / "checkpoints").iterdir()
    return path


def test_a_stopped_solve_goes_on_and_its_row_counts_both_subtrees(sweep, stopped, value):
    assert command(sweep) == 0
    (row,) = sweep.rows().itertuples()
    assert (row.status, row.value, row.resumed, row.workers) == ("optimal", value, True, 1)
    assert row.wall_seconds > 100
    assert row.cpu_seconds > 200
    assert json.loads(row.bound_history)[-1][1:] == [value, value]
    assert not stopped.exists()


def test_a_damaged_checkpoint_is_named_and_redone(sweep, stopped, value):
    stopped.write_bytes(stopped.read_bytes()[:-9])
    assert command(sweep) == 0
    assert f"{stopped.name} is damaged" in sweep.text
    assert [*sweep.rows()[["value", "resumed"]].iloc[0]] == [value, False]


def test_a_higher_limit_goes_on_from_a_lower_one_but_not_the_reverse(sweep):
    for limit in (0.7, 1.1, 0.5):
        assert command(sweep, f"solver.time_limit={limit}", sites=20) == 0
        assert len(list(bound_figure(Analysis(sweep.output), sweep.output))) == (limit > 1)
    rows = sweep.rows().set_index("time_limit")
    assert rows["resumed"].to_dict() == {0.7: False, 1.1: True, 0.5: False}
    assert rows["gap"][1.1] <= rows["gap"][0.7]


def test_workers_share_a_solve_and_a_killed_one_loses_no_subtree(sweep, monkeypatch):
    def kill_one_then_stop(self, seat, news, exchange=teams.Teams.exchange):
        order = exchange(self, seat, news)
        numbers.append(seat.number)
        if seat.number == 1 and numbers.count(1) == 1:
            children = psutil.Process().children()
            next(each for each in children if "pipeline.run.solver.loop" in each.cmdline()).kill()
        if seat.number == 2 and numbers.count(2) == 1:
            signal.raise_signal(signal.SIGINT)
        return order

    numbers = []
    with monkeypatch.context() as patch:
        patch.setattr(teams.Teams, "exchange", kill_one_then_stop)
        assert command(sweep, "solver.parallel=auto", cluster="local", sites=14, points=200) == 130
    (path,) = (sweep.output / "checkpoints").iterdir()
    state = Unfinished.from_bytes(path.read_bytes(), path)
    assert state.workers == 2
    assert state.fronts["GainProof"].subtrees
    assert command(sweep, f"solver.time_limit={state.seconds + 0.1}", sites=14, points=200) == 0
    (row,) = sweep.rows().itertuples()
    assert (row.status, row.workers, row.resumed) == ("time_limit", 2, True)


def test_times_on_unlike_numbers_of_workers_are_not_pooled(sweep):
    assert command(sweep, "solver.parallel=2", "grid.seeds=[1,2,3]", sites=1) == 0
    rows = load_results(sweep.output).assign(workers=[1, 2, 2])
    assert set(rows["parallel"]) == {"2"}
    assert summarize(rows, table="run_times").set_index("workers")["tasks"].to_dict() == {1: 1, 2: 2}


@pytest.mark.parametrize("parallel", ["0", "1.5", "all", "true"])
def test_a_bad_number_of_workers_is_refused(sweep, parallel):
    assert command(sweep, f"solver.parallel={parallel}") == 2
    assert "solver.parallel" in sweep.text
