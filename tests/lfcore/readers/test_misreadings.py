import json
import warnings

import numpy as np
import pandas as pd
import pytest

from lfcore import InputError, InputWarning, Market, read_benchmark, solve_follower
from lfcore.generators import DEMAND_MODELS, FAMILIES, generate

POINTS = [(10.71, 59.91), (10.83, 59.95), (10.62, 59.84), (10.77, 60.02), (10.91, 59.88)]
METRES = [(590_000 + 900 * at, 6_640_000 + 700 * at * at) for at in range(5)]
ABC = "id,demand,cost\na,1,1\nb,2,1\nc,4,1\n"


def table(header, points, demands=(3, 5, 7, 11, 13)):
    rows = (f"p{at},{x},{y},{demand},1\n" for at, ((x, y), demand) in enumerate(zip(points, demands, strict=False)))
    return f"id,{header},demand,cost\n" + "".join(rows)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ([table("X,Y", POINTS)], "metric=great_circle"),
        ([table("X,Y", [(-74.1, 40.7), (2.35, 48.9), (139.7, 35.7), (151.2, -33.9), (-58.4, -34.6)])], "like degrees"),
        ([table("x,y", METRES), table("x,y", POINTS)], "two coordinate systems"),
        ([table("x,y", METRES[:4] + POINTS[:1])], "two coordinate systems"),
        ([table("lon,lat", POINTS), table("lat,lon", POINTS[:2])], "swapped"),
        ([table("lon,lat", [*POINTS[:4], POINTS[4][::-1]])], "'p4' (row 6) far"),
        ([table("lon,lat", POINTS), table("lon,lat", [(-x, y) for x, y in POINTS])], "km apart"),
        ([table("lon,lat", [(0, 0), *POINTS])], "'p0' (row 2) at 0, 0"),
        ([table("x,y", [(0, 0), *METRES])], "'p0' (row 2) at 0, 0"),
        ([table("lon,lat", POINTS, (2600, 300, 500, 700, 1100))], "sum of other rows"),
        ([table("lon,lat", POINTS).replace("demand", "Pop (per sq mi)")], "rate"),
        ([ABC, None, ",s,t\na,1,99999\nb,2,3\nc,4,5\n"], "no_route=99999"),
        ([ABC, None, ",s,t\na,0,0\nb,2,9\nc,4,5\n"], "no_route=0"),
        ([None, None, ",s,t\na,1,2\nb,3,6\nAll,2,4\n"], "'All' counts as a place"),
        ([None, None, None, "from,to,length\na,b,2\nb,c,9999\n"], "no_route=9999"),
        ([None, None, None, "from,to,length,oneway\na,b,2,T\nb,c,3,F\n"], "TF and FT"),
        ([None, None, None, "from,to,length,dir\na,b,2,1\n"], "'dir' is not read"),
        (["id\n1\n2\n", None, "from,to,time\n1,1,9\n1,2,3\n2,1,4\n2,2,8\n"], "same numbers"),
    ],
)
def test_a_market_that_is_not_plausible_is_named(read, tables, words):
    read(*tables)
    assert words in read.warnings


@pytest.mark.parametrize(
    "text",
    [
        table("lon,lat", POINTS),
        table("x,y", METRES),
        table("x,y", [(0, 0), (40, 40), (41, 42), (43, 41)], (10, 20, 30, 60)),
        table("x,y", [(0.1, 0.7), (0.3, 0.2), (0.9, 0.4)]),
        table("lon,lat", [(-74.0, 40.7), (2.35, 48.85), (139.7, 35.7), (151.2, -33.9)]),
    ],
)
def test_clean_files_and_toy_coordinates_draw_no_warning(read, text):
    read(text)
    assert read.warnings == ""


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("demand", DEMAND_MODELS)
def test_generated_markets_draw_no_warning(read, family, demand):
    for seed, size in enumerate((5, 12, 60)):
        market = generate(family, size, seed=seed, demand=demand)
        places = table("x,y", market.client_xy, market.demand.round(2))
        read(places)
        assert read.warnings == ""
        ids = [f"p{at}" for at in range(size)]
        read(places, distances=pd.DataFrame(market.distance, ids, ids))
        assert read.warnings == ""


