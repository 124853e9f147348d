import csv
import json
import logging
import re
import sqlite3
import struct
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

geopandas = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")

TABLE = "id,demand,cost,lon,lat\nÁvila,10,1,-3.0,40.0\n007,20,2,-3.1,40.1\nCruz,30,3,-3.4,40.15\n"
FORMATS = ("geojson", "gpkg", "shp", "zip", "parquet", "frame")


@pytest.fixture
def towns():
    points = shapely.points([(-3.0, 40.0), (-3.1, 40.1), (-3.4, 40.15)])
    figures = {"id": ["Ávila", "007", "Cruz"], "demand": [10, 20, 30], "cost": [1.0, 2.0, 3.0]}
    return geopandas.GeoDataFrame(figures, geometry=points, crs=4326)


@pytest.fixture
def saved(tmp_path):
    def saved(layer, kind, name="towns"):
        path = tmp_path / f"{name}.{kind}"
        if kind == "parquet":
            layer.to_parquet(path)
        elif kind == "zip":
            saved(layer, "shp", name)
            with zipfile.ZipFile(path, "w") as archive:
                for part in ("shp", "shx", "dbf", "prj", "cpg"):
                    archive.write(path.with_suffix(f".{part}"), f"folder/{name}.{part}")
        elif kind != "frame":
            layer.to_file(path)
        return layer if kind == "frame" else path

    return saved


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("systems", [(4326, 25830), (25830, 3857)])
def test_every_format_and_crs_gives_the_market_of_the_plain_table(read, towns, saved, kind, systems):
    plain = read(TABLE)
    market = read(*(saved(towns.to_crs(crs), kind, f"in{crs}") for crs in systems))
    assert (read.warnings, market.geographic, market.site_ids) == ("", True, plain.site_ids)
    for name in ("distance", "demand", "leader_cost", "client_xy", "site_xy"):
        assert getattr(market, name).tolist() == getattr(plain, name).tolist()


def test_wkt_is_degrees_a_plane_or_its_srid(read, towns):
    assert read(towns.to_csv(index=False)).distance[0, 1] == pytest.approx(14.003, abs=1e-3)
    assert read("id,WKT\na,POINT (0 0)\nb,POINT (3 4)\n").distance[0, 1] == 5
    projected = "id,shape\n" + "".join(f"{at},SRID=25830;{p.wkt}\n" for at, p in towns.to_crs(25830).geometry.items())
    assert read(projected).distance[0, 1] == pytest.approx(14.003, abs=1e-3)


def test_an_outline_may_be_longer_than_an_ordinary_cell(read, towns):
    towns.geometry = [point.buffer(0.02, quad_segs=1000) for point in towns.geometry]
    assert read(towns.to_csv(index=False)).distance[0, 1] == pytest.approx(14.003, abs=1e-3)
    assert csv.field_size_limit() == 131_072


def test_a_polygon_stands_inside_itself_in_any_crs(read, towns, caplog):
    towns.geometry = [point.buffer(0.02).difference(point.buffer(0.01)) for point in towns.geometry]
    with caplog.at_level(logging.INFO, "lfcore.readers"):
        market = read(towns)
    assert shapely.contains(towns.geometry.to_numpy(), shapely.points(market.client_xy)).all()
    assert "3 polygons" in caplog.text
    assert np.allclose(read(towns.to_crs(25830)).distance, market.distance)


def test_the_advice_joins_a_projected_layer_to_a_table_in_its_plane(read, refusal, towns):
    layer = towns.to_crs(25830)
    sites = f"id,x,y,cost\ns,{layer.geometry.x[0] + 300},{layer.geometry.y[0] + 400},1\n"
    assert "metric=euclidean" in refusal(layer, sites)
    market = read(layer, sites, metric="euclidean")
    assert (market.distance[0, 0], market.geographic) == (pytest.approx(500, abs=1e-2), True)


def test_a_shapefile_s_cut_headers_keep_their_roles(read, towns, saved):
    layer = towns.rename(columns={"cost": "leader_cos"}).assign(follower_c=[4, 5, 6])
    assert read(saved(layer, "shp")).follower_cost.tolist() == [4, 5, 6]


def test_one_of_several_layers_is_chosen_by_name(read, refusal, towns, tmp_path):
    towns.to_file(path := tmp_path / "both.gpkg", layer="towns")
    towns[:1].to_file(path, layer="sites")
    assert "sheet.clients" in refusal(path, path)
    assert read(path, path, sheet={"clients": "towns"}).distance.shape == (3, 1)


@pytest.mark.parametrize("kind", FORMATS[:-1])
def test_a_layer_that_is_cut_short_or_too_large_is_refused(refusal, towns, saved, monkeypatch, kind):
    path = saved(towns, kind)
    with monkeypatch.context() as patch:
        patch.setattr("lfcore.readers.places.reading.MAX_POINTS", 2)
        assert "size limit" in refusal(path)
    path.write_bytes(path.read_bytes()[:150])
    assert str(path) in refusal(path)


def test_bad_layers_are_refused_with_the_cause(refusal, towns, saved):
    (path := saved(towns, "shp")).with_suffix(".dbf").unlink()
    assert "lacks its .dbf" in refusal(path)
    assert "true CRS" in refusal(towns.to_crs(25830).set_crs(4326, allow_override=True))
    linked = json.loads(towns.to_json()) | {"crs": {"type": "link", "properties": {"href": "local.prj"}}}
    assert "link" in refusal(json.dumps(linked))
    towns.loc[1, "geometry"] = None
    assert "row 2" in refusal(saved(towns, "gpkg"))


