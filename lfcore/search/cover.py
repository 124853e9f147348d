"""
Budgeted facility location: choose sites so that the sum over clients of the best chosen value is largest.

The follower's problem has this form under every rule that is not additive. Under the binary rule each value is the
client's demand or 0, and it is budgeted maximum coverage.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lfcore.arrays import Floats, Ints, Mask
from lfcore.search.compiler import inner, kernel

_SORTED_AT_ONCE = 256


class Lists(NamedTuple):
    """For client k, entries start[k] to start[k + 1] hold sites and their values, best first."""

    start: Ints
    site: NDArray[np.uint32]
    value: Floats

    @classmethod
    def empty(cls, n_clients: int, n_entries: int) -> "Lists":
        return cls(np.zeros(n_clients + 1, np.int64), np.empty(n_entries, np.uint32), np.empty(n_entries))

    @classmethod
    def of(cls, values: Floats, floor: Floats | float) -> "Lists":
        """List the values (clients × sites) that are above each client's floor."""
        above = values > np.reshape(floor, (-1, 1))
        counts = above.sum(axis=1)
        lists = cls.empty(len(values), counts.sum())
        lists.start[1:] = np.cumsum(counts)
        # In slices, so that the sorting needs little memory; and of few entries, only those are sorted.
        for first in range(0, len(values), _SORTED_AT_ONCE):
            rows = slice(first, first + _SORTED_AT_ONCE)
            if counts[rows].mean() < values.shape[1] / 5:
                clients, sites = np.nonzero(above[rows])
                sites = sites[np.lexsort((-values[rows][clients, sites], clients))]
            else:
                clients, places = np.nonzero(np.arange(values.shape[1]) < counts[rows, None])
                sites = np.argsort(-values[rows], axis=1)[clients, places]
            entries = slice(lists.start[first], lists.start[first] + len(sites))
            lists.site[entries], lists.value[entries] = sites, values[rows][clients, sites]
        return lists


@kernel
def narrow(lists: Lists, position: Ints, floor: Floats, out: Lists, size: int) -> None:
    """Copy the entries above each client's floor behind the first `size` of `out`, renumbered; −1 drops a site."""
    for client in range(len(lists.start) - 1):
        out.start[client], least = size, floor[client] if len(floor) else -np.inf
        for entry in range(np.uint64(lists.start[client]), np.uint64(lists.start[client + 1])):
            if lists.value[entry] <= least:
                break
            out.site[size], out.value[size] = position[lists.site[entry]], lists.value[entry]
            size += position[lists.site[entry]] >= 0
    out.start[-1] = size


def undominated(values: Floats, cost: Floats) -> Ints:
    """
    Return the sites (rows of `values`) that are worth a thought.

    A site that costs no less than another, and is no better for any client, can be exchanged for it with no loss. Of
    sites that are alike in both, the first stays.
    """
    if values.size == 0:
        return np.zeros(0, np.int64)
    needed = np.ones(len(cost), np.bool_)
    # A site is compared first on the client for which it stands out most, where nearly all others fail.
    standing = np.maximum(values, -1e100)
    standing -= standing.mean(axis=0)
    _mark_dominated(values, cost, standing.argmax(axis=1), needed)
    return np.flatnonzero(needed)


@kernel
def _mark_dominated(values: Floats, cost: Floats, pivot: Ints, needed: Mask) -> None:
    for site in range(len(cost) - 1, -1, -1):
        client = pivot[site]
        for other in range(len(cost)):
            if other == site or not needed[other] or cost[other] > cost[site]:
                continue
            if values[other, client] >= values[site, client] and _no_worse(values[other], values[site]):
                needed[site] = False
                break


@inner
def _no_worse(first: Floats, second: Floats) -> bool:
    client = 0
    while client < len(first) and first[client] >= second[client]:
        client += 1
    return client == len(first)


class Swaps(NamedTuple):
    """A choice of sites, and what each move from it is worth."""

    chosen: Ints
    slot: Ints  # Each site's place in `chosen`, or −1.
    gain: Floats  # Of adding a site.
    loss: Floats  # Of dropping the site in a slot.
    regained: Floats  # Slots × sites: the part of that loss which the added site makes up.

    @classmethod
    def empty(cls, n_sites: int, most: int) -> "Swaps":
        slots = most + 1
        return cls(
            np.zeros(slots, np.int64),
            np.zeros(n_sites, np.int64),
            np.zeros(n_sites),
            np.zeros(slots),
            np.zeros((slots, n_sites)),
        )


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
