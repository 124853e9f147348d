"""Greedy additions and swaps under the proportional rule."""

from typing import NamedTuple

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, kernel
from lfcore.search.kernel.room import copy


class Logit(NamedTuple):
    """The leader keeps Σ stake / (floor + the utility of the follower's new sites)."""

    rows: Floats  # Sites × clients.
    scale: Floats  # The part of each site's utility that counts; at 0 the site is not tried.
    stake: Floats
    floor: Floats
    total: Floats  # Room for the divisor.


@inline
def _kept_with(logit: Logit, site: int) -> float:
    row, scale, kept = logit.rows[site], logit.scale[site], 0.0
    for client in range(len(row)):
        kept += logit.stake[client] / (logit.total[client] + scale * row[client])
    return kept


@inline
def _open(logit: Logit, sites: Ints) -> float:
    """Set the divisor anew, since a subtraction could cancel all of its digits. Return what the leader keeps."""
    total, kept = logit.total, 0.0
    copy(logit.floor, total)
    for site in sites:
        row, scale = logit.rows[site], logit.scale[site]
        for client in range(len(row)):
            total[client] += scale * row[client]
    for client in range(len(total)):
        kept += logit.stake[client] / total[client]
    return kept


@inline
def _best_addition(logit: Logit, cost: Floats, left: float, sites: Ints, kept: float, by_cost: bool) -> int:
    """Return the site that fits and takes the leader furthest below `kept`, perhaps for its cost; or −1."""
    best, most = -1, 0.0
    for site in sites:
        left -= cost[site]
    for site in range(len(cost)):
        tried = cost[site] <= left and logit.scale[site] > 0
        for other in sites:
            tried &= other != site
        if tried:
            gain = (kept * (1 - 1e-13) - _kept_with(logit, site)) / (cost[site] if by_cost else 1.0)
            if gain > most:
                best, most = site, gain
    return best


@kernel
def climb(logit: Logit, cost: Floats, limit: float, chosen: Ints, size: int, turns: int) -> tuple[int, float, bool]:
    """
    Improve the first `size` sites of `chosen`. A turn adds a site, or else seeks a better one for the oldest.

    Return the new size, what the leader keeps, and whether no move is left (rather than `turns` being used up).
    """
    kept, unchanged = _open(logit, chosen[:size]), 0
    for _ in range(turns):
        site = _best_addition(logit, cost, limit, chosen[:size], kept, True) if not unchanged else -1
        if site >= 0:
            size += 1
        elif unchanged >= size:
            return size, kept, True
        else:
            oldest = chosen[0]
            for slot in range(1, size):
                chosen[slot - 1] = chosen[slot]
            _open(logit, chosen[: size - 1])
            site = _best_addition(logit, cost, limit, chosen[: size - 1], kept, False)
            site, unchanged = (oldest, unchanged + 1) if site < 0 or site == oldest else (site, 0)
        chosen[size - 1] = site
        kept = _open(logit, chosen[:size])
    return size, kept, False
