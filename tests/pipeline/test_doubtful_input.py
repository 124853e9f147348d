from pathlib import Path

import pytest

from pipeline import load_solution
from pipeline.store.folder import load_market, read_runs

DEGREES = "name,X,Y,demand,cost\nŁęka,19.21,52.13,90,1\nAlto,19.34,52.07,10,1\nCruz,19.12,52.31,30,1\n"


def test_a_doubt_ends_the_sweep_and_heads_its_report_in_any_encoding(sweep, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    towns = sweep.towns(DEGREES, "Łęka.csv")
    assert sweep.finish(sweep.start("report=true", tasks=1, instance=towns)) == 0, sweep.text
    assert "look like degrees" in sweep.text.splitlines()[-1]
    assert "look like degrees" in (sweep.output / "report" / "index.html").read_text(encoding="utf-8")
    assert sweep.run("instance.metric=great_circle", tasks=1, instance=towns) == 0
    assert "Warning" not in sweep.text


def test_a_missing_demand_or_cost_is_a_doubt_only_beside_unused_numbers(sweep):
    towns = sweep.towns("name,x,y,Residents\na,0,0,90\nb,500,0,10\nc,0,700,30\n")
    assert sweep.run(tasks=1, instance=towns) == 0
    doubts = " ".join(read_runs(sweep.output)[-1]["input_warnings"])
    assert "demand of 1" in doubts
    assert "costs 1" in doubts
    towns = sweep.towns("name,x,y,note\na,0,0,hill\nb,500,0,\nc,0,900,port\n")
    assert sweep.run(tasks=1, instance=towns) == 0
    assert "demand of 1" in sweep.text
    assert not read_runs(sweep.output)[-1]["input_warnings"]


def test_brands_and_no_route_are_keys_of_the_instance(sweep):
    (sweep.folder / "times.csv").write_text(",a,b,c\na,0,9999,1\nb,2,0,3\nc,4,5,0\n")
    towns = sweep.towns("id,demand,cost,brand\na,1,1,Acme\nb,2,1,\nc,4,1,Bolt\n")
    keys = "distances=times.csv no_route=9999 columns.open_by=brand leader_brands=[Acme] follower_brands=[Bolt]"
    assert sweep.run(*(f"instance.{key}" for key in keys.split()), tasks=1, instance=towns) == 0, sweep.text
    market = load_market(sweep.output, sweep.rows()["instance_id"][0])
    assert (market.open_by, market.distance[0, 1]) == (("leader", None, "follower"), float("inf"))


def test_the_invented_town_runs_from_its_four_files_with_no_warning(sweep):
    pytest.importorskip("pyogrio")
    town = Path(__file__).resolve().parents[2] / "data" / "examples" / "town"
    files = {"clients": "districts.gpkg", "sites": "plots.csv", "outlets": "shops.geojson", "edges": "roads.gpkg"}
    keys = [*(f"{key}={town / name}" for key, name in files.items()), "leader_brands=[Acme]", "other_brands=follower"]
    budgets = ("grid.leader_budgets=[6]", "grid.follower_budgets=[3]")
    arguments = ["instance=files", *(f"instance.{key}" for key in keys), *budgets, "cluster=inline", "report=false"]
    assert sweep.command(*arguments, f"output={sweep.output}") == 0, sweep.text
    assert "Warning" not in sweep.text
    assert "Distances are in km" in sweep.text
    stores = load_solution(sweep.output, sweep.rows()["task_id"][0]).site_table()
    assert (stores["existing"].sum(), {*stores["distance_unit"]}, "Crest" in {*stores["brand"]}) == (9, {"km"}, True)


def test_a_rule_that_does_not_suit_is_named_by_the_plan_and_by_no_solve(sweep):
    towns = sweep.towns("id,x,y,demand,cost\na,0,0,1,1\nb,3000,0,2,1\nc,0,4000,4,1\n")
    assert sweep.finish(sweep.start("rule=huff", tasks=1, instance=towns)) == 0, sweep.text
    assert "rule.beta=0.0007" in sweep.text.splitlines()[-1]
    assert "MisreadWarning" not in sweep.text
    assert sweep.run("rule=proportional", tasks=1, instance=towns) == 0
    assert "0 to run" in sweep.text
