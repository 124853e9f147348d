"""Existing shops: a table of their own, their brands, and the signs of those that pass for candidates."""

import json
import logging

import pytest

TOWNS = "id,x,y,demand,cost\na,0,0,5,1\nb,10,0,7,2\n"
SHOPS = "name,brand,x,y\nMill,Acme,1,0\nMill,Bolt,2,0\n,Crest,3,0\nGrocer,,4,0\n"
ACME = {"leader_brands": ["Acme"], "other_brands": "follower"}


def test_outlets_need_no_id_or_cost_and_follow_the_candidates(read, caplog):
    with caplog.at_level(logging.INFO, "lfcore.readers"):
        market = read(TOWNS, outlets=SHOPS, **ACME)
    assert market.open_by == (None, None, "leader", "follower", "follower", "follower")
    assert market.site_names == ("a", "b", "Mill", "Mill", "Crest", "Grocer")
    assert market.site_brands == ("", "", "Acme", "Bolt", "Crest", "")
    assert (market.distance[0].tolist(), market.leader_cost[:3].tolist()) == ([0, 10, 1, 2, 3, 4], [1, 2, 0])
    assert "the leader has 1 ('Acme' 1); the follower has 3 ('Bolt' 1, 'Crest' 1, no brand 1)" in caplog.text
    assert read.warnings == ""


def test_other_brands_are_an_error_the_follower_s_or_left_out(read, refusal):
    lists = {"leader_brands": ["Acme"], "follower_brands": ["Bolt"]}
    assert "other_brands=follower" in refusal(TOWNS, outlets=SHOPS, **lists)
    assert "row 5, column 'brand': a blank" in refusal(TOWNS, outlets=SHOPS.replace("Crest", "Bolt"), **lists)
    assert read(TOWNS, outlets=SHOPS, **lists, other_brands="ignore").distance[0].tolist() == [0, 10, 1, 2]
    assert read(TOWNS, SHOPS, **lists, other_brands="ignore").open_by == ("leader", "follower", None)
    assert read(TOWNS, SHOPS, **lists, other_brands="follower").open_by == ("leader", "follower", "follower", None)
    assert "error, follower, ignore" in refusal(TOWNS, outlets=SHOPS, other_brands="leader")


def test_outlets_with_no_brands_need_an_owner(read, refusal):
    assert "does not say who has each outlet" in refusal(TOWNS, outlets="x,y\n1,0\n")
    assert "name the column of brands" in refusal(TOWNS, outlets="x,y\n1,0\n", **ACME)
    assert read(TOWNS, outlets="x,y\n1,0\n", other_brands="follower").open_by[2] == "follower"
    market = read(TOWNS, outlets="x,y,side,brand\n1,0,leader,Acme\n")
    assert (market.open_by[2], market.site_brands[2]) == ("leader", "Acme")


@pytest.mark.parametrize("header", ["operator,brand", "owner,Retailer", "note,name", "note,enseigne"])
def test_the_column_of_brands_is_found(read, header):
    market = read(TOWNS, outlets=f"{header},x,y\nSmith,Acme,1,0\nJones,Bolt,2,0\n", **ACME)
    assert market.open_by[2:] == ("leader", "follower")


def test_a_named_column_need_be_in_the_outlets_alone(read):
    plots, shops = "id,x,y,cost,owner\n1,5,0,1,City\n2,6,0,1,\n", "id,kind,x,y\n1,Acme,1,0\n1,Bolt,2,0\n"
    market = read(TOWNS, plots, outlets=shops, columns={"open_by": "kind"}, **ACME)
    assert (market.site_ids, read.warnings) == (("1", "2", "outlet 1", "outlet 2"), "")
    assert read(TOWNS, plots, outlets="id,brand,x,y\n2,Acme,1,0\n", **ACME).site_ids == ("1", "2", "outlet 2")


