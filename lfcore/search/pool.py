"""
The follower's replies met so far, and a quick search for new ones.

Every affordable reply bounds every leader from below, so the search is exact whichever replies the pool holds or has
forgotten. They decide only its speed.
"""

from typing import NamedTuple

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.search import dense
from lfcore.search.board import Board, capture, set_strength
from lfcore.search.compiler import inline, kernel
from lfcore.search.cover import Lists, Swaps, climb
from lfcore.search.curve import RANK, part

_MAX_REPLIES = 1 << 16
_MAX_BYTES = 64e6


class Pool(NamedTuple):
    """A ring: the reply numbered s lies in row s modulo the capacity."""

    strength: Floats
    sites: Ints
    size: Ints
    key: Ints  # A hash of the sites.
    added: Ints  # One number: how many replies were ever added.

    @classmethod
    def empty(cls, n_clients: int, most: int) -> "Pool":
        capacity = int(min(_MAX_REPLIES, max(64, _MAX_BYTES / 8 / (n_clients + most + 1))))
        sites, (size, key) = np.zeros((capacity, most), np.int64), np.zeros((2, capacity), np.int64)
        return cls(np.zeros((capacity, n_clients)), sites, size, key, np.zeros(1, np.int64))

    def newest(self, most: int) -> Ints:
        """Return the rows of the latest replies, newest first."""
        count = int(self.added[0])
        return np.arange(count - 1, count - 1 - min(count, most, len(self.size)), -1) % len(self.size)


class Scout(NamedTuple):
    """Room for the search for a reply."""

    lists: Lists
    swaps: Swaps
    table: dense.Table  # In place of the lists, under an all-or-nothing rule.
    strength: Floats  # With `chance`: a client's possible strengths under a mixed leader.
    chance: Floats

    @classmethod
    def empty(cls, board: Board, most: int) -> "Scout":
        lists = Lists.empty(len(board.demand), len(board.follower.lists.site))
        strength, chance = np.zeros((2, len(board.leader.cost) + 1))
        rows = board.follower.rows[:, : None if board.curve.kind == RANK else 0]
        table = dense.Table.of(rows, board.follower.cost, most)
        return cls(lists, Swaps.empty(len(board.follower.cost), most), table, strength, chance)


@kernel
def add_reply(board: Board, pool: Pool, sites: Ints) -> int:
    """Pool a reply, and return its row."""
    row = pool.added[0] % len(pool.size)
    pool.added[0] += 1
    pool.size[row], pool.key[row] = len(sites), 0
    for place in range(len(sites)):
        pool.sites[row, place] = sites[place]
        scrambled = (sites[place] + 1) * 0x2545F4914F6CDD1D
        pool.key[row] ^= (scrambled ^ scrambled >> 29) * 0x2545F4914F6CDD1D
    set_strength(board.curve, board.follower, sites, pool.strength[row])
    return row


@kernel
def score_replies(board: Board, pool: Pool, leader: Floats, rows: Ints, captures: Floats) -> None:
    for place in range(len(rows)):
        captures[place] = capture(board.curve, board.demand, leader, pool.strength[rows[place]])


@kernel
def score_against_mix(
    board: Board, pool: Pool, scout: Scout, leader: Floats, sites: Lists, usage: Floats, rows: Ints, captures: Floats
) -> None:
    """Set the captures of pooled replies from a leader that is mixed as in `list_values`."""
    captures[:] = 0
    for client in range(len(board.demand)):
        for case in range(_mixed_strengths(sites, client, leader[client], usage, scout)):
            weight, strength = board.demand[client] * scout.chance[case], scout.strength[case]
            for place in range(len(rows)):
                captures[place] += weight * part(board.curve, strength, pool.strength[rows[place], client])


@inline
def _mixed_strengths(lists: Lists, client: int, floor: float, usage: Floats, scout: Scout) -> int:
    """Give the client to the best sites in turn, as far as they are used, and the rest to its floor."""
    size, rest = 0, 1.0
    for entry in range(lists.start[client], lists.start[client + 1] if len(usage) else 0):
        if lists.value[entry] <= floor or rest <= 0:
            break
        if usage[lists.site[entry]] > 0.01:
            scout.strength[size], scout.chance[size] = lists.value[entry], min(rest, usage[lists.site[entry]])
            rest -= scout.chance[size]
            size += 1
    if rest > 0:
        scout.strength[size], scout.chance[size] = floor, rest
        size += 1
    return size


