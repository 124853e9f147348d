"""Long and wide tables of distances."""

import math

import pytest

import lfcore

CLIENTS = "id,demand\na,5\nb,7\n"
SITES = "id,cost\nS,1\nT,1\nU,1\n"
LONG = "client,site,distance\nb,U,6\na,S,1\na,T,2\na,U,3\nb,S,4\nb,T,5\n"
WIDE = ",U,S,T\nb,6,4,5\na,3,1,2\n"


def test_one_market_in_every_form_gives_one_answer(read, examples):
    forms = [
        {"metric": "manhattan"},
        {"distances": examples / "distances_long.csv"},
        {"distances": examples / "distances_wide.csv"},
        {"edges": examples / "edges.csv"},
        {"edges": examples / "network.graphml"},
    ]
    for form in forms:
        market = read(examples / "clients.csv", examples / "sites.csv", **form)
        assert read.warnings == ""
        assert market.distance.tolist() == [[7, 2, 9.5], [3, 2, 5.5], [7, 6, 1.5], [4, 5, 9.5], [4, 9, 1.5]]
        best = lfcore.solve_leader(market, 20, 20, "enumerate")
        assert (best.leader_sites, best.follower_sites, best.leader_demand) == ((1,), (0,), 5400)


@pytest.mark.parametrize(
    "table",
    [
        LONG,
        LONG.replace("client,site,distance", "Origen,Destino,Tiempo (min)"),
        LONG.replace("client,site,distance", "origin_id,destination_id,total_cost"),
        LONG.replace(",", " "),
        LONG + "b,T,5\n",
        WIDE,
        "km" + WIDE,
        "site,b,a\nT,5,2\nU,6,3\nS,4,1\n",
        ",client,U,S,T\n0,b,6,4,5\n1,a,3,1,2\n",
        "id,name,U,S,T\nb,Bay,6,4,5\na,Alp,3,1,2\n",
        ",Stores,,\n" + WIDE,
    ],
)
def test_distances_are_matched_by_id(read, table):
    assert read(CLIENTS, SITES, table).distance.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_numeric_ids_are_not_mistaken_for_distances_or_positions(read):
    market = read("id\n1\n2\n", "id\n3\n2\n1\n", "Times\n,1,2,3\n2,1,2,3\n1,3,1,2\n")
    assert market.distance.tolist() == [[2, 1, 3], [3, 2, 1]]


def test_a_square_matrix_runs_from_row_to_column_unless_its_corner_says_site(read):
    assert read(CLIENTS, distances=",b,a\na,9,0\nb,0,2\n").distance.tolist() == [[0, 9], [2, 0]]
    assert read(CLIENTS, distances="site,b,a\na,9,0\nb,0,2\n").distance.tolist() == [[0, 2], [9, 0]]


def test_a_matrix_supplies_the_clients_and_sites_that_have_no_table(read):
    assert read(CLIENTS, distances=LONG).site_ids == ("U", "S", "T")
    assert "Each costs 1" in read.warnings
    assert read(distances=WIDE).client_ids == ("b", "a")
    assert "demand of 1" in read.warnings
    assert read(distances="client,site,km,demand\na,S,1,5\nb,S,2,7\n").demand.tolist() == [5, 7]


@pytest.mark.parametrize("table", [LONG.replace("b,T,5\n", ""), LONG.replace(",5", ",NaN"), WIDE.replace(",5", ",")])
def test_a_missing_pair_is_an_error_unless_read_as_unreachable(read, refusal, table):
    assert "instance.missing=unreachable" in refusal(CLIENTS, SITES, table)
    assert read(CLIENTS, SITES, table, missing="unreachable").distance.tolist() == [[1, 2, 3], [4, math.inf, 6]]
    assert "1 of the 6 pairs" in read.warnings


