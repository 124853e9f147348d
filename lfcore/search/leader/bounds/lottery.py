"""
A lower bound that stays useful on markets far too large to prove.

The best reply captures at least the mean of any lottery of affordable replies. Under a rule that is not additive, what
a leader keeps from a fixed lottery is a facility location objective, which `lagrange` bounds. The lottery comes from
fictitious play: the firms take turns to answer all of the other's plans so far. Hundreds of replies, spread over the
whole market, then cost one table, where the proofs would carry each of them apart.
"""

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.method import Deadline
from lfcore.search.follower import lagrange
from lfcore.search.kernel.compiler import inline, kernel
from lfcore.search.kernel.curve import RANK, Curve, part
from lfcore.search.kernel.lists import Lists
from lfcore.search.leader.incumbent import CALL
from lfcore.search.leader.model import Model, Side, set_strength

_MAX_TURNS = 1000  # The bound has all but stopped rising by then.
_PLAY_TIME = 0.7  # The rest is for bounding the leader's best answer to the lottery.
# Sites tried for each choice. Few keep the early plans cheap and varied; a long game needs truer answers.
_FIRST_TRIES, _TURNS_PER_TRY, _LAST_TRIES = 24, 4, 100
_PASSES, _ITERATIONS = 10, 20  # Of the relaxation; the clock is read between passes.
_FIRST_LEVEL = 0.8  # The best multipliers lie somewhat below what a good leader keeps of each client.


class _Player:
    """A firm, and what each of its sites would get from each client, summed over the rival's weighted plans."""

    def __init__(self, model: Model, side: Side, deadline: Deadline, random: np.random.Generator) -> None:
        self.model, self.side, self.work = model, side, 0
        self.table, self.floor = np.zeros(side.rows.shape), np.zeros(len(model.demand))
        self._deadline, self._random = deadline, random

    def meet(self, rival: Side, sites: Ints, weight: float) -> None:
        curve, strength = self.model.curve, np.empty(len(self.floor))
        set_strength(curve, rival, sites, strength)
        demand, leads = weight * self.model.demand, self.side is self.model.leader
        _add_shares(curve, leads, demand, strength, self.side.rows, self.table)
        _add_shares(curve, leads, demand, strength, self.side.given[None], self.floor[None])
        self.work += CALL + self.table.size // 4

    def answer(self, tries: int) -> Ints:
        """Fill the budget greedily, then reconsider each site once. Each choice is among a few random sites."""
        sites = self._fill([], [], tries)
        for _ in range(len(sites)):
            if not self._deadline.passed:
                sites = self._fill(sites[1:], sites[:1], tries)
        return np.array(sites, np.int64)

    def values(self, sites: Ints | list[int]) -> Floats:
        return np.maximum(self.floor, self.table[sites].max(axis=0, initial=0))

    def _fill(self, sites: list[int], closed: list[int], tries: int) -> list[int]:
        cost, had = self.side.cost, self.values(sites)
        left = self.side.limit - cost[sites].sum()
        while len(fitting := np.flatnonzero(cost <= left)) and not self._deadline.passed:
            offered = np.append(self._random.permutation(fitting)[:tries], np.array(closed, np.int64))
            # A site that leaves no room for another takes all that is left.
            site, closed = _densest(self.table, had, np.where(cost + cost.min() > left, left, cost), offered), []
            self.work += CALL + len(offered) * len(had) // 4
            if site < 0:
                break
            sites, had, left = [*sites, site], np.maximum(had, self.table[site]), left - cost[site]
        return sites


def lottery_bound(model: Model, deadline: Deadline, work: float, seed: int) -> float:
    """Return a capture that no leader can get below, up to rounding. It rises with the time or work allowed."""
    if model.curve.additive or deadline.passed:
        return 0.0
    random = np.random.default_rng(seed)
    leader = _Player(model, model.leader, deadline, random)
    weight = _play(leader, _Player(model, model.follower, deadline, random), deadline.part(_PLAY_TIME), work)
    return float(model.demand.sum() - _most_kept(leader, deadline) / weight)


def _play(leader: _Player, follower: _Player, deadline: Deadline, work: float) -> int:
    """Let the leader meet a lottery, and return its total weight. Later plans are better, and weigh more."""
    for turn in range(1, _MAX_TURNS + 1):
        tries = _FIRST_TRIES + turn // _TURNS_PER_TRY
        follower.meet(leader.side, leader.answer(tries), turn)
        leader.meet(follower.side, follower.answer(tries), turn)
        if deadline.passed or leader.work + follower.work >= work:
            break
    return turn * (turn + 1) // 2


def _most_kept(leader: _Player, deadline: Deadline) -> float:
    side, table = leader.side, leader.table
    # A stronger site keeps no less, so the model's order of each client's sites holds for the table too.
    lists = side.lists._replace(value=np.empty(len(side.lists.site)))
    _list_values(table, lists)
    choice = lagrange.Choice(lists, table, np.arange(len(table)), side.cost, side.limit, leader.floor)
    kept = leader.values(leader.answer(_LAST_TRIES))
    goal, dual, pace, least = kept.sum(), lagrange.Dual.at(_FIRST_LEVEL * kept, len(table)), lagrange.FIRST_PACE, np.inf
    for _ in range(_PASSES):
        _, bound, pace = lagrange.lower(choice, dual, goal, pace, _ITERATIONS)
        least = min(least, bound)
        if deadline.passed:
            break
    return least


@inline
def _share(curve: Curve, leads: bool, ours: float, theirs: float) -> float:
    return 1 - part(curve, ours, theirs) if leads else part(curve, theirs, ours)


@kernel
def _add_shares(curve: Curve, leads: bool, demand: Floats, rival: Floats, rows: Floats, table: Floats) -> None:
    for site in range(len(rows)):
        row, sums = rows[site], table[site]
        if curve.kind == RANK:  # A loop of its own, with the kind a constant, so that it vectorises.
            for client in range(len(row)):
                sums[client] += demand[client] * _share(Curve(RANK, False, 0.0, 0.0), leads, row[client], rival[client])
        else:
            for client in range(len(row)):
                sums[client] += demand[client] * _share(curve, leads, row[client], rival[client])


@kernel
def _densest(table: Floats, had: Floats, cost: Floats, offered: Ints) -> int:
    """Return the offered site that adds most for its cost, or −1 if none adds anything."""
    best, density = -1, 0.0
    for site in offered:
        row, gain = table[site], 0.0
        for client in range(len(row)):
            gain += row[client] - had[client] if row[client] > had[client] else 0.0
        if gain > density * cost[site]:
            best, density = site, gain / cost[site]
    return best


@kernel
def _list_values(table: Floats, lists: Lists) -> None:
    for client in range(len(lists.start) - 1):
        for entry in range(lists.start[client], lists.start[client + 1]):
            lists.value[entry] = table[lists.site[entry], client]
