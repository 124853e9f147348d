"""Backends, and solves that are cut short."""

import math
import os
import time
from functools import partial

import numpy as np
import psutil
import pulp
import pytest

import lfcore
from lfcore.method import Deadline, Settings
from lfcore.programmes import backend, rowgen, runner
from lfcore.programmes.backend import Report, check_backend
from lfcore.programmes.programme import Size
from tests.oracle import Oracle

RNG = np.random.default_rng(5)
SMALL = lfcore.Market(RNG.integers(0, 60, (14, 5)), RNG.integers(1, 30, 14))
WIDE = lfcore.Market(RNG.integers(0, 60, (60, 18)), RNG.integers(1, 30, 60))
MEDIUM = lfcore.Market(RNG.integers(0, 60, (24, 9)), RNG.integers(1, 30, 24))
METHODS = [("leader", "milp"), ("leader", "rowgen"), ("follower", "milp"), ("follower", "milp_full")]
LARGE = Size(10**6, 10**6)


def solve(problem, method, **options):
    if problem == "leader":
        return lfcore.solve_leader(MEDIUM if method == "rowgen" else SMALL, 2, 2, method, **options)
    return lfcore.solve_follower(WIDE, [0, 1, 2], 3, method, **options)


@pytest.fixture(scope="module")
def optimum():
    centroids = {market: Oracle(market).centroid(2, 2) for market in (SMALL, MEDIUM)}
    return centroids | {WIDE: Oracle(WIDE).medianoid((0, 1, 2), 3)}


def check_unproved(solution, optimum):
    assert solution.status == "time_limit"
    assert solution.lower_bound <= optimum[solution.market] <= solution.upper_bound
    assert solution.lower_bound < solution.upper_bound


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_solve_with_no_time_has_true_bounds(problem, method, optimum):
    solution = solve(problem, method, time_limit=0)
    check_unproved(solution, optimum)
    assert solution.counters["rows"] > 0
    assert solution.leader_sites
    assert solution.follower_sites


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_solver_that_times_out_with_no_incumbent_proves_nothing(problem, method, optimum, monkeypatch):
    class Spent(Deadline):
        left = 0.0

    monkeypatch.setattr(runner, "run", lambda programme, name, _, tell: backend.run(programme, name, Spent(), tell))
    check_unproved(solve(problem, method, time_limit=600), optimum)


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_solver_stopped_with_an_incumbent_gives_true_bounds(problem, method, optimum, monkeypatch):
    reports = []

    def run(programme, name, deadline, _):
        reports.append(backend.run(programme, name, deadline, lambda report: bool(report.found)))
        return reports[-1]

    monkeypatch.setattr(runner, "run", run)
    check_unproved(solve(problem, method, time_limit=600), optimum)
    assert reports[-1].found
    assert not reports[-1].ended


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_every_bound_that_highs_reports_on_the_way_is_true(problem, method, monkeypatch):
    checked = []

    def run(programme, name, deadline, _):
        bounds = []
        programme.highs_options.pop("objective_target", None)
        report = backend.run(programme, name, deadline, lambda report: bounds.append(report.bound))
        checked.extend(bound <= report.bound + 1e-4 for bound in bounds if math.isfinite(bound))
        return report

    monkeypatch.setattr(runner, "run", run)
    assert solve(problem, method).status == "optimal"
    assert checked
    assert all(checked)


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_a_solver_that_stops_at_a_gap_and_gives_no_bound_still_leads_to_the_optimum(
    problem, method, optimum, monkeypatch
):
    def run(programme, _, deadline, __):
        return backend._run_other(programme, "HiGHS", deadline)

    monkeypatch.setattr(backend, "_solver", lambda *_, **__: pulp.HiGHS(msg=False, threads=1, gapRel=0.3))
    monkeypatch.setattr(runner, "run", run)
    monkeypatch.setattr(rowgen, "HIGHS", None)
    solution = solve(problem, method)
    assert (solution.status, solution.follower_demand) == ("optimal", optimum[solution.market])


def test_a_child_process_gives_the_same_answer_and_is_gone_afterwards(optimum, monkeypatch):
    monkeypatch.setitem(runner.ROWS_HERE, "highs", 0)
    monkeypatch.setattr(rowgen, "STARTS_PER_SITE", 0)
    before = set(psutil.Process().children())
    solution = solve("leader", "rowgen")
    assert (solution.status, solution.follower_demand) == ("optimal", optimum[MEDIUM])
    assert solution.counters["rounds"] > 1
    assert set(psutil.Process().children()) <= before


def test_a_solve_that_ignores_its_limit_is_killed():
    with runner.Runner(Settings(Deadline.after(0.2))) as solves:
        assert solves.solve(partial(time.sleep, 3600), LARGE) == Report()
    assert solves.cut_short
    assert solves._child.process.poll() is not None


def test_ctrl_c_leaves_no_process_behind(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(runner.Runner, "_wait", interrupt)
    with pytest.raises(KeyboardInterrupt), runner.Runner(Settings()) as solves:
        solves.solve(partial(time.sleep, 3600), LARGE)
    assert solves._child.process.poll() is not None


def test_a_child_that_dies_is_an_error_and_no_answer():
    with pytest.raises(RuntimeError, match="process died"), runner.Runner(Settings()) as solves:
        solves.solve(partial(os._exit, 1), LARGE)


@pytest.mark.parametrize("name", ["highs", "HiGHS", "HIGHS"])
def test_a_backend_is_named_in_any_case(name):
    assert check_backend(name) == "HiGHS"


@pytest.mark.parametrize(("problem", "method"), METHODS)
def test_an_unknown_backend_is_refused_with_those_that_are_there(problem, method):
    with pytest.raises(lfcore.InputError, match=r"'simplex' is not an integer solver.*highs"):
        solve(problem, method, backend="simplex")


def test_a_backend_that_is_not_installed_is_refused(monkeypatch):
    monkeypatch.setattr(pulp.GLPK_CMD, "available", lambda _: False)
    with pytest.raises(lfcore.InputError, match=r"'glpk_cmd' is not installed.*highs"):
        check_backend("glpk_cmd")
