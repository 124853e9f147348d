"""The tables of clients and sites: their columns, their values, and distances from their coordinates."""

import logging
import math
import subprocess
import sys

import numpy as np
import pytest

import lfcore

TOWNS = "id,x,y,demand,cost\na,0,0,5,1\nb,3,4,7,2\n"


def test_importing_the_package_loads_no_table_library():
    code = "import sys, lfcore; print({'pandas', 'pyarrow', 'openpyxl'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_spanish_market_has_a_hundred_cities_and_costs_by_its_formula(read, examples):
    market = read(examples.parent / "spain_cities.csv")
    assert market.n_clients == len(set(market.site_names)) == 100
    assert market.site_names[:2] == ("Madrid", "Barcelona")
    assert market.distance[0, 1] == pytest.approx(504, abs=1)
    assert (market.leader_cost == np.round(10 + 12 * np.log10(market.demand / 65_000))).all()
    assert read.warnings == ""


def test_each_metric_gives_its_distance(read):
    assert read(TOWNS).distance[0, 1] == 5
    assert read(TOWNS, metric="manhattan").distance[0, 1] == 7
    globe = "id,lat,lon\npole,90,0\nwest,0,179.5\neast,0,-179.5\n"
    degree = 6371.0088 * math.pi / 180
    assert read(globe).distance[1] == pytest.approx([90 * degree, 0, degree])
    assert read(globe.replace("lat,lon", "y,x"), metric="great_circle").distance[1, 2] == pytest.approx(degree)


@pytest.mark.parametrize(
    "header",
    [
        "ID,LAT,Long,Weight,COST",
        "Código,Latitud,Longitud,Población,Coste",
        "town,latitude,lng,population_2020,Fixed cost (€)",
    ],
)
def test_columns_are_found_under_their_synonyms_and_logged(read, caplog, header):
    with caplog.at_level(logging.INFO, "lfcore.readers"):
        market = read(f"{header}\na,40,-3,5,2\n")
    assert (market.client_ids, market.client_xy.tolist()) == (("a",), [[-3, 40]])
    assert (market.demand[0], market.leader_cost[0]) == (5, 2)
    assert f"demand = {header.split(',')[3]!r}" in caplog.text


def test_two_candidates_are_an_error_that_naming_one_settles(read, refusal):
    table = "id,x,y,population,weight\na,0,0,5,7\n"
    assert "'population', 'weight' could each be the demand" in refusal(table)
    assert read(table, columns={"demand": "WEIGHT"}).demand[0] == 7


def test_two_pairs_of_coordinates_need_a_metric(read, refusal):
    table = "id,x,y,lat,lon\na,0,0,1,1\nb,3,4,1,1\n"
    assert "instance.metric=" in refusal(table)
    assert read(table, metric="euclidean").distance[0, 1] == 5
    assert read(table, metric="great_circle").distance[0, 1] == 0


def test_an_absent_demand_or_cost_is_said_aloud_unless_waived(read):
    table = "id,x,y,POP2000\na,0,0,5\n"
    assert read(table).demand[0] == 1
    assert "no demand column among 'id', 'x', 'y', 'POP2000'" in read.warnings
    assert "no cost column" in read.warnings
    read(table, columns={"demand": "none", "cost": "none"})
    assert read.warnings == ""


def test_a_named_column_may_be_in_one_table_or_be_meant_for_one(read):
    clients, sites = "id,tract,x,y\n1,a,0,0\n", "id,ref,x,y\n2,p,0,0\n"
    market = read(clients, sites, columns={"id": "tract"})
    assert (market.client_ids, market.site_ids) == (("a",), ("2",))
    market = read(clients, sites, columns={"site_id": "ref"})
    assert (market.client_ids, market.site_ids) == (("1",), ("p",))