@pytest.mark.parametrize(
    ("sites", "outlets", "words"),
    [
        (None, SHOPS.replace("Crest", "ACME Express"), "'ACME Express', which only a suffix tells"),
        (None, SHOPS.replace("Acme", "Acne"), "no outlet of 'Acme'"),
        (None, SHOPS.replace("Grocer", "Acme Quay"), "'Acme Quay' looks like a listed brand"),
        (None, SHOPS + "Mill,Bolt,2,0\n", "listed twice"),
        (SHOPS.replace("Grocer", "Acme Quay"), None, "'Acme Quay' looks like a listed brand"),
        ("id,x,y,cost\np,2,0,1\n", SHOPS, "'p' (row 2) at the very place of an outlet"),
        ("id,x,y,cost,attractiveness\np,7,0,1,900\n", SHOPS, "outlets.csv has no attractiveness"),
    ],
)
def test_a_shop_that_may_be_misread_is_named(read, sites, outlets, words):
    read(TOWNS, sites, outlets=outlets, **ACME)
    assert words in read.warnings


@pytest.mark.parametrize(
    ("header", "cells", "is_mark"),
    [
        ("Retailer", "A A B", True),
        ("brand_name", "A  B", True),
        ("is_existing", "0 1 0", True),
        ("existing", "Y Y Y", True),
        ("status", "candidate Existing candidate", True),
        ("shop", "supermarket supermarket kiosk", True),
        ("existing", "N N N", False),
        ("competitors", "3 3 12", False),
        ("company", "A B C", False),
        ("status", "flat flat steep", False),
    ],
)
def test_a_column_that_seems_to_mark_existing_shops_is_named(read, header, cells, is_mark):
    sites = f"id,x,y,cost,{header}\n" + "".join(f"s{at},{at},1,1,{cell}\n" for at, cell in enumerate(cells.split(" ")))
    read(TOWNS, sites)
    assert (f"the column {header!r} is not used" in read.warnings) == is_mark
    read(TOWNS, sites, columns={"open_by": "none"})
    assert read.warnings == ""


@pytest.mark.parametrize(("yes", "no"), [("Y", "N"), ("True", "False"), (1, 0), ("existing", "candidate")])
def test_a_flag_marks_one_firm_s_outlets(read, yes, no):
    sites = f"id,x,y,cost,existing\np,1,0,1,{no}\nq,2,0,1,{yes}\n"
    assert read(TOWNS, sites, columns={"open_by": "existing"}, follower_brands=[yes]).open_by == (None, "follower")


def test_outlets_are_found_in_a_matrix_a_router_s_table_and_a_network(read, refusal):
    towns, shops = "id,demand,cost\na,1,1\nb,1,1\n", "id,brand\ns,Acme\nt,Bolt\n"
    options = {"outlets": shops, "leader_brands": ["Acme"], "other_brands": "ignore"}
    forms = [
        {"distances": ",t,s,b,a\na,9,3,1,0\nb,9,2,0,1\n"},
        {"distances": json.dumps({"code": "Ok", "durations": [[0, 1, 3, 9], [1, 0, 2, 9]]})},
        {"edges": "from,to,length\na,b,1\nb,s,2\ns,t,4\n"},
    ]
    for form in forms:
        assert (read(towns, **form, **options).distance.tolist(), read.warnings) == ([[0, 1, 3], [1, 0, 2]], "")
    assert "to match the distances" in refusal(towns, **forms[0], outlets="brand\nAcme\n", **ACME)
    market = read(towns, distances=",a,b\na,0,1\nb,1,0\n", outlets="id,brand\nb,Acme\n", **ACME)
    assert (market.site_ids, market.distance[0].tolist()) == (("a", "b", "outlet b"), [0, 1, 1])
    assert "shares the ids 'b'" in read.warnings


def test_repeated_names_are_numbered_unless_a_matrix_needs_them(read, refusal):
    sites = "name,x,y,cost\nAcme,1,0,1\nAcme,2,0,1\n"
    market = read(TOWNS, sites)
    assert (market.site_ids, market.site_names, read.warnings) == (("1", "2"), ("Acme", "Acme"), "")
    assert "duplicate" in refusal(TOWNS, sites, ",Acme\na,1\nb,2\n")


def test_twin_columns_are_one(read, refusal):
    assert read("id,@id,x,y\nn1,n1,0,0\n").client_ids == ("n1",)
    assert "could each be the id" in refusal("id,@id,x,y\nn1,n2,0,0\n")


def test_a_shop_s_own_name_replaces_its_town_s_where_that_repeats(read):
    sites = "id,town,store_name,x,y\n1,Norton,Mill,0,0\n2,{},Quay,1,0\n"
    assert read(TOWNS, sites.format("Norton")).site_names == ("Mill", "Quay")
    assert read(TOWNS, sites.format("Sutton")).site_names == ("Norton", "Sutton")