@kernel
def list_values(board: Board, scout: Scout, leader: Floats, sites: Lists, usage: Floats) -> float:
    """
    List what each site would add to the follower's capture, and return what its given sites capture.

    The leader has the strength `leader` and, beyond that, opens the fraction `usage` of each site (empty for none).
    """
    lists, out, size, base = board.follower.lists, scout.lists, 0, 0.0
    for client in range(len(board.demand)):
        cases = _mixed_strengths(sites, client, leader[client], usage, scout)
        out.start[client], had = size, 0.0
        for case in range(cases):
            had += scout.chance[case] * part(board.curve, scout.strength[case], board.follower.given[client])
        base += board.demand[client] * had
        if board.curve.kind == RANK:
            given = board.follower.given[client]
            dense.set_values(scout.table, client, board.demand[client], given, scout.strength[:cases], scout.chance)
        for entry in range(lists.start[client], lists.start[client + 1]):
            share = 0.0
            for case in range(cases):
                share += scout.chance[case] * part(board.curve, scout.strength[case], lists.value[entry])
            if share <= had:
                break
            out.site[size], out.value[size] = lists.site[entry], board.demand[client] * (share - had)
            size += 1
    out.start[len(board.demand)] = size
    return base


@kernel
def improve_reply(board: Board, pool: Pool, scout: Scout, row: int, enough: float) -> int:
    """
    Climb on the listed values from the reply in `row` (−1: from nothing), and pool the result if it adds `enough`.

    Return its row, or −1.
    """
    size = pool.size[row] if row >= 0 else 0
    for place in range(size):
        scout.swaps.chosen[place] = pool.sites[row, place]
    moves = 3 * len(scout.swaps.chosen)
    cost, limit = board.follower.cost, board.follower.limit
    if board.curve.kind == RANK:
        size, worth = dense.climb(scout.table, cost, limit, scout.swaps.chosen, size, moves)
    else:
        size, worth, _ = climb(scout.lists, cost, limit, scout.swaps, size, moves)
    return add_reply(board, pool, scout.swaps.chosen[:size]) if worth > enough else -1


@inline
def scouting_work(scout: Scout) -> int:
    return 8 * scout.lists.start[-1] + 8 * len(scout.table.value)


@kernel
def quick_reply(board: Board, pool: Pool, scout: Scout, leader: Floats, start: int, enough: float) -> float:
    """
    Return the capture of a good reply, which becomes the pool's newest.

    It is the best of the reply in row `start`, a climb from it and one from nothing, or the first to beat `enough`.
    """
    best = capture(board.curve, board.demand, leader, pool.strength[start])
    row = add_reply(board, pool, pool.sites[start, : pool.size[start]])
    if board.curve.additive or best > enough:
        return best
    list_values(board, scout, leader, board.leader.lists, leader[:0])
    for origin in (row, -1):
        found = improve_reply(board, pool, scout, origin, -1.0)
        captured = capture(board.curve, board.demand, leader, pool.strength[found])
        if captured <= best:
            pool.added[0] -= 1
            continue
        # The better reply takes the place of the worse.
        pool.added[0] -= 2
        best, row = captured, add_reply(board, pool, pool.sites[found, : pool.size[found]])
        if best > enough:
            break
    return best


@inline
def refute(board: Board, pool: Pool, scout: Scout, leader: Floats, target: float) -> bool:
    """Look for a reply that captures more than the target, and make it the pool's newest."""
    best, start = -1.0, 0
    for age in range(min(pool.added[0], len(pool.size), 64)):
        row = (pool.added[0] - 1 - age) % len(pool.size)
        captured = capture(board.curve, board.demand, leader, pool.strength[row])
        if captured > best:
            best, start = captured, row
    return quick_reply(board, pool, scout, leader, start, target) > target
