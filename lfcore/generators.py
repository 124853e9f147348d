"""Seeded random markets on a 100 × 100 square."""

import numpy as np
from numpy.random import Generator

from lfcore.errors import one_of
from lfcore.market import Market
from lfcore.model.arrays import Floats, Ints
from lfcore.model.distances import planar, shortest_paths, two_way
from lfcore.model.limits import check_size
from lfcore.solving.arguments import whole

FAMILIES = ("uniform", "clustered", "network", "tree", "city")
DEMAND_MODELS = ("equal", "random", "heavy_tailed")
COST_MODELS = ("equal", "random", "nearby_demand")

_SIDE = 100.0
_CLUSTERS, _CLUSTER_SPREAD = {"clustered": 5, "city": 12}, 6.0
_CLIENTS_AN_OUTLET = 100  # In a city, for each firm.
_CHEAPEST, _DEAREST = 10, 30
_NEARBY = 10.0


def generate(
    family: str,
    n_clients: int,
    n_sites: int | None = None,
    seed: int = 0,
    *,
    demand: str = "random",
    cost: str = "random",
) -> Market:
    """
    Make a random market. The same arguments always give the same market.

    Parameters
    ----------
    family
        "uniform" or "clustered" points with straight-line distances, or uniform points joined by a road-like
        "network" or a "tree", with shortest paths. A "city" is clustered, and its last sites are outlets: each firm
        has one for every 100 clients, but at most a quarter of the sites.
    n_clients, n_sites
        When `n_sites` is None or equals `n_clients`, the sites are the clients; otherwise, and in a city, they are
        further points.
    seed
        Points, demands and costs have a random stream each, so changing one model leaves the others' draws alone.
    demand
        "equal" (100 each), "random" (whole numbers from 1 to 200) or "heavy_tailed" (Pareto, like town sizes).
    cost
        "equal" (20 each), "random" (whole numbers from 10 to 30) or "nearby_demand" (from 10 to 30, rising with the
        demand around the site).
    """
    one_of("family", family, FAMILIES)
    one_of("demand", demand, DEMAND_MODELS)
    one_of("cost", cost, COST_MODELS)
    n_clients = whole("n_clients", n_clients, least=1)
    n_sites = n_clients if n_sites is None else whole("n_sites", n_sites, least=1)
    seed = whole("seed", seed, least=0)
    check_size(n_clients, n_sites, f"The {family} generator")

    point_stream, demand_stream, cost_stream = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(3))
    n_points = n_clients if n_sites == n_clients and family != "city" else n_clients + n_sites
    points = _points(family, n_points, point_stream)
    clients, sites = np.arange(n_clients), np.arange(n_points - n_sites, n_points)
    segments = None
    if family in ("network", "tree"):
        tails, heads = _roads(points) if family == "network" else _tree(points)
        distance = shortest_paths(n_points, *two_way(tails, heads, _lengths(points, tails, heads)), clients, sites)
        segments = np.hstack([points[tails], points[heads]])
    else:
        distance = planar(points[clients], points[sites])
    demands = _demands(demand, n_clients, demand_stream)
    outlets = min(-(-n_clients // _CLIENTS_AN_OUTLET), n_sites // 4) if family == "city" else 0
    return Market(
        distance,
        demands,
        _costs(cost, distance, demands, cost_stream),
        open_by=[None] * (n_sites - 2 * outlets) + ["leader"] * outlets + ["follower"] * outlets,
        client_xy=points[clients],
        site_xy=points[sites],
        edges=segments,
        name=f"{family}-{n_clients}x{n_sites}-seed{seed}",
    )


def _points(family: str, size: int, stream: Generator) -> Floats:
    if family not in _CLUSTERS:
        return stream.uniform(0, _SIDE, (size, 2))
    centres = stream.uniform(0.1 * _SIDE, 0.9 * _SIDE, (_CLUSTERS[family], 2))
    points = stream.normal(centres[stream.integers(len(centres), size=size)], _CLUSTER_SPREAD)
    # Mirrored at the border, since clipping would line the strays up on it.
    return _SIDE - np.abs(_SIDE - np.abs(points))


def _lengths(points: Floats, tails: Ints, heads: Ints) -> Floats:
    return np.hypot(*(points[tails] - points[heads]).T)


def _roads(points: Floats) -> tuple[Ints, Ints]:
    """Return the Gabriel graph, which is planar and connected: no point lies in the circle that an edge spans."""
    from scipy.spatial import Delaunay

    if len(points) < 3:
        return np.arange(len(points) - 1), np.arange(1, len(points))
    triangles = Delaunay(points).simplices.astype(np.int64)
    first, second, opposite = (np.roll(triangles, shift, axis=1).ravel() for shift in range(3))
    sides = np.minimum(first, second) * len(points) + np.maximum(first, second)
    # A corner lies inside the circle on the opposite side exactly when its angle is obtuse.
    obtuse = ((points[first] - points[opposite]) * (points[second] - points[opposite])).sum(axis=1) < 0
    return np.divmod(np.setdiff1d(sides, sides[obtuse]), len(points))


def _tree(points: Floats) -> tuple[Ints, Ints]:
    """Return the shortest spanning tree, which the Gabriel graph contains."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    tails, heads = _roads(points)
    ends = tails.astype(np.int32), heads.astype(np.int32)
    roads = csr_array((_lengths(points, tails, heads), ends), shape=(len(points), len(points)))
    return minimum_spanning_tree(roads).nonzero()


def _demands(model: str, size: int, stream: Generator) -> Floats:
    if model == "equal":
        return np.full(size, 100.0)
    if model == "random":
        return stream.integers(1, 200, size, endpoint=True).astype(float)
    # Shape 1.25 and a least value of 20 give a mean of 100, as in the other two models.
    return np.round(20 * (1 + stream.pareto(1.25, size)))


def _costs(model: str, distance: Floats, demand: Floats, stream: Generator) -> Floats:
    size = distance.shape[1]
    if model == "random":
        return stream.integers(_CHEAPEST, _DEAREST, size, endpoint=True).astype(float)
    if model == "nearby_demand":
        weights = distance / -_NEARBY
        nearby = demand @ np.exp(weights, out=weights)  # In place, as the matrix may be most of the memory in use.
        if np.ptp(nearby) > 1e-9 * nearby.max():
            return np.round(_CHEAPEST + (_DEAREST - _CHEAPEST) * (nearby - nearby.min()) / np.ptp(nearby))
    return np.full(size, (_CHEAPEST + _DEAREST) / 2)