def test_the_advice_on_degrees_leads_to_great_circles(read, refusal):
    right = read(table("lon,lat", POINTS)).distance.tolist()
    assert read(table("X,Y", POINTS), metric="great_circle").distance.tolist() == right
    assert read(table("INTPTLONG,INTPTLAT", POINTS)).distance.tolist() == right
    assert "degrees with instance.columns.lat" in refusal(table("east,north", POINTS))
    assert read(table("east,north", POINTS), columns={"lat": "north", "lon": "east"}).distance.tolist() == right


@pytest.mark.parametrize("value", [9999, -1, 0])
def test_no_route_reads_its_value_as_unreachable(read, value):
    market = read(ABC, distances=f",a,b,c\na,0,{value},2\nb,3,0,4\nc,5,6,0\n", no_route=value)
    assert (market.distance[0].tolist(), read.warnings) == ([0, np.inf, 2], "")


@pytest.mark.parametrize("gap", ["0", ""])
def test_a_triangle_is_mirrored(read, gap):
    market = read(ABC, distances=f",c,a,b\nc,0,5,9\na,{gap},0,4\nb,{gap},{gap},0\n")
    assert market.distance.tolist() == [[0, 4, 5], [4, 0, 9], [5, 9, 0]]
    assert "mirrored" in read.warnings


def test_demands_and_totals_are_neither_sites_nor_clients(read):
    market = read(distances="id,demand,s,t,Total\na,7,1,2,3\nb,8,3,5,8\nGrand Total,15,4,7,11\n")
    assert (market.site_ids, market.demand.tolist()) == (("s", "t"), [7, 8])
    assert read(distances=",s,t,Total\na,1,2,9\nb,3,5,1\n").site_ids == ("s", "t", "Total")
    assert read("name,x,y,pop\nTotal,1,1,30\na,0,0,10\nb,2,2,20\n").client_ids == ("a", "b")


@pytest.mark.parametrize(
    ("edges", "options", "rows"),
    [
        ("u,v,oneway,length\na,b,False,1\nb,a,False,5\n", {"directed": True}, [[0, 1], [5, 0]]),
        ("u,v,oneway,length\na,b,False,1\n", {"directed": True}, [[0, 1], [1, 0]]),
        ("u,v,oneway,length,from,to\na,b,True,1,b,a\n", {}, [[0, np.inf], [1, 0]]),
        ("from_node_id,to_node_id,directed,length\na,b,1,1\n", {}, [[0, 1], [np.inf, 0]]),
        ("from,to,oneway,length\na,b,T,1\na,b,B,4\n", {}, [[0, 4], [1, 0]]),
        ("from,to,oneway,length\na,b,-1,1\n", {}, [[0, np.inf], [1, 0]]),
    ],
)
def test_each_edge_runs_the_way_that_its_row_says(read, edges, options, rows):
    assert read(edges=edges, **options).distance.tolist() == rows


def test_tntp_links_are_one_way_and_pass_no_zone(read, refusal):
    text = "<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 3\n<END OF METADATA>\n~ a b ;\n2 1 9 1 ;\n1 3 9 1 ;\n2 3 9 7 ;\n"
    assert read(edges=text).distance.tolist() == [[0, np.inf, 1], [1, 0, 7], [np.inf, np.inf, 0]]
    assert "promises 4" in refusal(edges=text.replace("LINKS> 3", "LINKS> 4"))


def test_osrm_s_table_is_matched_by_order(read, refusal):
    stops = [{"location": point} for point in POINTS[:2]]
    answer = json.dumps({"code": "Ok", "durations": [[0, None], [3, 0]], "sources": stops, "destinations": stops})
    assert read(table("lon,lat", POINTS[:2]), distances=answer).distance.tolist() == [[0, np.inf], [3, 0]]
    assert read.warnings == ""
    read(table("lon,lat", POINTS[1::-1]), distances=answer)
    assert "sort the table" in read.warnings
    assert "has 3 rows" in refusal(ABC, distances=answer)


def test_outlets_go_to_the_firm_of_their_brand(read, refusal):
    sites = "id,x,y,demand,cost,brand\na,0,0,1,,Bolt\nb,1,0,1,1,\nc,2,0,1,1,ACME\n"
    options = {"columns": {"open_by": "brand"}, "leader_brands": ["Acme"]}
    assert read(sites, **options, follower_brands=["Bolt"]).open_by == ("follower", None, "leader")
    assert "'Bolt' is in neither" in refusal(sites, **options)
    assert "both" in refusal(sites, **options, follower_brands=["acme"])
    assert read("id,x,y,owner\na,0,0,follower\nb,1,0,\n").open_by == ("follower", None)


