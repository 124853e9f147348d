import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from lfcore import InputError, generate
from lfcore.generators import COST_MODELS, DEMAND_MODELS, FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("n_clients", "n_sites"), [(1, 1), (2, 2), (1, 2), (3, 3), (30, 7), (7, 30)])
def test_every_size_gives_a_connected_market_on_the_square(family, n_clients, n_sites):
    market = generate(family, n_clients, n_sites, 0, cost="nearby_demand")
    assert market.distance.shape == (n_clients, n_sites)
    assert np.isfinite(market.distance).all()
    assert all(((points >= 0) & (points <= 100)).all() for points in (market.client_xy, market.site_xy))
    assert np.array_equal(market.client_xy, market.site_xy) == (n_clients == n_sites and family != "city")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_market(family):
    first, again, other = (generate(family, 12, seed=seed) for seed in (1, 1, 2))
    for part in ("distance", "demand", "leader_cost"):
        assert np.array_equal(getattr(first, part), getattr(again, part))
        assert not np.array_equal(getattr(first, part), getattr(other, part))


@pytest.mark.parametrize(("n_clients", "n_sites", "each"), [(3, 3, 0), (100, 100, 1), (999, 9, 2), (1500, 230, 15)])
def test_the_last_sites_of_a_city_are_the_outlets_of_both_firms(n_clients, n_sites, each):
    market = generate("city", n_clients, n_sites)
    assert market.open_by == (None,) * (n_sites - 2 * each) + ("leader",) * each + ("follower",) * each


def test_one_model_does_not_move_the_draws_of_another():
    usual = generate("clustered", 20)
    for demand in DEMAND_MODELS:
        market = generate("clustered", 20, demand=demand)
        assert np.array_equal(market.distance, usual.distance)
        assert np.array_equal(market.leader_cost, usual.leader_cost)
    for cost in COST_MODELS:
        assert np.array_equal(generate("clustered", 20, cost=cost).demand, usual.demand)


@pytest.mark.parametrize("family", ["network", "tree"])
def test_distances_are_shortest_paths_along_the_drawn_edges(family):
    market = generate(family, 40)
    node = {tuple(point): at for at, point in enumerate(market.client_xy)}
    lengths = np.zeros((40, 40))
    for x1, y1, x2, y2 in market.edges:
        lengths[node[x1, y1], node[x2, y2]] = np.hypot(x1 - x2, y1 - y2)
    assert market.distance == pytest.approx(floyd_warshall(lengths, directed=False))
    assert (len(market.edges) == 39) == (family == "tree")


def test_clustered_points_have_nearer_neighbours_than_uniform_ones():
    gaps = [np.sort(generate(family, 200).distance)[:, 1].mean() for family in ("clustered", "uniform")]
    assert gaps[0] < 0.7 * gaps[1]


def test_the_models_keep_their_stated_scales():
    market = generate("uniform", 3000, 300)
    assert set(market.demand) == set(range(1, 201))
    assert set(market.leader_cost) == set(range(10, 31))
    equal = generate("uniform", 5, demand="equal", cost="equal")
    assert (set(equal.demand), set(equal.leader_cost)) == ({100}, {20})
    heavy = generate("uniform", 3000, 1, demand="heavy_tailed").demand
    assert heavy.min() >= 20
    assert heavy.max() > 50 * np.median(heavy)


def test_cost_rises_with_nearby_demand():
    market = generate("clustered", 200, cost="nearby_demand")
    assert (market.leader_cost.min(), market.leader_cost.max()) == (10, 30)
    assert np.corrcoef(market.leader_cost, market.demand @ (market.distance < 15))[0, 1] > 0.8


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"family": "grid"}, "uniform, clustered, network, tree"),
        ({"n_clients": 0}, "n_clients is 0"),
        ({"n_sites": 2.5}, "n_sites is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"demand": "zipf"}, "heavy_tailed"),
        ({"cost": 3}, "nearby_demand"),
        ({"n_clients": 10**9}, "size limit"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(arguments, words):
    with pytest.raises(InputError, match=words):
        generate(**{"family": "uniform", "n_clients": 5} | arguments)
