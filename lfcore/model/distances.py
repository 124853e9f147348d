"""Distance matrices from coordinates and from networks. SciPy is imported on use, to keep `import lfcore` quick."""

import numpy as np

from lfcore.model.arrays import Floats, Ints, Mask

EARTH_RADIUS_KM = 6371.0088
_BLOCK_CELLS = 4_000_000

#: The metrics of the plane, with SciPy's names for them.
PLANAR_METRICS = {"euclidean": "euclidean", "manhattan": "cityblock"}


def planar(clients: Floats, sites: Floats, metric: str = "euclidean") -> Floats:
    """Return "euclidean" or "manhattan" distances between rows of (x, y)."""
    from scipy.spatial.distance import cdist

    return cdist(clients, sites, PLANAR_METRICS[metric])


def great_circle(clients: Floats, sites: Floats) -> Floats:
    """Return kilometres between rows of (longitude, latitude), through the chord, which is exact for near points."""
    chord = planar(on_unit_sphere(clients), on_unit_sphere(sites))
    chord /= 2
    arc = np.arcsin(np.minimum(chord, 1, out=chord), out=chord)
    arc *= 2 * EARTH_RADIUS_KM
    return arc


def could_be_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def on_unit_sphere(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def shortest_paths(n_nodes: int, tails: Ints, heads: Ints, lengths: Floats, clients: Ints, sites: Ints) -> Floats:
    """Return the shortest path from each client's node to each site's node along one-way arcs; inf if there is none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    if len(sites) < len(clients):
        return shortest_paths(n_nodes, heads, tails, lengths, sites, clients).T
    # Built from its index arrays, because the usual constructor would add up the lengths of parallel arcs.
    order = np.argsort(tails, kind="stable")
    starts = np.searchsorted(tails[order], np.arange(n_nodes + 1))
    graph = csr_array((lengths[order], heads[order].astype(np.int32), starts.astype(np.int32)), (n_nodes, n_nodes))
    distance = np.empty((len(clients), len(sites)))
    # Dijkstra returns a row over all nodes for each source, so a large network is searched a few sources at a time.
    step = max(1, _BLOCK_CELLS // n_nodes)
    for start in range(0, len(clients), step):
        distance[start : start + step] = dijkstra(graph, indices=clients[start : start + step])[:, sites]
    return distance


def main_component(n_nodes: int, tails: Ints, heads: Ints) -> Mask:
    """Tell which nodes are in the largest strongly connected component."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(tails), bool), (tails.astype(np.int32), heads.astype(np.int32))), (n_nodes, n_nodes))
    labels = connected_components(graph, connection="strong")[1]
    return labels == np.bincount(labels).argmax()


def two_way(tails: Ints, heads: Ints, lengths: Floats) -> tuple[Ints, Ints, Floats]:
    """Return the arcs of undirected edges."""
    return np.concatenate([tails, heads]), np.concatenate([heads, tails]), np.concatenate([lengths, lengths])
