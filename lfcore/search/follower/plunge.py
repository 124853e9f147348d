"""
A depth-first search below a node of the follower's problem under the proportional rule.

On a small market a bound takes microseconds, far less than a step of `tree`. Worths are minus what the leader keeps.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower import tangents
from lfcore.search.follower.tangents import Choice, Tangents
from lfcore.search.kernel.compiler import inline, kernel
from lfcore.search.kernel.knapsack import pack
from lfcore.search.kernel.room import copy

_ITERATIONS = 12
_NODE = np.dtype([("free", np.int64), ("site", np.int64), ("left", np.float64), ("bound", np.float64)])


class Path(NamedTuple):
    """By depth: a node, less the children that it has had. `site` is what its current child has opened."""

    node: Annotated[np.ndarray, "n_depths", _NODE]
    floor: Annotated[Floats, "n_depths n_clients"]
    sites: Annotated[Ints, "n_depths n_sites"]
    usage: Annotated[Floats, "n_depths n_sites"]
    cost: Annotated[Floats, "n_sites"]  # Of the top node's free sites.
    best: Annotated[Ints, "n_depths"]


@inline
def _fitting(every: Choice, path: Path, depth: int) -> Choice:
    node, sites, usage, count = path.node[depth], path.sites[depth], path.usage[depth], 0
    for place in range(node.free):
        sites[count], usage[count], path.cost[count] = sites[place], usage[place], every.cost[sites[place]]
        count += path.cost[count] <= node.left
    node.free = count
    return Choice(every.rows, every.demand, sites[:count], path.cost[:count], node.left)


@inline
def _open_last(every: Choice, path: Path, depth: int, bound_without: float) -> None:
    """Make the child that opens a node's last free site."""
    parent, child = path.node[depth], path.node[depth + 1]
    parent.free -= 1
    parent.site = path.sites[depth, parent.free]
    child.free, child.left, child.bound = parent.free, parent.left - every.cost[parent.site], parent.bound
    child.bound = child.bound if child.left >= 0 else -np.inf
    parent.bound = min(parent.bound, bound_without)
    for place in range(parent.free):
        path.sites[depth + 1, place], path.usage[depth + 1, place] = path.sites[depth, place], path.usage[depth, place]
    for client in range(len(every.demand)):
        path.floor[depth + 1, client] = path.floor[depth, client] + every.rows[parent.site, client]


@inline
def _branch(every: Choice, choice: Choice, path: Path, room: Tangents, depth: int, goal: float) -> int:
    """Close the sites that reduced costs rule out. Open those that they demand, or else the one most in doubt."""
    node, sites, usage, profit = path.node[depth], path.sites[depth], path.usage[depth], room.trial_gain
    bound, price = room.state[0].bound, pack(room.gain, choice.cost, node.free, choice.left, room.knapsack)[2]
    node.bound, node.free, doubt = min(node.bound, bound), 0, room.last_gain
    for place in range(len(choice.sites)):
        count, used = node.free, room.usage[place]
        sites[count], usage[count], profit[count] = sites[place], used, room.gain[place] - price * choice.cost[place]
        doubt[count] = (min(used, 2 * (1 - used)) + 1e-3) * room.gain[place]
        if bound - profit[count] < goal:
            doubt[count] = np.inf
        node.free += bound + profit[count] >= goal
    first = depth
    while path.node[depth].free and path.node[depth].bound >= goal:
        sites, usage, last, best = path.sites[depth], path.usage[depth], path.node[depth].free - 1, 0
        for place in range(last + 1):
            best = place if doubt[place] > doubt[best] else best
        if depth > first and doubt[best] < np.inf:
            break
        without = bound - profit[best]
        sites[best], sites[last], usage[best] = sites[last], sites[best], usage[last]
        doubt[best], profit[best] = doubt[last], profit[last]
        _open_last(every, path, depth, without)
        depth += 1
    return depth


@kernel
def plunge(every: Choice, path: Path, room: Tangents, goal: float, step: float, work: int) -> tuple[int, int, int]:
    """
    Search from the node at depth 0, for about `work`. `every` has the cost of each site, free or not.

    Return the depth reached (−1: all is done), the nodes, and the size of a better set in `path.best` or −1.
    """
    depth, nodes, size = 0, 0, -1
    while depth >= 0 and work > 0:
        if path.node[depth].bound < goal:
            depth -= 1
            continue
        choice, floor = _fitting(every, path, depth), path.floor[depth]
        if len(choice.sites):
            nodes += 1
            copy(path.usage[depth, : len(choice.sites)], room.usage)
            iterations = tangents.lower(choice, floor, room, goal, _ITERATIONS)
            work -= iterations * (len(choice.sites) + 10) * (len(floor) + 50)
            depth = depth - 1 if room.state[0].bound < goal else _branch(every, choice, path, room, depth, goal)
            continue
        worth = 0.0
        for client in range(len(floor)):
            worth -= every.demand[client] / (1 + floor[client])
        if worth >= goal:
            goal, size = worth + step, depth
            for level in range(depth):
                path.best[level] = path.node[level].site
        depth -= 1
    return depth, nodes, size
