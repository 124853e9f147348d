"""Sweeps and reports under several objectives."""

import pandas as pd
import pytest

import lfcore
from lfcore.model.objectives import OBJECTIVES
from pipeline import load_solution
from pipeline.report import summarize, write_report
from pipeline.report.audit import audit
from pipeline.report.cases import prepare
from tests.oracle import Oracle
from tests.pipeline.report.sweeps import frame, reply, row, skip_figures

GRID = (
    *("instance.n_clients=6", "grid.budget_unit=count", "grid.leader_budgets=[1,2]", "grid.follower_budgets=[1,2]"),
    *("output=out", "cluster=inline", "report=false"),
)


def leader_keeps(objective, kept, taken, *budgets, make=row, bounds=None, **changes):
    """A row on a demand of 100, of which the rest is unserved."""
    value = OBJECTIVES[objective].value("leader" if make is row else "follower", kept, taken)
    lower, upper = bounds or (value, value)
    demands = {"leader_demand": kept, "unserved_demand": 100 - kept - taken, "leader_share": kept / 100}
    stored = {"objective": objective, "value": value, "lower_bound": lower, "upper_bound": upper}
    return make(taken, *budgets, bounds=bounds, **demands, **stored, **changes)


def broken(*rows):
    return set(audit(prepare(frame(*rows))).violations["check"])


def test_a_sweep_solves_each_objective_and_rule_and_its_report_sets_them_side_by_side(sweep, monkeypatch):
    axes = "rule.elasticity=0.03", "rule.radius=[null,50]", "grid.problems=[leader,follower]"
    assert sweep.command(*GRID, *axes, "grid.objectives=[capture,guarantee,difference,own]") == 0
    rows = sweep.rows()
    assert len(rows.groupby(["objective", "rule_elasticity", "rule_radius"], dropna=False)) == 8
    for stored in rows[(rows["leader_budget"] == 2) & (rows["follower_budget"] == 1)].itertuples():
        solution = load_solution(sweep.output, stored.task_id)
        oracle = Oracle(solution.market, solution.rule, stored.objective)
        oracle.check_leader(solution, 2, 1) if stored.problem == "leader" else oracle.check_follower(solution, 1)
        assert stored.value == solution.value
    skip_figures(monkeypatch)
    assert write_report(sweep.output) == 0
    table = pd.read_csv(sweep.output / "report" / "tables" / "objectives.csv")
    assert len(table) == len(rows) / 2
    assert table["choices"].max() > 1
    assert "They lead to different sites in" in (sweep.output / "report" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [(["grid.objectives=[profit]"], "guarantee"), (["grid.objectives=[own]", "solver.methods=[milp]"], "'capture'")],
)
def test_an_objective_that_cannot_be_solved_is_refused_before_any_task(sweep, words, message):
    assert sweep.command(*GRID, *words) == 2
    assert message in sweep.text
    assert not sweep.output.exists()


def test_nothing_is_averaged_or_compared_across_objectives():
    rows = [leader_keeps("capture", 30, 20), leader_keeps("guarantee", 40, 45), leader_keeps("difference", 25, 35)]
    values = summarize(frame(*rows), by="leader_budget").set_index("objective")
    assert values["value_mean"].to_dict() == {"capture": 20, "guarantee": 40, "difference": -10}
    assert values["follower_share_lower"].notna().to_dict() == {
        "capture": True,
        "guarantee": False,
        "difference": False,
    }
    assert not broken(*rows)


def test_results_saved_before_there_were_objectives_are_still_summarised():
    assert summarize(frame(row(20)).drop(columns=["objective", "value"]))["value_mean"].tolist() == [20]


@pytest.mark.parametrize("objective", ["guarantee", "difference", "own"])
def test_the_audit_holds_each_objective_to_its_own_value(objective):
    start = leader_keeps(objective, 40, 30, 1, 1)
    assert not broken(start, leader_keeps(objective, 50, 35, 2, 1))  # The capture may rise with P.
    assert broken(start, leader_keeps(objective, 30, 25, 2, 1)) == {"monotone_in_p"}
    assert broken(start, leader_keeps(objective, 50, 35, 1, 2)) == (set() if objective == "own" else {"monotone_in_r"})
    assert not broken(start, leader_keeps(objective, 30, 25, 1, 1, make=reply))
    assert broken(start, leader_keeps(objective, 50, 35, 1, 1, make=reply)) == {"centroid_is_best"}
    assert not broken(start, leader_keeps(objective, 35, 30, 1, 1, bounds=(0, 45), method="heuristic"))
    assert broken(start, leader_keeps(objective, 8, 0, 1, 1, bounds=(0, 9), method="heuristic")) == {"bounds_enclose"}
    assert broken(start | {"value": 30.0}) == {"rows_add_up"}


@pytest.mark.parametrize(
    ("objective", "gain"), [("capture", 0.05), ("guarantee", 0.1), ("difference", 0.15), ("own", 0.1)]
)
def test_foresight_is_measured_in_the_objectives_value(objective, gain):
    rows = frame(leader_keeps(objective, 40, 30), leader_keeps(objective, 30, 35, make=reply))
    assert summarize(rows, table="foresight")["gain_mean"].tolist() == [pytest.approx(gain)]


def test_the_packaged_grid_shows_the_aims_choosing_different_sites(sweep):
    assert sweep.command("+grid=objectives", "grid.follower_budgets=[2]", *GRID[-3:]) == 0
    assert sweep.rows()["leader_sites"].map(tuple).nunique() > 2
    assert "Chosen sites" in sweep.text


@pytest.mark.parametrize("rule", [lfcore.Binary(elasticity=0.03), lfcore.Proportional(outside=0.1, radius=60)])
def test_the_site_table_adds_up_to_each_firms_demand(rule):
    best = lfcore.solve_leader(lfcore.generate("uniform", n_clients=7), 50, 50, rule=rule, objective="own")
    sold = best.site_table().groupby("firm")["demand"].sum()
    assert best.unserved_demand > 0
    assert [sold["leader"], sold["follower"]] == pytest.approx([best.leader_demand, best.follower_demand])
