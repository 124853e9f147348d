"""A solution in a GIS."""

import json

import geopandas
import numpy as np
import pytest

import lfcore

NAMES = ["</script>", '<b>"Cádiz"</b>\n', "東京"]
POINTS = [[-3.7, 40.4], [2.2, 41.4], [-6.0, 37.4]]
TOWNS = lfcore.Market(
    [[0, 5, 4], [5, 0, 8], [np.inf, np.inf, 0]],
    demand=[4, 2, 1],
    follower_cost=[np.inf, 1, np.inf],
    client_names=NAMES,
    site_names=NAMES,
    client_xy=POINTS,
    site_xy=POINTS,
    geographic=True,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "answer.geojson"


def export(path, market=TOWNS, rule=None):
    solution = lfcore.solve_follower(market, [0], 1, "enumerate", rule=rule)
    solution.to_geojson(path)
    return solution


def features(path, kind):
    collection = json.loads(path.read_bytes(), parse_constant=pytest.fail)
    assert set(collection) == {"type", "features"}
    return [feature for feature in collection["features"] if feature["properties"]["kind"] == kind]


@pytest.mark.parametrize("rule", ["binary", "continuous", "partially_binary", "proportional"])
def test_gdal_reads_sites_and_lines_that_add_up_to_each_firms_demand(path, rule):
    solution = export(path, rule=rule)
    layer = geopandas.read_file(path)
    assert layer.crs.to_epsg() == 4326
    for kind in ("site", "allocation"):
        sold = layer[layer["kind"] == kind].groupby("firm")["demand"].sum()
        assert dict(sold) == pytest.approx({"leader": solution.leader_demand, "follower": solution.follower_demand})
    clients = layer[layer["kind"] == "client"]
    assert list(clients["name"]) == NAMES
    assert clients.get_coordinates().values.tolist() == POINTS


def test_a_missing_value_is_null_and_an_unserved_client_has_no_line(path):
    export(path)
    assert features(path, "site")[1]["properties"]["demand_before_follower"] is None
    assert features(path, "client")[2]["properties"]["site"] is None
    assert [line["properties"]["client"] for line in features(path, "allocation")] == ["0", "1"]


def test_a_line_across_the_180th_meridian_is_cut_there(path):
    fiji = lfcore.Market([[1]], client_xy=[[179, -16]], site_xy=[[183, -20]], geographic=True)
    export(path, fiji)
    (line,) = features(path, "allocation")
    assert line["geometry"]["coordinates"] == [[[179, -16], [180, -17]], [[-180, -17], [-177, -20]]]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"geographic": False}, "lie on a plane"),
        ({"site_xy": None}, "lack coordinates"),
        ({"client_xy": np.full((3, 2), np.nan)}, "lack coordinates"),
        ({"client_xy": [[40, 116]] * 3}, "a latitude reaches 116"),
    ],
)
def test_a_market_with_no_place_on_the_globe_is_refused_and_an_older_file_is_kept(path, changes, reason):
    path.write_text("mine")
    with pytest.raises(lfcore.InputError, match=f"no place on the globe.*{reason}"):
        export(path, TOWNS.replace(**changes))
    assert path.read_text() == "mine"


def test_a_path_that_cannot_be_written_is_explained(tmp_path):
    with pytest.raises(lfcore.InputError, match="Cannot write"):
        export(tmp_path / "absent" / "answer.geojson")
