import json

import numpy as np
import pandas as pd
import pytest

import lfcore
from lfcore.generators import generate
from pipeline.store.folder import load_market, planned_task_ids, read_runs
from pipeline.store.schema import RESULTS
from tests.pipeline.harness import TOWNS


def test_a_row_holds_what_the_library_returns(sweep):
    budgets = "grid.leader_budgets=[35]", "grid.follower_budgets=[25]"
    assert sweep.run(*budgets, "grid.problems=[leader]", "grid.seeds=[3]", "rule=proportional") == 0
    best = lfcore.solve_leader(generate("uniform", 5, 5, 3), 35, 25, "enumerate", rule="proportional")
    (row,) = sweep.rows().itertuples()
    assert (row.status, row.follower_demand, row.leader_spent) == ("optimal", best.follower_demand, best.leader_spent)
    assert list(row.leader_sites) == [str(site) for site in best.leader_sites]
    assert (row.instance, row.seed, row.rule_beta, row.rule_decay) == ("uniform", 3, 0.1, "exponential")
    assert json.loads(row.instance_params) == {"cost": row.cost_model, "demand": row.demand_model}
    assert list(sweep.rows()) == RESULTS.names


def test_a_programmes_row_has_its_size_and_its_rounds(sweep):
    assert sweep.run("grid.problems=[leader]", "solver.methods=[rowgen]", "grid.follower_budgets=[30]") == 0
    (row,) = sweep.rows().itertuples()
    assert row.backend == "highs"
    assert row.variables == json.loads(row.counters)["variables"] > 0
    assert len(json.loads(row.round_bounds)) == row.rounds


def test_a_files_market_is_solved_once_and_its_sites_are_printed_by_name(sweep):
    extra = "grid.problems=[leader]", "grid.leader_budgets=[1]", "grid.follower_budgets=[1]", "grid.seeds=[0,1]"
    assert sweep.run(*extra, instance=sweep.towns()) == 0
    (row,) = sweep.rows().itertuples()
    # Both can afford only Alba, and ties go to the leader.
    assert (list(row.leader_sites), row.leader_share, row.instance) == (["007"], 1, "towns")
    assert pd.isna(row.seed)
    assert "100.0%" in sweep.text
    assert "Alba" in sweep.text


def test_the_run_says_which_columns_it_took_and_warns_of_a_small_budget(sweep):
    towns = sweep.towns(TOWNS.replace("demand", "POP2000"))
    assert sweep.run("instance.columns.demand=POP2000", "grid.follower_budgets=[0.5]", instance=towns) == 0
    assert "'POP2000'" in sweep.text
    assert "budget of 0.5 is below its cheapest site" in sweep.text
    assert sweep.rows().total_demand.tolist() == [100]


def test_a_bad_file_is_refused_before_anything_is_written(sweep):
    assert sweep.run(instance=sweep.towns(TOWNS.replace(",20,", ",-20,"))) == 2
    assert "towns.csv" in sweep.text
    assert not sweep.output.exists()


def test_a_placement_may_list_the_users_own_ids(sweep):
    assert sweep.run("grid.placements=[007,1.10]", "grid.follower_budgets=[3]", instance=sweep.towns()) == 0
    (row,) = sweep.rows().itertuples()
    assert (list(row.leader_sites), row.placement, row.follower_demand) == (["007", "1.10"], '["007", "1.10"]', 50)
    assert pd.isna(row.leader_budget)
    assert "[bold]Duero" in sweep.text


@pytest.mark.parametrize(
    ("unit", "budget", "spent", "capture"), [("count", 1, 1, 90), ("fraction", 0.2, 0.2, 90), ("fraction", 0.09, 0, 0)]
)
def test_budgets_and_spending_are_in_the_grids_unit(sweep, unit, budget, spent, capture):
    extra = f"grid.budget_unit={unit}", f"grid.follower_budgets=[{budget}]", "grid.placements=[007]"
    assert sweep.run(*extra, instance=sweep.towns()) == 0
    (row,) = sweep.rows().itertuples()
    assert (row.follower_spent, row.follower_demand) == (spent, capture)


def test_a_glob_of_benchmarks_gives_a_market_for_each_file(sweep, benchmarks):
    pattern = benchmarks / "sobolev" / "*"
    extra = "grid.budget_unit=count", "grid.leader_budgets=[1]"
    assert sweep.run(*extra, tasks=1, instance=("instance=benchmark", f"instance.path={pattern}")) == 0
    assert sweep.rows().instance_id.nunique() == 10


def test_a_market_is_drawn_from_the_folder_after_its_file_has_gone(sweep):
    sweep.run(instance=sweep.towns())
    original = lfcore.read_market("towns.csv")
    (sweep.folder / "towns.csv").unlink()
    market = load_market(sweep.output, sweep.rows().instance_id[0])
    assert (market.site_ids, market.site_names) == (original.site_ids, original.site_names)
    assert np.array_equal(market.distance, original.distance)
    assert np.array_equal(market.site_xy, original.site_xy)


def test_a_generated_market_has_one_id_whatever_the_rule_and_unit(sweep):
    sweep.run("grid.seeds=[4]", "rule=[binary,continuous]")
    sweep.run("grid.seeds=[4]", "grid.budget_unit=count")
    (instance_id,) = set(sweep.rows().instance_id)
    assert np.array_equal(load_market(sweep.output, instance_id).distance, generate("uniform", 5, 5, 4).distance)


def test_each_run_keeps_its_provenance_and_the_latest_its_plan(sweep):
    sweep.run(tasks=3)
    sweep.run("grid.follower_budgets=[3,4]")
    first, second = read_runs(sweep.output)
    assert [(run["planned"], run["solved"], run["outcome"]) for run in (first, second)] == [
        (3, 3, "finished"),
        (2, 1, "finished"),
    ]
    assert second["config"]["blocks"][0]["grid"]["follower_budgets"] == [3, 4]
    assert "grid.follower_budgets=[3,4]" in second["command"]
    assert second["versions"]["numpy"] == np.__version__
    rows = sweep.rows()
    assert second["hosts"] == list(set(rows.host))
    assert set(planned_task_ids(sweep.output).to_pylist()) == set(rows.task_id[rows.follower_budget >= 3])


def test_a_finished_sweep_writes_its_report_once(sweep):
    assert sweep.run("report=true", "grid.follower_budgets=[30]") == 0
    (page,) = (sweep.output / "report").glob("*.html")
    written = page.stat().st_mtime_ns
    assert sweep.run("report=true", "grid.follower_budgets=[30]") == 0
    assert page.stat().st_mtime_ns == written
    assert str(page) in sweep.text
