"""What the map to explore holds, and the files beside it."""

import json
import re

import geopandas
import numpy as np
import pandas as pd
import pytest

import lfcore
from pipeline.report import load_solution, write_report
from tests.pipeline.report.sweeps import solved, write_folder

POINTS = np.column_stack([[0.0, 1, 4, 6], [40.0] * 4])
STREET = lfcore.Market(
    abs(POINTS[:, :1] - POINTS[:, 0]),
    [1, 2, 4, 8],
    site_ids=["../a", "b", "c", "d"],
    site_names=["=1+1", "B", "C", "D"],
    client_xy=POINTS,
    site_xy=POINTS,
    geographic=True,
)
PAIRS = [(p, r) for p in (1, 2, 3) for r in (1, 2, 3)]
ROWS = [solved(STREET, p, r, leader_sites=naive) for p, r in PAIRS for naive in (None, range(p))]

pytestmark = pytest.mark.usefixtures("no_figures")


def publish(path, rows=ROWS):
    """Return the page, and the solutions on its map."""
    write_report(write_folder(path, rows, markets=[STREET]))
    page = (path / "report/index.html").read_text(encoding="utf-8")
    data = re.search(r'id="explorer-data">(.*?)</script>', page)
    return page, json.loads(data[1])["galleries"][0]["views"] if data else []


def test_each_solution_on_the_map_has_its_tables_and_geojson_beside_the_page(tmp_path):
    page, views = publish(tmp_path, ROWS[:4])
    assert sorted(view["task"] for view in views) == sorted(row["task_id"] for row in ROWS[:4])
    assert "The map to explore holds" not in page
    for view in views:
        solution = load_solution(tmp_path, view["task"])
        sites, clients, layer = (tmp_path / "report" / path for _, path in view["links"])
        for path, table in ((sites, solution.site_table()), (clients, solution.client_table())):
            numbers = table.select_dtypes("number")
            assert list(pd.read_csv(path).columns) == list(table.columns)
            np.testing.assert_allclose(pd.read_csv(path)[numbers.columns], numbers)
        sold = geopandas.read_file(layer).query("kind == 'site' and firm == 'leader'")["demand"]
        assert sold.sum() == solution.leader_demand
    assert pd.read_csv(tmp_path / "report/solutions/map_1_P1_R1_random_sites.csv")["name"][0] == "'=1+1"


@pytest.mark.parametrize(("cap", "most"), [("MOST_SOLUTIONS", 6), ("MOST_MARKS", 68), ("MOST_LINES", 24)])
def test_past_a_cap_the_map_keeps_whole_pairs_of_budgets_and_says_what_it_left_out(tmp_path, monkeypatch, cap, most):
    publish(tmp_path)
    monkeypatch.setattr(f"pipeline.report.explorer.selection.{cap}", most)
    page, views = publish(tmp_path)
    assert 4 <= len(views) <= 6
    assert set(pd.DataFrame(views).value_counts(["p", "r"])) == {2}
    assert f"holds {len(views)} of 18 solutions" in page
    assert len(list(tmp_path.glob("report/solutions/*"))) == 3 * len(views)


def test_a_market_too_large_for_the_page_is_left_out_with_the_scripts(tmp_path, monkeypatch):
    monkeypatch.setattr("pipeline.report.explorer.selection.MOST_MARKS", 10)
    page, _ = publish(tmp_path)
    assert "too many points" in page
    assert "<script" not in page


def test_a_list_of_sites_is_a_leader_with_no_budget_and_its_ids_name_no_file(tmp_path):
    listed = solved(STREET, 1, 1, leader_sites=[0], leader_budget=None, placement='["../a"]')
    _, (view,) = publish(tmp_path, [listed])
    assert (view["leader"], view["p"]) == ("Naive: sites ../a", "–")
    assert view["links"][0][1] == "solutions/map_1_R1_list1_sites.csv"


def test_an_unproven_solution_is_not_shown_as_proven(tmp_path):
    _, (view,) = publish(tmp_path, [solved(STREET, 1, 1, status="time_limit", lower_bound=3.0)])
    assert not view["proven"]
    assert view["proof"].startswith("Not proven (optimal capture 20.0% to")
