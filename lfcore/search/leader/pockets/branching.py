"""
Chooses the assumptions to branch on.

The bound of `simplex` falls by a pocket's multiplier if the leader concedes it. While the bound passes the budget by a
*margin*, some assumptions can therefore fail at no risk, and need no branch:

- any pockets whose multipliers add up to less than the margin;
- a *family* of pockets with no client in common, whose follower sites cost at most c each. Of conceded ones that cost
  more than left − c in all, the follower can afford some that do. If every pocket of the family is so heavy for its
  cost that those would pass the target, the conceded ones cost at most left − c. Taking an amount times its cost off
  each multiplier then uses only that amount times left − c of the margin. With r equal sites left to the follower,
  this says that at most r − 1 of the family are conceded.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.room import Flags
from lfcore.search.leader.pockets.concessions import Concessions
from lfcore.search.leader.pockets.pool import ASSUMED, Pockets
from lfcore.search.leader.pockets.simplex import Basis, Cover, priced_pocket

_PRICE_WEIGHT = 0.1  # In the order of branches, a high multiplier counts a little beside a high demand.
_CAPS = 12  # The values of c to try, from the dearest down.


class Assumptions(NamedTuple):
    """Those that a bound rests on. `order` and `family` hold places among them."""

    row: Annotated[Ints, "n_sites"]
    price: Annotated[Floats, "n_sites"]
    rest: Annotated[Floats, "n_sites"]  # Of the price, what the margin has not paid.
    order: Annotated[Ints, "n_sites"]
    family: Annotated[Ints, "n_sites"]
    taken: Annotated[Flags, "n_clients"]


@inner
def _sort(order: Ints, key: Floats) -> None:
    """Sort by falling key. The order changes little between calls, so insertion is quickest."""
    for place in range(1, len(order)):
        item = order[place]
        while place > 0 and key[order[place - 1]] < key[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item


@inner
def _gather_family(
    pockets: Pockets, conceded: Concessions, assumed: Assumptions, count: int, dearest: float
) -> tuple[int, float]:
    """Pick a family greedily. Return its size and its cost."""
    state, size, total, taken = conceded.state[0], 0, 0.0, assumed.taken
    spent = state.left - dearest + state.unit  # The least that is more than left − c.
    taken[:] = 0
    for place in assumed.order[:count]:
        row = assumed.row[place]
        cost = pockets.cost[row]
        if assumed.rest[place] > 0 and cost <= dearest and conceded.own[row] * spent > state.allowed * cost:
            member, clash = pockets.clients[row], np.uint8(0)
            for client in range(len(taken)):
                clash |= taken[client] & member[client]
            if not clash:
                for client in range(len(taken)):
                    taken[client] |= member[client] & np.uint8(conceded.owner[client] < 0)
                assumed.family[size] = place
                size, total = size + 1, total + cost
    return size, total


@inline
def _best_cap(pockets: Pockets, conceded: Concessions, assumed: Assumptions, count: int) -> float:
    """Return the c whose family costs most against what can be conceded of it, or 0 if none costs more."""
    left, best, ratio, dearest = conceded.state[0].left, 0.0, 1.0, np.inf
    for _ in range(_CAPS):
        below, dearest = min(dearest, left), 0.0
        for row in assumed.row[:count]:
            dearest = max(dearest, pockets.cost[row]) if pockets.cost[row] < below else dearest
        if dearest == 0:
            break
        total = _gather_family(pockets, conceded, assumed, count, dearest)[1]
        if total > ratio * (left - dearest):
            best, ratio = dearest, total / (left - dearest)
    return best


@inline
def _pay_for_families(
    pockets: Pockets, conceded: Concessions, assumed: Assumptions, count: int, margin: float
) -> float:
    """Return what is left of the margin."""
    dearest = _best_cap(pockets, conceded, assumed, count)
    concedable = conceded.state[0].left - dearest
    while dearest:
        size, total = _gather_family(pockets, conceded, assumed, count, dearest)
        amount = np.inf
        for place in assumed.family[:size]:
            amount = min(amount, assumed.rest[place] / pockets.cost[assumed.row[place]])
        if total <= concedable or amount * concedable >= margin:
            break
        margin -= amount * concedable
        for place in assumed.family[:size]:
            price = pockets.cost[assumed.row[place]]
            assumed.rest[place] = (assumed.rest[place] / price - amount) * price
        _sort(assumed.order[:count], assumed.rest)
    return margin


@inner
def _pay_for_the_cheapest(order: Ints, rest: Floats, margin: float) -> int:
    """Return how many at the front of `order` are left unpaid."""
    _sort(order, rest)
    count = len(order)
    while count and rest[order[count - 1]] < margin:
        count -= 1
        margin -= rest[order[count]]
    return count


@inner
def choose(
    basis: Basis, pockets: Pockets, cover: Cover, conceded: Concessions, assumed: Assumptions, margin: float, out: Ints
) -> int:
    """List in `out` the pockets to branch on, with the heaviest for its cost last. Return their number."""
    count = 0
    for column in range(len(cover.x)):
        row = priced_pocket(basis, cover, column)
        if row >= 0 and cover.role[row] == ASSUMED:
            assumed.row[count], assumed.order[count] = row, count
            assumed.price[count] = assumed.rest[count] = basis.dual[column]
            count += 1
    order = assumed.order[:count]
    alone = _pay_for_the_cheapest(order, assumed.price, margin)
    left = _pay_for_families(pockets, conceded, assumed, count, margin) if alone and margin > 0 else margin
    unpaid = _pay_for_the_cheapest(order, assumed.rest, left)
    if alone < unpaid:
        unpaid = _pay_for_the_cheapest(order, assumed.price, margin)
    # A heavy concession is soon refuted, and once it is spoilt the later branches cannot hide behind it.
    for place in order[:unpaid]:
        row = assumed.row[place]
        assumed.rest[place] = -pockets.weight[row] / pockets.cost[row] * (1 + _PRICE_WEIGHT * assumed.price[place])
    _sort(order[:unpaid], assumed.rest)
    for place in range(unpaid):
        out[place] = assumed.row[order[place]]
    return unpaid
