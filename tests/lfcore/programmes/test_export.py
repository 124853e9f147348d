"""Exported programmes, read back by HiGHS alone."""

import highspy
import numpy as np
import pytest
from hypothesis import given, settings

import lfcore
from tests.oracle import Oracle
from tests.strategies import budgets, markets, markets_with_leader

LINE = lfcore.Market(abs(np.subtract.outer(range(4), range(4))), demand=[4, 1, 2, 3])


@pytest.fixture(scope="module", params=["lp", "mps"])
def file(request, tmp_path_factory):
    return tmp_path_factory.mktemp("export") / f"model.{request.param}"


def read_back(file):
    """Return the optimum, and the names of the variables that are 1."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return pytest.approx(highs.getObjectiveValue(), abs=1e-4), {name for name, value in values if value > 0.5}


@pytest.mark.parametrize("method", ["milp", "milp_full"])
@settings(max_examples=30)
@given(markets_with_leader(), budgets)
def test_an_exported_follower_has_the_medianoids_capture(file, method, case, budget):
    market, sites = case
    lfcore.export_programme(file, market, "follower", method, leader_sites=sites, follower_budget=budget)
    assert read_back(file)[0] == Oracle(market).medianoid([*sites, *market.outlets("leader")], budget)


@pytest.mark.parametrize("method", ["milp", "rowgen"])
@settings(max_examples=30)
@given(markets(), budgets, budgets)
def test_an_exported_leader_has_the_centroids_capture(file, method, market, p, r):
    lfcore.export_programme(file, market, "leader", method, leader_budget=p, follower_budget=r)
    assert read_back(file)[0] == Oracle(market).centroid(p, r)


def test_an_exported_choice_has_the_clients_sites(file):
    lfcore.export_programme(file, LINE, "choice", leader_sites=[0], follower_sites=[2])
    assert read_back(file)[1] == {"z_0_0", "z_1_0", "z_2_2", "z_3_2"}


@pytest.mark.parametrize("cost", [1e-12, 1e18])
def test_an_exported_budget_holds_in_any_unit(file, cost):
    lfcore.export_programme(file, LINE.replace(follower_cost=cost), "follower", leader_sites=[1], follower_budget=cost)
    assert read_back(file)[0] == 5


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("a.txt", {}, r"\.lp or \.mps"),
        ("missing/a.lp", {}, "create the folder"),
        ("a.lp", {"problem": "centroid"}, "choice, follower, leader"),
        ("a.lp", {"method": "search"}, "milp, rowgen"),
        ("a.lp", {"leader_budget": None}, "give leader_budget and follower_budget"),
        ("a.lp", {"leader_sites": [0]}, "give leader_budget and follower_budget"),
        ("a.lp", {"follower_budget": -1}, "0 or more"),
        ("a.lp", {"rule": "proportional"}, "use Binary"),
    ],
)
def test_a_bad_export_says_how_to_mend_it_and_writes_nothing(tmp_path, name, arguments, message):
    arguments = {"problem": "leader", "leader_budget": 1, "follower_budget": 1} | arguments
    with pytest.raises(lfcore.InputError, match=message):
        lfcore.export_programme(tmp_path / name, LINE, **arguments)
    assert not list(tmp_path.iterdir())
