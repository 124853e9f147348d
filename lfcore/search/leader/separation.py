"""A quick search for a reply that refutes a leader, whole or fractional."""

from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower import logit
from lfcore.search.follower.swaps import Swaps, climb
from lfcore.search.follower.tangents import TINY
from lfcore.search.kernel.compiler import inline, kernel
from lfcore.search.kernel.curve import RANK, RATIO, loss_to, part
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import allocate
from lfcore.search.leader import vector_swaps
from lfcore.search.leader.model import Model
from lfcore.search.leader.pool import Pool, add_reply, is_taken, repeat_reply, standing, untaken_sites
from lfcore.search.leader.reaction import hoped_part

_TRACE = 0.01  # A site with less usage is left out of a fractional leader.
_MOVES_PER_SITE = 3  # A climb that takes more is going round in rounding errors.
_TIE_CHANCE = 0.55  # What a reply hopes to win back by a stand-in, from a leader that may open its site.


class Separator(NamedTuple):
    """Room for the search for a reply."""

    lists: Lists
    swaps: Swaps
    table: vector_swaps.Table  # In place of the lists, under an all-or-nothing rule.
    strength: Floats  # With `chance`: a client's possible strengths under a mixed leader.
    chance: Floats
    sums: logit.Logit  # In place of the lists, under an additive rule.

    @classmethod
    def empty(cls, model: Model, most: int) -> "Separator":
        lists = Lists.empty(len(model.demand), len(model.follower.lists.site))
        strength, chance = np.zeros((2, len(model.leader.cost) + 1))
        rows = model.follower.rows[:, : None if model.curve.kind == RANK else 0]
        table = vector_swaps.Table.of(rows, model.follower.cost, most)
        sums = logit.Logit(model.follower.rows, np.ones(len(rows)), *np.zeros((3, len(model.demand))))
        return cls(lists, allocate(Swaps, n_slots=most + 1, n_sites=len(rows)), table, strength, chance, sums)


@kernel
def score_against_mix(
    model: Model, pool: Pool, room: Separator, leader: Floats, sites: Lists, usage: Floats, rows: Ints, losses: Floats
) -> None:
    """Set the losses to pooled replies of a leader that is mixed as in `list_values`."""
    losses[:] = 0
    for client in range(len(model.demand)):
        for case in range(_mixed_strengths(sites, client, leader[client], usage, room)):
            weight, strength = model.demand[client] * room.chance[case], room.strength[case]
            for place in range(len(rows)):
                losses[place] += weight * part(model.curve, strength, pool.strength[rows[place], client])


@inline
def _mixed_strengths(lists: Lists, client: int, floor: float, usage: Floats, separator: Separator) -> int:
    """Give the client to the best sites in turn, as far as they are used, and the rest to its floor."""
    size, rest = 0, 1.0
    for entry in range(lists.start[client], lists.start[client + 1] if len(usage) else 0):
        if lists.value[entry] <= floor or rest <= 0:
            break
        if usage[lists.site[entry]] > _TRACE:
            separator.strength[size], separator.chance[size] = lists.value[entry], min(rest, usage[lists.site[entry]])
            rest -= separator.chance[size]
            size += 1
    if rest > 0:
        separator.strength[size], separator.chance[size] = floor, rest
        size += 1
    return size


@inline
def _list_ratios(model: Model, separator: Separator, client: int, cases: int, had: float) -> int:
    """Under RATIO nearly every site adds something, so all are valued in loops that vectorise. Return how many do."""
    lists, out, demand = model.follower.lists, separator.lists, model.demand[client]
    first, end = lists.start[client], lists.start[client + 1]
    sites, strengths, count = lists.site[first:end], lists.value[first:end], end - first
    listed, values = out.site[out.start[client] :], out.value[out.start[client] :]
    for place in range(count):
        listed[place], values[place] = sites[place], -demand * had
    for case in range(cases):
        stake, leader = demand * separator.chance[case], separator.strength[case]
        for place in range(count):
            values[place] += stake * strengths[place] / (leader + strengths[place])
    while count and values[count - 1] <= 0:
        count -= 1
    return count


