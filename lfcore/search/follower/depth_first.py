"""
Finishes a node of budgeted facility location in which few more sites fit, by depth-first search on marginal gains.

There the Lagrangian bound gains little over the knapsack of the marginal gains, which is valid because the value is
submodular, and a node of `tree` costs as much as hundreds of these.
"""

from typing import Annotated, NamedTuple

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower.lagrange import Choice
from lfcore.search.kernel.compiler import inline, kernel


class Path(NamedTuple):
    floor: Annotated[Floats, "n_depths n_clients"]
    sites: Annotated[Ints, "n_depths n_sites"]  # Densest first.
    gain: Annotated[Floats, "n_depths n_sites"]
    state: Annotated[Floats, "n_depths 2"]  # The value so far and the budget left.
    listed: Annotated[Ints, "n_depths"]
    cursor: Annotated[Ints, "n_depths"]
    best: Annotated[Ints, "n_depths"]


@inline
def enlist(cost: Floats, path: Path, depth: int, site: int, gain: float) -> None:
    """Put a site in its place among those of a node."""
    order, gains, place = path.sites[depth], path.gain[depth], path.listed[depth]
    while place > 0 and gains[place - 1] * cost[site] < gain * cost[order[place - 1]]:
        gains[place], order[place] = gains[place - 1], order[place - 1]
        place -= 1
    gains[place], order[place] = gain, site
    path.listed[depth] += 1


@inline
def _rank_sites(rows: Floats, cost: Floats, sites: Ints, path: Path, depth: int) -> int:
    """List the sites that fit and gain something, densest first. Return the work done."""
    floor, work, path.listed[depth], path.cursor[depth] = path.floor[depth], len(sites), 0, 0
    for site in sites:
        if cost[site] > path.state[depth, 1]:
            continue
        gain, row = 0.0, rows[site]
        for client in range(len(floor)):
            gain += max(0.0, row[client] - floor[client])
        work += len(floor) + 20
        if gain > 0:
            enlist(cost, path, depth, site, gain)
    return work


@inline
def knapsack_bound(cost: Floats, path: Path, depth: int) -> float:
    bound, left = path.state[depth, 0], path.state[depth, 1]
    for place in range(path.cursor[depth], path.listed[depth]):
        price = cost[path.sites[depth, place]]
        bound += path.gain[depth, place] * min(1.0, left / price)
        left -= price
        if left <= 0:
            break
    return bound


@kernel
def finish(choice: Choice, cost: Floats, path: Path, goal: float, step: float, work: int) -> tuple[bool, int]:
    """
    Search the node for its best set, if that reaches the goal. `cost` is by site, not by place among the free ones.

    Return whether the search ended within the work allowed, and the size of the set in `path.best`, or −1.
    """
    depth, size = 0, -1
    path.state[0, 0], path.state[0, 1] = 0.0, choice.left
    for client in range(len(choice.floor)):
        path.floor[0, client] = choice.floor[client]
        path.state[0, 0] += choice.floor[client]
    if path.state[0, 0] >= goal:
        goal, size = path.state[0, 0] + step, 0
    work -= _rank_sites(choice.rows, cost, choice.sites, path, depth)
    while depth >= 0 and work > 0:
        place = path.cursor[depth]
        if place == path.listed[depth] or knapsack_bound(cost, path, depth) < goal:
            depth -= 1
            continue
        site = path.sites[depth, place]
        path.cursor[depth] += 1
        depth += 1
        path.state[depth, 0] = path.state[depth - 1, 0] + path.gain[depth - 1, place]
        path.state[depth, 1] = path.state[depth - 1, 1] - cost[site]
        if path.state[depth, 0] >= goal:
            goal, size = path.state[depth, 0] + step, depth
            for level in range(depth):
                path.best[level] = path.sites[level, path.cursor[level] - 1]
        for client in range(len(choice.floor)):
            path.floor[depth, client] = max(path.floor[depth - 1, client], choice.rows[site, client])
        work -= _rank_sites(choice.rows, cost, path.sites[depth - 1, place + 1 : path.listed[depth - 1]], path, depth)
    return depth < 0, size