@pytest.mark.parametrize(
    ("layout", "values"),
    [("FULL_MATRIX", "9999 1 2 1 9999\n3 2 3 9999"), ("UPPER_ROW", "1 2 3"), ("UPPER_DIAG_COL", "0 1 0 2 3 0")],
)
def test_tsplib_s_explicit_layouts_give_one_matrix(save, layout, values):
    text = f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{values}\nEOF"
    assert read_benchmark(save(text)).distance.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_tsplib_s_geo_counts_degrees_and_minutes(save):
    # 1° 30' along a meridian of radius 6,378.388 km is 166.99 km.
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 40.00 9.00\n2 41.30 9.00\n"
    assert read_benchmark(save(text)).distance.tolist() == [[0, 167], [167, 0]]


def test_points_without_a_header_are_sent_to_read_market(save):
    with pytest.raises(InputError, match=r"taken for the OR-Library.*read_market"):
        read_benchmark(save("3 8 20\n5 1 10\n"))


def test_a_market_matches_series_to_the_matrix_by_label():
    matrix = pd.DataFrame([[1, 2], [3, 4]], ["a", "b"], ["n", "s"])
    with warnings.catch_warnings(action="error"):
        market = Market(matrix, pd.Series({"b": 9, "a": 1}), open_by=pd.Series({"s": "leader", "n": None}))
    assert (market.client_ids, market.demand.tolist(), market.open_by) == (("a", "b"), [1, 9], (None, "leader"))
    with pytest.raises(InputError, match="no label 'b'"):
        Market(matrix, pd.Series({"c": 9, "a": 1}))
    with pytest.warns(InputWarning, match="by position"):
        Market(matrix, pd.Series({"x": 9, "y": 1}))


def test_a_mask_given_for_a_list_of_sites_is_named():
    with pytest.warns(InputWarning, match="0/1 mask"):
        solve_follower(Market(1 - np.eye(3)), [0, 0, 1], 1, method="enumerate")


@pytest.mark.parametrize("value", [214748364.7, 3579140, 35791394.1, 4294967.295, 596523.24, 1666.65, 166.65, 99.999])
def test_a_router_s_number_for_no_route_is_known_in_any_unit(read, value):
    read(ABC, distances=f",s,t\na,1,{value}\nb,2,3\nc,4,5\n")
    assert f"no_route={value}" in read.warnings
    read(ABC, distances=f",s,t\na,1,{value * 0.93:.7g}\nb,2,3\nc,4,5\n")
    assert "no_route" not in read.warnings


def test_a_place_that_a_router_moved_far_or_only_estimated_is_named(read):
    stops = [{"location": point, "distance": way} for point, way in zip(POINTS, (12, 2400, 30), strict=False)]
    answer = {"code": "Ok", "durations": (1 - np.eye(3)).tolist(), "sources": stops, "destinations": stops}
    market = read(
        table("lon,lat", POINTS[:3]), distances=json.dumps(answer | {"fallback_speed_cells": [[0, 2], [1, 2]]})
    )
    assert "'p1' (row 3) moved by up to 2.4 km" in read.warnings
    assert "'p2' (row 4) in most of the 2 pairs" in read.warnings
    assert market.distance_unit == "s"


@pytest.mark.parametrize(
    ("header", "unit"), [("Distance (km)", "km"), ("time_min", "min"), ("metres", "m"), ("time", "")]
)
def test_a_header_gives_the_unit_of_distance(read, header, unit):
    assert read(distances=f"client,site,{header}\na,s,1\n").distance_unit == unit
    assert read(edges=f"from,to,{header}\na,s,1\n").distance_unit == unit


def test_a_blank_column_of_directions_leaves_them_to_the_option(read):
    assert read(edges="from,to,directed,length\na,b,,1\n", directed=True).distance.tolist() == [[0, 1], [np.inf, 0]]


def test_tntp_s_nodes_are_places(read):
    assert read("Node \tX \tY \t;\n1  \t0.0 \t \t0 \t \t; \n2  \t3.0 \t \t4 \t \t; \n").distance[0, 1] == 5