def test_costs_by_firm_barred_sites_and_outlets_reach_the_solver(read, examples):
    market = read(examples / "clients.csv", examples / "sites_by_firm.csv")
    assert market.leader_cost.tolist() == [20, 12.5, math.inf]
    assert market.follower_cost.tolist() == [25, math.inf, 0]
    best = lfcore.solve_leader(market, 15, 15, "enumerate")
    assert (best.leader_sites, best.follower_sites, best.follower_demand) == ((1,), (2,), 800 + 1500)


def test_a_general_cost_serves_the_firm_that_has_none_of_its_own(read):
    market = read("id,x,y,cost,coste_líder,atractivo\na,0,0,5,2,3\n")
    assert (market.leader_cost[0], market.follower_cost[0], market.attractiveness[0]) == (2, 5, 3)
    assert read("id,x,y,follower_cost\na,0,0,5\n").leader_cost[0] == 5
    assert "no leader cost column" in read.warnings


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TOWNS.replace(",7,", ",-7,"), "row 3, column 'demand': '-7' is a negative demand"),
        (TOWNS.replace(",7,", ",,"), "row 3, column 'demand': a blank is no demand"),
        (TOWNS.replace(",7,", ",inf,"), "row 3, column 'demand': 'inf' is no demand"),
        (TOWNS.replace(",2\n", ",-2\n"), "row 3, column 'cost': '-2' is a negative cost"),
        (TOWNS.replace(",2\n", ",\n"), "row 3, column 'cost': a blank is no cost"),
        (TOWNS.replace("b,3", "b,NaN"), "row 3, column 'x': 'NaN' is no coordinate"),
        ("Title\n\n" + TOWNS + "\na,1,1,1,1\n", "row 7, column 'id': 'a' is a duplicate of the id in row 4"),
        ("id,lat,lon\na,120.5,40\n", "row 2, column 'lat': '120.5' is out of range for a latitude"),
        ("id,x,y,open_by\na,0,0,us\n", "row 2, column 'open_by': 'us' is not a firm"),
        ("id,x,y,attractiveness\na,0,0,0\n", "row 2, column 'attractiveness': '0'"),
        ("id,x,y,cost,leader_cost,follower_cost\na,0,0,1,2,3\n", "give each firm two costs"),
        ("id,x,y,x\na,0,0,1\n", "Rename one"),
        ("id,lat\na,1\n", "no lon column"),
    ],
)
def test_an_error_names_the_file_row_column_and_value(refusal, table, words):
    message = refusal(table)
    assert "clients.csv" in message
    assert words in message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"demnd": "x"}}, "Did you mean 'demand'"),
        ({"columns": {"demand": "POP"}}, "no column 'POP'"),
        ({"columns": {"id": "POP"}, "sites": TOWNS}, "no column 'POP'"),
        ({"columns": {"length": "x"}}, "table of edges"),
        ({"metric": "taxi"}, "euclidean, manhattan, great_circle"),
        ({"missing": "skip"}, "error, unreachable"),
        ({"decimal": ";"}, "point or comma"),
        ({"encoding": "klingon"}, "encoding is 'klingon'"),
        ({"directed": True}, "no edges"),
        ({"distances": TOWNS, "edges": TOWNS}, "leave the other out"),
        ({"sites": "id,lat,lon\np,1,1\n"}, "one system"),
        ({"sites": 5}, "Give its path"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(refusal, options, words):
    assert words in refusal(TOWNS, **options)


def test_a_missing_file_is_refused(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "is a folder" in refusal(tmp_path)
    assert "No market is given" in refusal()


def test_a_market_past_the_limit_is_refused_before_its_matrix_is_made(refusal):
    assert "20,000 clients × 20,000 sites is past" in refusal(
        "id,x,y\n" + "".join(f"{at},0,0\n" for at in range(20_000))
    )
    pairs = "client,site,distance\n" + "".join(f"c{at},s{at},1\n" for at in range(20_000))
    assert "size limit" in refusal(distances=pairs, missing="unreachable")
