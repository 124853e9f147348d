"""What the picture of a solution shows."""

import dataclasses
import itertools

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text

import lfcore

BLUE, ORANGE, GREY = "#0072b2", "#e69f00", "#bbbbbb"
POINTS = np.array([[0.0, 0.0], [1.0, 0.0], [4.0, 0.0]])
STREET = lfcore.Market(
    abs(POINTS[:, :1] - POINTS[:, 0]),
    demand=[4, 2, 1],
    follower_cost=[np.inf, np.inf, 1],
    site_names=["West", "Mid", "East"],
    client_xy=POINTS,
    site_xy=POINTS,
)


def answer(market=STREET, rule=None):
    """The leader holds the west end, and the follower can only open at the east end."""
    return lfcore.solve_follower(market, [0], 1, "enumerate", rule=rule)


def layer(figure, label):
    (found,) = (drawn for drawn in figure.axes[0].collections if drawn.get_label() == label)
    return found


def words(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def test_what_a_client_does_not_spend_is_a_grey_wedge():
    figure = answer(rule=lfcore.Binary(elasticity=1)).plot()
    assert [to_hex(colour) for colour in layer(figure, "Clients").get_facecolors()] == [BLUE, BLUE, GREY, ORANGE]
    assert "Unserved demand" in words(figure)


def test_clients_are_sized_by_demand_and_coloured_by_captor():
    distance = STREET.distance.copy()
    distance[1] = np.inf
    clients = layer(answer(STREET.replace(distance=distance)).plot(), "Clients")
    assert clients.get_offsets().tolist() == POINTS.tolist()
    assert clients.get_sizes() / clients.get_sizes()[-1] == pytest.approx([4, 2, 1])
    assert [to_hex(colour) for colour in clients.get_facecolors()] == [BLUE, GREY, ORANGE]


def test_both_firms_sites_are_marked_and_named_and_roads_are_drawn():
    figure = answer(STREET.replace(edges=[[0, 0, 1, 0], [1, 0, 4, 0]])).plot()
    assert layer(figure, "Leader's site").get_offsets().tolist() == [[0, 0]]
    assert layer(figure, "Follower's site").get_offsets().tolist() == [[4, 0]]
    assert [text.get_text() for text in figure.axes[0].texts] == ["West", "East"]
    assert [len(roads.get_segments()) for roads in figure.axes[0].findobj(LineCollection)] == [2]


def test_a_split_client_is_a_pie_of_its_parts():
    # The middle client is 2 nearer to the leader, a quarter of the way from −4 to 4.
    figure = answer(rule=lfcore.Continuous(-4, 4)).plot()
    clients = layer(figure, "Clients")
    assert [to_hex(colour) for colour in clients.get_facecolors()] == [BLUE, ORANGE, BLUE, ORANGE]
    wedge = clients.get_paths()[1].get_extents()
    assert wedge.bounds == pytest.approx((-1, 0, 1, 1), abs=1e-6)
    assert "Split client" in words(figure)


def test_an_unproven_solution_says_so_with_its_bounds():
    unproven = dataclasses.replace(answer(), status="time_limit", upper_bound=3.5)
    assert "Not proven (optimal capture 14.3% to 50.0%)" in words(unproven.plot())


def test_names_of_neighbouring_sites_do_not_overlap():
    points = np.array([[0, 0], [0.1, 0], [0, 0.1], [0.1, 0.1], [50, 50]])
    market = lfcore.Market(np.ones((5, 5)), client_xy=points, site_xy=points, site_names=["A long name"] * 5)
    figure = lfcore.solve_follower(market, range(4), 0, "enumerate").plot()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 4
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_market_without_coordinates_is_drawn_by_distances():
    figure = answer(STREET.replace(client_xy=None, site_xy=None)).plot()
    assert layer(figure, "Clients").get_offsets().tolist() == [[0, 4], [1, 3], [4, 0]]
    assert all(said in words(figure) for said in ("no coordinates", "Sites: West", "Sites: East"))


@pytest.mark.parametrize("points", [POINTS, None], ids=["map", "distances"])
def test_a_market_with_no_open_site_and_no_demand_is_drawn(points):
    market = STREET.replace(demand=0, client_xy=points, site_xy=points)
    clients = layer(lfcore.solve_leader(market, 0, 0, "enumerate").plot(), "Clients")
    assert [to_hex(colour) for colour in clients.get_facecolors()] == [GREY] * 3


@pytest.mark.parametrize("points", [POINTS, None], ids=["map", "distances"])
def test_a_name_that_looks_like_a_broken_formula_is_saved_as_text(points, tmp_path):
    name = r"$\nonsense{$"
    answer(STREET.replace(site_names=[name] * 3, name=name, client_xy=points, site_xy=points)).plot(tmp_path / "a.svg")
    assert name in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(("path", "message"), [("map.docx", "end it in .png"), ("absent/map.png", "Cannot write")])
def test_a_path_that_cannot_be_written_is_explained(path, message, tmp_path):
    with pytest.raises(lfcore.InputError, match=message):
        answer().plot(tmp_path / path)


def crowd(spread, **changes):
    """Forty open sites in one town, and two clients far off."""
    points = np.vstack([spread * np.random.default_rng(0).random((40, 2)), [[-8, -8], [8, 8]]])
    names = [f"A rather long name {index}" for index in range(42)]
    market = lfcore.Market(np.ones((42, 42)), client_xy=points, site_xy=points, client_names=names, site_names=names)
    return lfcore.solve_follower(market.replace(**changes), range(40), 0, "enumerate").plot()


def test_in_a_crowd_no_names_overlap_and_the_key_counts_those_left_out():
    figure = crowd(0.2)
    main = figure.axes[0]
    boxes = [part.get_window_extent() for part in [*main.texts, *main.child_axes]]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert f"no room to name {40 - len(main.texts)} of the 40 open sites" in words(figure)


def test_a_pile_of_clients_has_a_close_up_that_hides_no_client():
    main = crowd(0.2, demand=range(42)).axes[0]
    (closeup,) = main.child_axes
    points = layer(main.figure, "Clients").get_offsets()
    assert closeup.viewLim.count_contains(points) == 40
    assert closeup.viewLim.width < 0.5
    assert closeup.get_window_extent().count_contains(main.transData.transform(points)) == 0
    assert "Around A rather long nam…" in words(closeup)


def test_only_a_map_of_the_globe_has_land_and_its_credit_and_land_does_not_widen_it():
    spain = np.array([[-8.5, 42.9], [2.2, 41.4], [-6.0, 37.4]])
    market = STREET.replace(client_xy=spain, site_xy=spain)
    assert "Natural Earth" not in words(answer(market).plot())
    figure = answer(market.replace(geographic=True)).plot()
    assert "Natural Earth" in words(figure)
    assert any(ring.contains_point((-3.7, 40.4)) for ring in layer(figure, "Land").get_paths())
    assert layer(figure, "Borders").get_segments()
    assert figure.axes[0].viewLim.width < 15


def test_a_market_across_the_180th_meridian_is_drawn_in_one_piece():
    fiji = np.array([[178.0, -18], [179, -17], [-179, -17]])
    figure = answer(STREET.replace(client_xy=fiji, site_xy=fiji, geographic=True)).plot()
    assert list(layer(figure, "Clients").get_offsets()[:, 0]) == [178, 179, 181]
