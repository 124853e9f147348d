"""Greedy additions and swaps for budgeted facility location."""

from typing import Annotated, NamedTuple

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inner, kernel
from lfcore.search.kernel.lists import Lists


class Swaps(NamedTuple):
    """A choice of sites, and what each move from it is worth."""

    chosen: Annotated[Ints, "n_slots"]  # There is a slot more than sites fit.
    slot: Annotated[Ints, "n_sites"]  # Each site's place in `chosen`, or −1.
    gain: Annotated[Floats, "n_sites"]  # Of adding a site.
    loss: Annotated[Floats, "n_slots"]  # Of dropping the site in a slot.
    regained: Annotated[Floats, "n_slots n_sites"]  # The part of that loss which the added site makes up.


@inner
def _price_moves(lists: Lists, swaps: Swaps, size: int) -> float:
    """Price every addition and swap in one pass, from each client's two best chosen sites. Return the value."""
    swaps.gain[:] = 0
    for slot in range(size):
        swaps.loss[slot] = 0
        swaps.regained[slot, :] = 0
    worth = 0.0
    for client in range(len(lists.start) - 1):
        start, end = lists.start[client], lists.start[client + 1]
        first = start
        while first < end and swaps.slot[lists.site[first]] < 0:
            first += 1
        if first == end:
            for entry in range(start, end):
                swaps.gain[lists.site[entry]] += lists.value[entry]
            continue
        second = first + 1
        while second < end and swaps.slot[lists.site[second]] < 0:
            second += 1
        best, runner_up = lists.value[first], lists.value[second] if second < end else 0.0
        slot = swaps.slot[lists.site[first]]
        worth += best
        if best == runner_up and best == lists.value[start]:
            continue
        swaps.loss[slot] += best - runner_up
        for entry in range(start, second):
            site, value = lists.site[entry], lists.value[entry]
            swaps.gain[site] += max(0.0, value - best)
            swaps.regained[slot, site] += min(value, best) - runner_up
    return worth


@kernel
def climb(lists: Lists, cost: Floats, limit: float, swaps: Swaps, size: int, moves: int) -> tuple[int, float, bool]:
    """
    Improve the first `size` sites of `swaps.chosen`: add by gain for cost while a site fits, else swap.

    Return the new size, the value, and whether no move is left (rather than `moves` being used up).
    """
    swaps.slot[:] = -1
    for slot in range(size):
        swaps.slot[swaps.chosen[slot]] = slot
    while True:
        worth, left = _price_moves(lists, swaps, size), limit
        if moves == 0:
            return size, worth, False
        moves -= 1
        for slot in range(size):
            left -= cost[swaps.chosen[slot]]
        best, into, place = 0.0, -1, size
        for site in range(len(cost)):
            if cost[site] <= left and swaps.gain[site] > best * cost[site]:
                best, into = swaps.gain[site] / cost[site], site
        if into < 0:
            best = 1e-12 * worth
            for slot in range(size):
                room, loss = left + cost[swaps.chosen[slot]], swaps.loss[slot]
                for site in range(len(cost)):
                    change = swaps.gain[site] + swaps.regained[slot, site] - loss
                    if change > best and cost[site] <= room and swaps.slot[site] < 0:
                        best, into, place = change, site, slot
        if into < 0:
            return size, worth, True
        if place == size:
            size += 1
        else:
            swaps.slot[swaps.chosen[place]] = -1
        swaps.chosen[place], swaps.slot[into] = into, place
