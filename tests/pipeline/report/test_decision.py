"""From a sweep of a user's files to the decision that heads its page."""

import json
import re

import pytest

from pipeline.report import write_report

# Along a road. The rival's shop stands at Duero, and ours beside Alba.
TOWNS = "id,name,x,y,demand\na,Alba,0,0,10\nb,Brea,4,0,20\nc,Coín,9,0,30\nd,Duero,15,0,40\n"
SHOPS = "id,name,brand,x,y\ns,Acme West,Acme,-1,0\nt,Bolt East,Bolt,16,0\n"
FILES = (
    *("instance=files", "instance.clients=towns.csv", "instance.outlets=shops.csv"),
    *("instance.leader_brands=[Acme]", "instance.follower_brands=[Bolt]"),
)
GRID = "grid.problems=[leader]", "solver.methods=[auto]", "grid.leader_budgets=[1,2]", "grid.follower_budgets=[0,1]"

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def files(sweep):
    (sweep.folder / "towns.csv").write_text(TOWNS)
    (sweep.folder / "shops.csv").write_text(SHOPS)


def test_the_page_opens_with_the_plan_its_gain_and_the_other_plans(sweep, files):
    assert sweep.run(*GRID, "solver.alternatives=2", instance=FILES) == 0
    row = sweep.rows().query("leader_budget == 1 and follower_budget == 1").iloc[0]
    assert (list(row["leader_sites"]), row["leader_share"]) == (["d", "s"], 0.5)
    what_if = json.loads(row["what_if"])
    assert what_if["no_plan"]["leader_share"] == 0
    assert [(each["follower_budget"], each["leader_share"]) for each in what_if["other_budgets"]] == [(0, 1)]
    assert [each["leader_share"] for each in json.loads(row["alternatives"])] == [0.3, 0.3]

    write_report(sweep.output)
    page = (sweep.output / "report/index.html").read_text()
    lead, tables = re.findall(
        rf'data-task="{row["task_id"]}" hidden>(.*?)\n</div>\n(?=\n|<div class="d|<h3>What e|<div id)', page, re.S
    )
    words = " ".join(re.sub("<.*?>", " ", lead + tables).split())
    assert page.index("Where to open") < page.index("Findings")
    assert "Acme should open Duero 30.0% of the demand today 0.0% if the only new sites are those of Bolt" in words
    assert all(heading in words for heading in ("next-best plans", "larger budget", "rival's budget"))


def test_a_brand_in_two_spellings_is_one_firm(sweep, files):
    (sweep.folder / "shops.csv").write_text(SHOPS + "u,Kiosk,ACME,-2,0\nv,Corner,Acme,-3,0\n")
    assert sweep.run(*GRID, instance=FILES) == 0
    write_report(sweep.output)
    words = " ".join(re.sub("<.*?>", " ", (sweep.output / "report/index.html").read_text()).split())
    assert "Acme should open" in words
    assert "and ACME" not in words


def test_a_generated_market_has_alternatives_but_no_decision(sweep):
    assert sweep.run(*GRID[:2], "solver.alternatives=1", tasks=1) == 0
    (row,) = sweep.rows().itertuples()
    assert json.loads(row.alternatives)[0]["value"] >= row.value
    write_report(sweep.output)
    assert "Where to open" not in (sweep.output / "report/index.html").read_text()


def test_alternatives_that_no_task_can_give_are_refused(sweep):
    assert sweep.run("solver.alternatives=1") == 2
    assert "needs the leader's problem" in sweep.text


def test_a_placement_may_name_its_sites(sweep, files):
    assert sweep.run("grid.placements=[Coín]", instance=FILES, tasks=1) == 0
    assert list(sweep.rows()["leader_sites"][0]) == ["c", "s"]
