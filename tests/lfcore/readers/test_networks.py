"""Edge lists and GraphML."""

import math

import pytest

RING = "from,to,length\na,b,1\nb,c,2\nc,a,4\n"
STREETS = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="graph" attr.name="crs" attr.type="string"/>
<key id="d1" for="node" attr.name="y" attr.type="string"/>
<key id="d2" for="node" attr.name="x" attr.type="string"/>
<key id="d3" for="edge" attr.name="length" attr.type="string"/>
<key id="d4" for="edge" attr.name="oneway" attr.type="string"/>
<graph edgedefault="directed">
<node id="101"><data key="d1">40.0</data><data key="d2">-3.0</data></node>
<node id="102"><data key="d1">40.0</data><data key="d2">-3.01</data></node>
<node id="103"><data key="d1">40.01</data><data key="d2">-3.01</data></node>
<edge source="101" target="102" id="0"><data key="d3">900.125</data><data key="d4">False</data></edge>
<edge source="101" target="102" id="1"><data key="d3">850.125</data><data key="d4">True</data></edge>
<edge source="102" target="101" id="0"><data key="d3">900.125</data><data key="d4">False</data></edge>
<edge source="102" target="103" id="0"><data key="d3">1.125</data><data key="d4">True</data></edge>
<data key="d0">epsg:4326</data>
</graph></graphml>
"""


def test_an_edge_list_runs_both_ways_unless_directed(read):
    assert read(edges=RING).distance.tolist() == [[0, 1, 3], [1, 0, 2], [3, 2, 0]]
    assert read(edges=RING, directed=True).distance.tolist() == [[0, 1, 3], [6, 0, 2], [4, 5, 0]]


def test_paths_run_from_client_to_site_whichever_are_fewer(read):
    assert read("id\nb\nc\n", "id\na\n", edges=RING, directed=True).distance.tolist() == [[6], [4]]
    assert read("id\na\n", "id\nb\nc\n", edges=RING, directed=True).distance.tolist() == [[1, 3]]


def test_a_oneway_column_directs_its_own_rows(read):
    market = read(edges="u,v,oneway,length\na,b,yes,1\nb,c,False,2\n")
    assert market.distance.tolist() == [[0, 1, 3], [math.inf, 0, 2], [math.inf, 2, 0]]


def test_the_shortest_parallel_edge_counts_and_a_zero_length_is_an_edge(read):
    assert read(edges="from,to,length\na,b,5\na,b,2\na,b,7\nb,c,0\n").distance[0].tolist() == [0, 2, 2]


def test_two_lengths_for_one_edge_need_the_directed_option(read, refusal):
    assert "instance.directed=true" in refusal(edges=RING + "b,a,9\n")
    assert read(edges=RING + "b,a,9\n", directed=False).distance[1, 0] == 1
    read(edges=RING + "b,a,1\n")
    assert "1 edges in both directions and 2 in one only" in read.warnings


@pytest.mark.parametrize("twin", ["B", "b.", "ｂ"])
def test_a_node_typed_in_two_ways_is_reported(read, twin):
    read(edges=RING.replace("b,c", f"{twin},c"))
    assert f"{twin!r}" in read.warnings


def test_a_blank_length_is_an_error_unless_read_as_no_road(read, refusal):
    table = RING.replace("b,c,2", "b,c,")
    assert "row 3, column 'length': a blank is no length" in refusal(edges=table)
    assert read(edges=table, missing="unreachable").distance[1, 2] == 5


def test_a_place_off_the_network_is_refused(refusal):
    assert "row 3, column 'id': 'z' is not the id of any node" in refusal("id\na\nz\n", edges=RING)


def test_graphml_from_osmnx_is_directed_and_mapped(read):
    market = read("id,node\nhome,101\nwork,103\nflat,101\n", edges=STREETS)
    assert market.distance.tolist() == [[0, 851.25, 0], [math.inf, 0, math.inf], [0, 851.25, 0]]
    assert (market.geographic, market.client_xy[1].tolist(), len(market.edges)) == (True, [-3.01, 40.01], 2)
    assert read(edges=STREETS, directed=False).distance[2, 0] == 851.25


def test_places_with_only_coordinates_go_to_the_nearest_node_that_is_not_cut_off(read, refusal):
    towns = "id,lat,lon\nhome,40.0001,-3.0\nwork,40.0095,-3.01\n"
    assert read(towns, edges=STREETS).distance.tolist() == [[0, 850.125], [900.125, 0]]
    assert "the farthest is 'work', 1.056 km away" in read.warnings
    assert "not swapped" in refusal(towns.replace("lat,lon", "lon,lat"), edges=STREETS)
    assert "in one system" in refusal("id,x,y\nhome,500000,4400000\n", edges=STREETS)


def test_a_second_measure_in_graphml_must_be_chosen(read, refusal):
    key = '<key id="d5" for="edge" attr.name="travel_time"><default>60</default></key>'
    timed = STREETS.replace("<graph edge", key + "<graph edge")
    assert "'travel_time', 'length' could each be the length" in refusal(edges=timed)
    assert read(edges=timed, columns={"length": "travel_time"}).distance[0, 2] == 120


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STREETS[:700], "damaged or cut short"),
        (STREETS.replace(">1.125<", ">-1<"), "line 15, attribute 'length': '-1' is a negative length"),
        (STREETS.replace('target="103"', 'target="9"'), "line 15, attribute 'target': '9' is not the id of any node"),
        (STREETS.replace('"length"', '"size"'), "instance.columns.length="),
        ('<!DOCTYPE g [<!ENTITY a "aaa">]><graphml/>', "declares an entity"),
        ('<?xml version="1.0"?><svg/>', "no GraphML nodes"),
    ],
)
def test_bad_graphml_is_refused_with_its_place(refusal, text, words):
    assert words in refusal(edges=text)


def test_a_reverse_cost_is_not_dropped_silently(refusal):
    assert "'reverse_cost' is not read" in refusal(edges="source,target,cost,reverse_cost\na,b,1,-1\n")
