"""
What a node has conceded, and so which pockets its leaders must spoil.

Some clients are beyond the help of every site that the node has not closed. The follower's sites that take most of
them are its *concessions*. They leave the follower some budget, and the leader some demand that it may still lose.

A pocket is *required* if the follower can add its site to the concessions and so pass the target. It is *assumed* if
it holds more than its share of that demand, or would be a better concession than one of them. Only the first is a
fact: the search branches on every assumption that a bound rests on.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.room import Flags, copy
from lfcore.search.leader.pockets.pool import ASSUMED, IDLE, REQUIRED, Model, Pockets
from lfcore.search.leader.pockets.simplex import Cover

_WORTH_A_SITE = 0.95  # Of its share. A lighter concession would use up a follower site for too little.
_CLEARLY_BETTER = 1.1  # With less, a concession would be outdone again and again by nearly the same pocket.

_STATE = np.dtype(
    [
        ("count", np.int64),
        ("allowed", np.float64),  # The demand that the leader may still lose.
        ("left", np.float64),  # Of the follower's budget.
        ("waste", np.float64),  # The part of it that the assumptions take the follower to leave unspent.
        ("cheapest", np.float64),  # Of the follower's sites.
        ("unit", np.float64),  # Its costs and budget are multiples of this: 1 or 0.
    ]
)


class Concessions(NamedTuple):
    state: Annotated[np.ndarray, "1", _STATE]
    weight: Annotated[Floats, "n_follower_sites"]
    cost: Annotated[Floats, "n_follower_sites"]
    owner: Annotated[Ints, "n_clients"]  # Each client's concession, or −1.
    reach: Annotated[Floats, "n_clients"]  # The strongest that the leader can still become.
    gain: Annotated[Floats, "n_follower_sites"]
    own: Annotated[Floats, "n_pockets"]  # A pocket's demand outside the concessions.
    shared: Annotated[Floats, "n_pockets"]  # Its demand in one of them.
    alive: Annotated[Flags, "n_pockets"]  # Whether any of its sites can still be opened.


@inline
def share(allowed: float, left: float, waste: float, cheapest: float, cost: float) -> float:
    """Return the part of the demand allowed that goes with a follower site's part of the budget left."""
    return np.inf if cost > left else allowed if cost + cheapest > left else allowed * min(1.0, cost / (left - waste))


@inline
def to_outdo(conceded: Concessions, index: int, cost: float) -> float:
    """Return the demand with which a site of this cost would be clearly better than one of the concessions."""
    if cost > conceded.state[0].left + conceded.cost[index]:
        return np.inf
    better = _CLEARLY_BETTER * conceded.weight[index] * max(1.0, cost / conceded.cost[index])
    return min(better, conceded.state[0].allowed + conceded.weight[index])


@inner
def _sure_gains(model: Model, conceded: Concessions) -> None:
    lists = model.follower.lists
    conceded.gain[:] = 0
    for client in range(len(model.demand)):
        for entry in range(lists.start[client], lists.start[client + 1] if conceded.owner[client] < 0 else 0):
            if lists.value[entry] <= conceded.reach[client]:
                break
            conceded.gain[lists.site[entry]] += model.spent[lists.site[entry], client]


@inner
def concede(model: Model, high: Floats, cutoff: float, conceded: Concessions) -> bool:
    """Choose the concessions greedily, keeping room for one more site. Return False if they pass the cutoff."""
    lists, cost, state = model.leader.lists, model.follower.cost, conceded.state[0]
    for client in range(len(model.demand)):
        entry, end = lists.start[client], lists.start[client + 1]
        while entry < end and high[lists.site[entry]] == 0:
            entry += 1
        conceded.reach[client], conceded.owner[client] = lists.value[entry] if entry < end else -np.inf, -1
    state.count, state.allowed, state.left = 0, cutoff, model.follower.limit
    while state.allowed >= 0:
        _sure_gains(model, conceded)
        best, density = -1, _WORTH_A_SITE * state.allowed / state.left
        for site in range(len(cost)):
            if cost[site] <= state.left and conceded.gain[site] > state.allowed:
                return False
            if cost[site] + state.cheapest <= state.left and conceded.gain[site] > density * cost[site]:
                best, density = site, conceded.gain[site] / cost[site]
        if best < 0:
            return True
        for client in range(len(model.demand)):
            taken = model.follower.rows[best, client] > max(conceded.reach[client], model.leader.given[client])
            if taken and conceded.owner[client] < 0:
                conceded.owner[client] = state.count
        conceded.weight[state.count], conceded.cost[state.count] = conceded.gain[best], cost[best]
        state.count += 1
        state.allowed -= conceded.gain[best]
        state.left -= cost[best]
    return False


@inner
def _add_demand(pockets: Pockets, owner: Ints, index: int, sign: float, total: Floats) -> None:
    for client in range(len(owner)):
        spent = pockets.by_client[client]
        for row in range(len(total) if owner[client] == index else 0):
            total[row] += sign * spent[row]


@inner
def assign_roles(pockets: Pockets, conceded: Concessions, spoilt: Flags, cover: Cover) -> bool:
    """Set each pocket's role, given those that a branch has `spoilt`. Return False if a required one is closed."""
    count, state, role = pockets.filled[0], conceded.state[0], cover.role
    allowed, left, waste, cheapest = state.allowed, state.left, state.waste, state.cheapest
    own, shared, cost = conceded.own[:count], conceded.shared[:count], pockets.cost
    copy(pockets.weight[:count], own)
    for index in range(state.count):
        _add_demand(pockets, conceded.owner, index, -1.0, own)
    for row in range(count):
        required = (spoilt[row] > 0) | ((cost[row] <= left) & (own[row] > allowed))
        role[row] = REQUIRED if required else own[row] > share(allowed, left, waste, cheapest, cost[row])
    for index in range(state.count):
        copy(own, shared)
        _add_demand(pockets, conceded.owner, index, 1.0, shared)
        weight, price = conceded.weight[index], conceded.cost[index]
        least = _CLEARLY_BETTER * weight
        for row in range(count):
            better = (shared[row] > least) & (shared[row] * price > least * cost[row])
            instead = REQUIRED if shared[row] > allowed + weight else ASSUMED if better else IDLE
            role[row] = max(role[row], np.uint8(instead if cost[row] <= left + price else IDLE))
    return _idle_the_closed(pockets, cover, conceded.alive[:count])


@inline
def _idle_the_closed(pockets: Pockets, cover: Cover, alive: Flags) -> bool:
    alive[:] = 0
    for site in range(len(cover.high)):
        if cover.high[site]:
            member = pockets.by_site[site]
            for row in range(len(alive)):
                alive[row] |= member[row]
    lost = np.uint8(0)
    for row in range(len(alive)):
        lost |= np.uint8((cover.role[row] == REQUIRED) & (alive[row] == 0))
        cover.role[row] *= alive[row]
    return lost == 0
