"""The inputs in ../shared/cases, which its README describes, give their right results."""

import warnings

import pytest

from lfcore import InputError, Proportional, read_market, solve_leader

pytest.importorskip("pyogrio")

BRANDS = {"leader_brands": ["Acme"], "follower_brands": ["Bolt"]}


@pytest.fixture
def case(cases, monkeypatch):
    """Read a case's files, and keep the warnings in `case.warnings`."""

    def case(folder, *files, **options):
        monkeypatch.chdir(cases / folder)
        with warnings.catch_warnings(record=True, action="always") as caught:
            market = read_market(*files, **options)
        case.warnings = "\n".join(str(warning.message) for warning in caught)
        return market

    return case


def test_shops_are_not_taken_for_plots_in_silence(case):
    case("blank_brand", "towns.csv", "shops.csv", **BRANDS)
    assert "'Bolt' looks like a listed brand" in case.warnings
    market = case("blank_brand", "towns.csv", outlets="shops.csv", other_brands="follower", **BRANDS)
    assert solve_leader(market, 0, 0).leader_demand == 300
    assert case("existing_unread", "towns.csv", "retailer.csv").site_names[0] == "Acme Alder"
    assert "'retailer' is not used" in case.warnings
    case("existing_unread", "towns.csv", "flag.csv")
    assert "'existing' is not used" in case.warnings
    market = case("existing_unread", "towns.csv", "flag.csv", columns={"open_by": "existing"}, follower_brands=["Y"])
    assert market.outlets("follower") == (7, 8, 9)
    assert case("third_brand", "towns.csv", "shops.csv", other_brands="follower", **BRANDS).open_by[7] == "follower"
    assert case("third_brand", "towns.csv", "shops.csv", other_brands="ignore", **BRANDS).n_sites == 9


def test_ordinary_files_are_read_or_named(case):
    for file in ("shops.csv", "turbo.geojson"):
        market = case("shops_without_id", "towns.csv", file)
        assert (market.n_sites, market.site_names[0], case.warnings) == (10, "Acme", "")
    assert case("shapefile_latin1", "towns.shp").client_names[::9] == ("Brücke", "Juno")
    assert case("wrong_cause", "towns.csv", "shops.kml").n_sites == case("wrong_cause", "nodes.tntp").n_sites == 10
    with pytest.raises(InputError, match=r"Overpass JSON.*GeoJSON"):
        case("wrong_cause", "towns.csv", "overpass.json")


def test_distances_are_right(case):
    best = solve_leader(case("dead_end_site", "towns.csv", "shops.csv", edges="roads.graphml"), 0, 0)
    assert (best.leader_demand, best.follower_demand) == (1500, 4000)
    assert case("blank_directed", edges="link.csv", directed=True).distance[3].tolist() == [300, 400, 500, 0, 100, 200]
    assert case("gpkg_roads", "towns.csv", edges="roads.gpkg").distance[0, 9] == 6300
    assert case("degrees_labelled_metres", "towns.geojson").distance[0, 1] == pytest.approx(5.790, abs=5e-4)
    assert "look like degrees" in case.warnings


def test_answers_are_explained(case):
    market = case("huff_default_metres", "towns.csv", "shops.csv")
    with pytest.warns(UserWarning, match=r"rule\.beta=0\.0006"):
        solve_leader(market, 0, 0, rule="proportional")
    with warnings.catch_warnings(action="error"):
        assert solve_leader(market, 0, 0, rule=Proportional(beta=1e-4)).leader_demand == pytest.approx(64.3, abs=0.05)
    best = solve_leader(case("new_sites_buried", "towns.csv", "shops.csv", **BRANDS), 1, 1)
    assert "sites: South Plot (new); 6 existing" in str(best)