def test_without_the_extra_the_message_gives_the_install_command(refusal, towns, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "pip install '.[gis]'" in refusal(towns.to_json())


def test_dataframes_are_matched_by_their_labels(read):
    clients = pd.DataFrame({"demand": [9, 1]}, index=["b", "a"])
    market = read(clients, distances=pd.DataFrame({"n": [1.0, 2.0], "s": [3, 4]}, index=["a", "b"]))
    assert (market.client_ids, market.site_ids, market.distance.tolist()) == (("b", "a"), ("n", "s"), [[2, 4], [1, 3]])


@pytest.mark.parametrize("kind", FORMATS[:-1])
def test_the_signs_in_a_folder_s_name_mean_nothing(read, towns, saved, tmp_path, kind):
    saved(towns, kind)
    folder = tmp_path / "new! a;b"
    folder.mkdir()
    for part in tmp_path.glob("towns.*"):
        part.rename(folder / part.name)
    assert read(folder / f"towns.{kind}").distance.tolist() == read(TABLE).distance.tolist()


@pytest.mark.parametrize("encoding", ["latin1", "utf-8"])
def test_a_shapefile_that_names_no_encoding_is_read(read, towns, tmp_path, encoding):
    towns.to_file(path := tmp_path / "towns.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    assert read(path).client_ids[0] == "Ávila"


def test_a_shapefile_in_another_code_page_needs_its_name(read, refusal, towns, tmp_path):
    towns.assign(id=["Москва", "b", "c"]).to_file(path := tmp_path / "towns.shp", encoding="cp1251")
    path.with_suffix(".cpg").unlink()
    assert "name its encoding" in refusal(path)
    assert read(path, encoding="cp1251").client_ids[0] == "Москва"


def test_a_curved_polygon_stands_at_its_centre(read, towns, tmp_path):
    towns.to_file(path := tmp_path / "towns.gpkg", geometry_type="Unknown", SPATIAL_INDEX="NO")
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, -3.01, 40, -2.99, 40, -3.01, 40)
    with sqlite3.connect(path) as database:
        database.execute("UPDATE towns SET geom = ? WHERE fid = 1", [b"GP\0\1" + struct.pack("<i", 4326) + circle])
    database.close()
    assert read(path).client_xy[0] == pytest.approx([-3, 40])


KML = """<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Acme</name>
<Placemark><name>Mill</name><Point><coordinates>-3,40,0</coordinates></Point></Placemark></Folder>
<Folder><name>Bolt</name>
<Placemark><name>Quay</name><Point><coordinates>-3.1,40</coordinates></Point></Placemark></Folder>
</Document></kml>"""


def test_kml_gives_all_its_folders_or_the_chosen_one(read, tmp_path):
    with zipfile.ZipFile(kmz := tmp_path / "shops.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    for file in (KML, kmz):
        assert read(TABLE, file).site_ids == ("Mill", "Quay")
        assert "'Acme', 'Bolt' are read as one table" in read.warnings
    assert read(TABLE, KML, sheet={"sites": "Bolt"}).site_ids == ("Quay",)
    market = read(TABLE, outlets=KML, leader_brands=["Acme"], other_brands="follower")
    assert market.open_by[3:] == ("leader", "follower")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1252"])
def test_kml_needs_no_folder_and_no_one_encoding(read, encoding):
    text = re.sub(r"<Folder>.*|</Folder>", "", KML).replace("Mill", "Mühle").replace("?>", f' encoding="{encoding}"?>')
    assert read(TABLE, text.encode(encoding)).site_ids == ("Mühle", "Quay")


def test_features_that_gdal_drops_or_renumbers_are_named(read, towns):
    layer = json.loads(towns.drop(columns="id").to_json())
    for feature in layer["features"]:
        feature["id"] = 7
    read(json.dumps(layer))
    assert "several features have one id" in read.warnings
    del layer["features"][1]["type"]
    assert read(json.dumps(layer)).n_clients == 2
    assert "reads 2 of its 3 features" in read.warnings


def test_a_shapefile_s_records_with_no_shape_are_counted(read, towns, saved):
    path = saved(towns[:2], "shp", "two")
    saved(towns, "shp").with_suffix(".dbf").replace(path.with_suffix(".dbf"))
    read(path)
    assert "reads 2 of its 3 features" in read.warnings


def test_degrees_under_a_projected_crs_are_named_and_read_as_degrees(read, towns):
    towns.geometry = towns.translate(0.013, 0.011)
    right = read(towns).distance.tolist()
    assert read(towns.set_crs(3857, allow_override=True)).distance.tolist() == right
    assert "look like degrees" in read.warnings


def test_a_projection_that_distorts_is_named_and_each_has_its_unit(read, towns):
    towns.geometry = towns.translate(13.7, 19.9)
    read(towns.to_crs(3857), metric="euclidean")
    assert "2.00 times their true length" in read.warnings
    assert (read(towns.to_crs(25832), metric="euclidean").distance_unit, read.warnings) == ("m", "")
    assert (read(towns.to_crs(3857)).distance_unit, read.warnings) == ("km", "")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\0\0\0\r\n\tOSMHeader\x18", "ogr2ogr roads.gpkg"),
        ('<?xml version="1.0"?>\n<!-- <b> -->\n<osm version="0.6"/>', "ogr2ogr roads.gpkg"),
        ('{"version": 0.6, "osm3s": {}, "elements": [{"type": "node"}]}', "Overpass JSON"),
        ('{\n "type": "FeatureCollection"}'.encode("utf-16"), "Save it as UTF-8"),
        ('{"type": "Topology", "arcs": []}', "ogr2ogr layer.gpkg"),
        ('<?xml version="1.0"?><gpx/>', "ogr2ogr layer.gpkg"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_its_conversion(refusal, content, words):
    assert words in refusal(content)
    assert words in refusal(TABLE, edges=content)
