"""Roads as a layer of lines."""

import itertools
import logging
import math

import numpy as np
import pytest

geopandas = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")
networkx = pytest.importorskip("networkx")

A, B, C, D = (8.0, 50.0), (8.01, 50.0), (8.02, 50.0), (8.01, 50.01)


def layer(*lines, crs=4326, **columns):
    shapes = [shapely.LineString(line) if isinstance(line, list) else line for line in lines]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs)


def places(*points, ids=None):
    rows = (f"{ids[at] if ids else f'p{at}'},{x},{y},1,1\n" for at, (x, y) in enumerate(points))
    return "id,lon,lat,demand,cost\n" + "".join(rows)


def haversine(start, end):
    lon, lat, other_lon, other_lat = map(math.radians, (*start, *end))
    across = math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(math.sin((lat - other_lat) / 2) ** 2 + across))


def random_streets(random):
    """Return streets of one to three blocks with a bend in each block, and the way that each runs."""
    corners = (8, 50) + 0.003 * np.indices((7, 7)).T + random.uniform(0, 0.001, (7, 7, 2))
    lines = []
    for avenue in [*corners, *corners.transpose(1, 0, 2)]:
        points = np.repeat(avenue, 2, axis=0)[:-1]
        points[1::2] = (avenue[:-1] + avenue[1:]) / 2 + random.uniform(0, 0.0004, (6, 2))
        cuts = sorted({0, 3, 6, *random.integers(6, size=2)})
        lines += [list(map(tuple, points[2 * a : 2 * b + 1].round(6))) for a, b in itertools.pairwise(cuts)]
    return lines, random.choice([1, -1, 0], len(lines), p=[0.3, 0.3, 0.4])


@pytest.mark.parametrize(
    ("seed", "form", "crs", "codes"),
    [
        (0, "gpkg", 4326, ("no", "yes", "-1")),
        (1, "shp", 25832, ("B", "F", "T")),
        (2, "geojson", 3857, ("B", "FT", "TF")),
        (3, "csv", 4326, ("", "1", "-1")),
        (4, "ids", 25832, ("False", "True", "-1")),
    ],
)
def test_distances_with_one_way_streets_equal_networkx_s(read, tmp_path, seed, form, crs, codes):
    random = np.random.default_rng(seed)
    lines, ways = random_streets(random)
    graph = networkx.DiGraph()
    for line, way in zip(lines, ways, strict=True):
        pieces = [(start, end, haversine(start, end)) for start, end in itertools.pairwise(line)]
        if form == "ids":
            pieces = [(line[0], line[-1], sum(piece[2] for piece in pieces))]
        graph.add_weighted_edges_from(pieces if way >= 0 else [])
        graph.add_weighted_edges_from([(end, start, length) for start, end, length in pieces] if way <= 0 else [])
    main = max(networkx.strongly_connected_components(graph), key=len)
    assert 1 < len(main) < len(graph)
    points = random.uniform((8, 50), (8.019, 50.019), (40, 2)).round(6)
    nodes = [min(main, key=lambda node: haversine(node, point)) for point in points]
    right = [[networkx.dijkstra_path_length(graph, client, site) for site in nodes[25:]] for client in nodes[:25]]

    roads, path = layer(*lines, crs=crs, oneway=[codes[way] for way in ways]), tmp_path / f"roads.{form}"
    if form == "ids":
        path = roads.assign(u=[str(line[0]) for line in lines], v=[str(line[-1]) for line in lines])
    elif form == "csv":
        roads.to_csv(path, index=False)
    else:
        roads.to_file(path)
    market = read(places(*points[:25]), places(*points[25:]), edges=path)
    assert market.distance == pytest.approx(np.array(right), rel=1e-6)
    assert (market.distance_unit, market.geographic) == ("km", True)


def test_lines_that_cross_with_no_shared_vertex_do_not_meet(read):
    bridge = layer([A, C], [(8.01, 49.99), D], [C, D])
    way = haversine(A, C) + haversine(C, D)
    assert read(places(A, D), edges=bridge).distance[0, 1] == pytest.approx(way)


def test_a_row_s_length_is_shared_among_its_pieces_and_gives_the_unit(read):
    roads = layer(shapely.MultiLineString([[A, B], [B, C]]), [B, D], length=[1400, 1100])
    market = read(places(A, D), edges=roads)
    assert (market.distance[0, 1], market.distance_unit, read.warnings) == (pytest.approx(1800), "m", "")
    assert read(places(A, D), edges=roads.rename(columns={"length": "minutes"})).distance_unit == "min"
    read(places(A, D), edges=roads.assign(length=roads.to_crs(3857).length).to_crs(3857))
    assert "1.56 times their true length" in read.warnings