@kernel
def list_values(model: Model, separator: Separator, leader: Floats, sites: Lists, usage: Floats) -> float:
    """
    List what each site would add to the leader's loss, and return what the given sites take.

    The leader has the strength `leader` and, beyond that, opens the fraction `usage` of each site (empty for none).
    """
    lists, out, size, base = model.follower.lists, separator.lists, 0, 0.0
    tie = _TIE_CHANCE if len(model.spoiler) else 0.0
    for client in range(len(model.demand)):
        cases = _mixed_strengths(sites, client, leader[client], usage, separator)
        out.start[client], had = size, 0.0
        for case in range(cases):
            had += separator.chance[case] * part(model.curve, separator.strength[case], model.follower.given[client])
        base += model.demand[client] * had
        if model.curve.kind == RATIO:
            size += _list_ratios(model, separator, client, cases, had)
            continue
        mixed = cases - (separator.strength[cases - 1] == leader[client])  # A site that is open leaves no hope.
        if model.curve.kind == RANK:
            vector_swaps.clear_values(separator.table, client)
            for case in range(cases):
                if model.follower.given[client] <= separator.strength[case]:
                    stake, hope = model.demand[client] * separator.chance[case], tie * (case < mixed)
                    vector_swaps.add_values(separator.table, client, separator.strength[case], stake, hope)
        for entry in range(lists.start[client], lists.start[client + 1]):
            share = 0.0
            for case in range(cases):
                won = hoped_part(model.curve, separator.strength[case], lists.value[entry], tie * (case < mixed))
                share += separator.chance[case] * won
            if share <= had:
                break
            out.site[size], out.value[size] = lists.site[entry], model.demand[client] * (share - had)
            size += 1
    out.start[len(model.demand)] = size
    return base


@kernel
def improve_reply(model: Model, pool: Pool, separator: Separator, row: int, enough: float) -> int:
    """
    Climb on the listed values from the reply in `row` (−1: from nothing), and pool the result if it adds `enough`.

    Return its row, or −1.
    """
    size = untaken_sites(model, pool, row, separator.swaps.chosen) if row >= 0 else 0
    if len(model.twin):
        _unlist_taken(model, pool, separator.lists)
    moves = _MOVES_PER_SITE * len(separator.swaps.chosen)
    cost, limit = model.follower.cost, model.follower.limit
    if model.curve.kind == RANK:
        size, worth = vector_swaps.climb(separator.table, cost, limit, separator.swaps.chosen, size, moves)
    else:
        size, worth, _ = climb(separator.lists, cost, limit, separator.swaps, size, moves)
    return add_reply(model, pool, separator.swaps.chosen[:size]) if worth > enough else -1


@inline
def _unlist_taken(model: Model, pool: Pool, lists: Lists) -> None:
    size = 0
    for client in range(len(model.demand)):
        first, lists.start[client] = lists.start[client], size
        for entry in range(first, lists.start[client + 1]):
            lists.site[size], lists.value[size] = lists.site[entry], lists.value[entry]
            size += not is_taken(model, pool, lists.site[entry])
    lists.start[-1] = size


@inline
def _climb_on_sums(model: Model, pool: Pool, separator: Separator, leader: Floats, row: int) -> int:
    """Under an additive rule, climb from the reply in `row` against a whole leader. Pool the result."""
    sums, chosen, side = separator.sums, separator.swaps.chosen, model.follower
    for client in range(len(leader)):
        sums.stake[client] = model.demand[client] * (leader[client] + TINY)
        sums.floor[client] = leader[client] + TINY + side.given[client]
    for site in range(len(model.twin)):
        sums.scale[site] = not is_taken(model, pool, site)
    size = untaken_sites(model, pool, row, chosen)
    size = logit.climb(sums, side.cost, side.limit, chosen, size, _MOVES_PER_SITE * len(chosen))[0]
    return add_reply(model, pool, chosen[:size])


@inline
def separation_work(separator: Separator) -> int:
    return 8 * separator.lists.start[-1] + 8 * len(separator.table.value)


@kernel
def quick_reply(model: Model, pool: Pool, separator: Separator, leader: Floats, start: int, enough: float) -> float:
    """
    Return the loss to a good reply, which becomes the pool's newest.

    It is the best of the reply in row `start`, a climb from it and one from nothing, or the first to beat `enough`.
    """
    best = loss_to(model.curve, model.demand, leader, pool.strength[standing(model, pool, start)])
    row = repeat_reply(pool, start)
    if best > enough or (model.curve.additive and model.curve.kind != RATIO):
        return best
    if model.curve.additive:
        found = _climb_on_sums(model, pool, separator, leader, row)
        lost = loss_to(model.curve, model.demand, leader, pool.strength[found])
        pool.added[0] -= 2
        repeat_reply(pool, found if lost > best else row)
        return max(best, lost)
    list_values(model, separator, leader, model.leader.lists, leader[:0])
    for origin in (row, -1):
        found = improve_reply(model, pool, separator, origin, -1.0)
        lost = loss_to(model.curve, model.demand, leader, pool.strength[found])
        if lost <= best:
            pool.added[0] -= 1
            continue
        # The better reply takes the place of the worse.
        pool.added[0] -= 2
        best, row = lost, repeat_reply(pool, found)
        if best > enough:
            break
    return best