def test_a_place_reaches_itself_when_a_router_leaves_those_trips_out(read):
    market = read(CLIENTS, distances="from,to,time\na,b,3\nb,a,4\n", missing="unreachable")
    assert market.distance.tolist() == [[0, 3], [4, 0]]
    assert "taken as 0" in read.warnings


def test_a_client_that_reaches_no_site_is_reported_with_figures(read):
    read(CLIENTS, SITES, WIDE.replace("6,4,5", "inf,Inf,unreachable"))
    assert "1 of the 2 clients (b). Their demand of 7, 58.3%" in read.warnings


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (LONG.replace(",5", ","), "row 7, column 'distance': a blank is no distance"),
        (WIDE.replace(",2", ",NaN"), "row 3, column 'T': 'NaN' is no distance"),
        (WIDE.replace(",4", ",-4"), "row 2, column 'S': '-4' is a negative distance"),
        (LONG.replace("b,T,5\n", ""), "no distance from client 'b' to site 'T'"),
        (LONG + "a,T,9\n", "row 8, column 'distance': '9' is for a duplicate of the pair in row 4"),
        (LONG + "c,S,1\n", "row 8, column 'client': 'c' is not the id of any client"),
        (LONG.replace("b,T", "b,t"), "that file has 'T'"),
        (LONG.replace("client,site", "site,client"), "look swapped"),
        (LONG.replace("distance", "value"), "instance.columns.distance="),
        (LONG.replace("client,site,distance", "p,q,r"), "If this is a long table"),
        (WIDE.replace("T", "V"), "row 1, column 4: 'V' is not the id of any site"),
        (WIDE.replace("T", "S"), "row 1, column 4: 'S' is a duplicate id"),
        (WIDE + "a,1,1,1\n", "'a' is a duplicate of the id in row 3"),
        ("1,2,3\n4,5,6\n", "never by position"),
        ("client,site,km,minutes\na,S,1,2\n", "'km', 'minutes' could each be the distance"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_place(refusal, table, words):
    message = refusal(CLIENTS, SITES, table)
    assert "distances.csv" in message
    assert words in message


def test_a_header_with_no_corner_does_not_shift_the_columns(refusal):
    assert "the header lacks a cell" in refusal(distances="S,T\na,1,2\nb,3,4\n")


def test_an_id_that_lost_its_zeros_is_not_matched(refusal):
    assert "that file has '007'" in refusal("id\n007\n", SITES, "client,site,km\n7,S,1\n")


def test_the_san_francisco_files_are_read_as_they_are(read, refusal, benchmarks):
    files = [next((benchmarks / "spopt_sf").glob(f"SF_{word}*")) for word in ("demand", "store", "network")]
    columns = {"demand": "POP2000", "client": "DestinationName", "site": "name"}
    assert "instance.columns.client_id=NAME" in refusal(*files, columns=columns)
    market = read(*files, columns=columns | {"id": "NAME"})
    assert (market.distance.shape, market.total_demand, market.geographic) == ((205, 16), 955_113, True)
    assert market.distance[market.client_ids.index("060750479.01"), 0] == 671.5733459664615
    rival = lfcore.Market([[*row, 5000] for row in market.distance], market.demand)
    assert lfcore.solve_follower(rival, [16], 4).follower_demand == 875_247


def test_a_site_may_be_called_like_a_column(read):
    assert read(CLIENTS, "id\nTarget\nID\n", "client,ID,Target\na,1,2\nb,3,4\n").distance.tolist() == [[2, 1], [4, 3]]
    assert read(distances=",ID,WA\nOR,1,2\nMT,3,4\n").site_ids == ("ID", "WA")


def test_tables_that_share_numbers_by_chance_get_no_zero_diagonal(read):
    market = read("id\n1\n2\n3\n", "id\n1\n2\n", "client,site,km\n1,2,5\n2,1,6\n3,1,7\n", missing="unreachable")
    assert market.distance.tolist() == [[math.inf, 5], [6, math.inf], [7, math.inf]]