def test_plain_x_and_y_are_in_the_roads_projection(read):
    roads = layer([A, B, C], crs=25832)
    (x, y), _, _ = roads.geometry[0].coords
    market = read(places(C), f"id,x,y,cost\ns,{x + 9},{y},1\n", edges=roads)
    assert (market.distance[0, 0], read.warnings) == (pytest.approx(haversine(A, C)), "")


def test_a_projected_graphml_takes_places_in_degrees(read, tmp_path):
    graph = networkx.Graph(crs="EPSG:25832")
    for at, (x, y) in enumerate(layer([A, B, C], crs=25832).geometry[0].coords):
        graph.add_node(at, x=x, y=y)
    networkx.add_path(graph, range(3), length=700)
    networkx.write_graphml(graph, path := tmp_path / "roads.graphml")
    assert read(places(A, C), edges=path).distance[0, 1] == 1400


def test_node_ids_join_the_lines_whichever_way_they_are_drawn(read):
    roads = layer([B, A], [B, C], [D, B], u=[1, 2, 2], v=[2, 3, 4], length=[1, 2, 4])
    assert read(places(A, C, D), edges=roads).distance[0].tolist() == [0, 3, 5]
    # Numbered places are not the nodes of those numbers, which lie elsewhere.
    assert read(places(D, A, B, ids="123"), edges=roads).distance[0].tolist() == [0, 5, 4]


def test_from_and_to_that_are_no_nodes_are_named(read):
    roads = layer([A, B], [B, C], [D, B], **{"from": ["Mill St", "Quay", "Quay"], "to": ["High St", "Park", "Mill St"]})
    read(places(A, C), edges=roads)
    assert "columns.from=none" in read.warnings
    assert read(places(A, C), edges=roads, columns={"from": "none"}).distance[0, 1] == pytest.approx(haversine(A, C))


def test_places_that_name_their_nodes_gain_no_coordinates(read):
    roads = layer([A, B], [B, C], u=[1, 2], v=[2, 3], length=[1, 2])
    assert read("id\n1\n3\n", edges=roads).client_xy is None
    assert read(places(A, C, ids="13"), edges=roads).edges is None


def test_openstreetmap_s_tags_are_read_as_gdal_converts_them(read):
    tags = ['"lanes"=>"1","oneway"=>"yes"', '"junction"=>"roundabout"', '"oneway:bicycle"=>"no","oneway"=>"-1"', None]
    roads = layer([A, B], [B, D], [A, D], [B, C], other_tags=tags, highway="primary", source=[None] * 3 + ["survey"])
    market = read(places(A, B), edges=roads.to_json())
    assert market.distance[1, 0] == pytest.approx(haversine(B, D) + haversine(D, A))
    assert read.warnings == ""
    read(places(A, B), edges=roads.assign(highway=["primary"] * 3 + [None]))
    assert "no kind of road" in read.warnings


def test_the_longest_way_to_a_road_is_reported_and_a_long_one_is_a_warning(read, caplog):
    with caplog.at_level(logging.INFO, "lfcore.readers"):
        read(places(A, (8.02, 50.001)), edges=layer([A, B, C]))
    assert ("the farthest is 'p1', 0.1112 km away" in caplog.text, read.warnings) == (True, "")
    read(places(A, D), edges=layer([A, B, C], [D, (8.011, 50.01)]))
    assert "'p1' (row 3) far from the main component" in read.warnings
    assert "has 3 of the 5" in read.warnings


def test_rows_that_are_no_lines_are_counted_or_refused(read, refusal):
    read(places(A, B), edges=layer([A, B], shapely.Point(C), None))
    assert "2 such rows left out" in read.warnings
    assert "has no lines" in refusal(places(A, B), edges=layer(shapely.Point(C)))
    assert "Give a table of clients" in refusal(edges=layer([A, B]))
    assert "no coordinates" in refusal("id\na\n", edges=layer([A, B]))


def test_the_one_layer_of_lines_is_the_roads(read, tmp_path):
    layer(shapely.Point(A)).to_file(path := tmp_path / "city.gpkg", layer="junctions")
    layer([A, B]).to_file(path, layer="streets")
    assert read(places(A, B), edges=path).distance[0, 1] == pytest.approx(haversine(A, B))
