"""
Simulated annealing for maximum coverage with many sites, where swaps stop well short of the optimum and proofs stall.

A step closes one site and refills the budget. Each new site is drawn with a chance of e^(gain / temperature), which is
the same as taking the highest gain after adding Gumbel noise. Amounts are rounded to whole numbers, so that the draw
vectorises and running totals do not drift. The caller values the answer.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower.facility_location import FacilityLocation
from lfcore.search.follower.tree import Tree
from lfcore.search.kernel.compiler import inner, kernel
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import copy

_HOT, _COLD = 0.05, 0.008  # As parts of what a site covers: from sites that roam to sites that only twitch.
_STAGES, _STEPS_PER_SITE = 40, 50  # The clock is read between stages.
_NOISE = 1 << 12  # Draws beyond one for each site. A step reads them from a random place.
_UNITS = 2.0**30  # In the whole demand.
_SITE_BITS = 24  # A score carries its site in its lowest bits.

_TOTALS = np.dtype([("size", np.int64), ("covered", np.int64), ("left", np.float64)])
_PARENTS, _STEPS = 2, 30  # Runs to combine with the best set, and the tree's steps for it: few sites are in doubt.
_RUNS_PER_SITE_OF_GAP, _MOST_RUNS = 100, 150  # Without improvement. A wide gap means many near-optimal sets.
_ROOT_PASSES = 10  # Of the relaxation, after which its reduced costs have settled.


class _Cover(NamedTuple):
    clients: Lists  # Of each site.
    sites: Lists  # Of each client.
    demand: Ints
    cost: Floats
    times: Ints  # How many open sites cover each client.
    gain: Ints
    chosen: Ints  # The open sites, and in a second row the best ones so far.
    totals: np.ndarray  # Likewise.


class Annealer:
    """`values` holds, for each site, the demand of each client that it covers, and 0 for the others."""

    def __init__(self, values: Floats, cost: Floats, limit: float) -> None:
        demand = np.ceil(values.max(axis=0) * _UNITS / values.max(axis=0).sum())
        self._lists = Lists.of(values, 0.0), Lists.of(values.T, 0.0)
        self._demand, self._gain = demand.astype(np.int64), ((values > 0) @ demand).astype(np.int64)
        self._cost, self._limit, self._random = cost, limit, np.random.default_rng(0)

    def run(self, deadline: Deadline) -> Ints:
        """Return a good affordable set, found afresh."""
        chosen, totals = np.zeros((2, len(self._cost)), np.int64), np.zeros(2, _TOTALS)
        cover = _Cover(*self._lists, self._demand, self._cost, 0 * self._demand, self._gain.copy(), chosen, totals)
        noise, totals["left"] = self._random.gumbel(size=len(self._cost) + _NOISE), self._limit
        for heat in np.geomspace(_HOT, _COLD, _STAGES):
            size, covered, _ = totals[1]
            # A site is charged what its cost earns elsewhere, so that dear and cheap ones compete fairly.
            charge = (self._cost * covered / self._limit).astype(np.int64)
            draws = self._random.integers(1 << 30, size=1 + _STEPS_PER_SITE * size)
            _take_steps(cover, (heat * covered / max(1, size) * noise).astype(np.int64), charge, draws)
            if deadline.passed:
                break
        return chosen[1, : totals["size"][1]].copy()


@inner
def _switch(cover: _Cover, site: int, sign: int) -> None:
    """Open a site, or with the sign −1 close it."""
    now, clients, sites = cover.totals[0], cover.clients, cover.sites
    now.size += sign
    now.left -= sign * cover.cost[site]
    for client in clients.site[clients.start[site] : clients.start[site + 1]]:
        cover.times[client] += sign
        if cover.times[client] == (sign > 0):
            change = sign * cover.demand[client]
            now.covered += change
            for entry in range(np.uint64(sites.start[client]), np.uint64(sites.start[client + 1])):
                cover.gain[sites.site[entry]] -= change


@inner
def _draw(cover: _Cover, noise: Ints, charge: Ints) -> int:
    """Return a site that fits and gains something, or −1."""
    none = best = -(1 << 62)
    left = cover.totals[0].left
    for site in range(len(cover.gain)):
        score = (cover.gain[site] + noise[site] - charge[site]) << _SITE_BITS | site
        best = max(best, score if (cover.cost[site] <= left) & (cover.gain[site] > 0) else none)
    return best & (1 << _SITE_BITS) - 1 if best > none else -1


@kernel
def _take_steps(cover: _Cover, noise: Ints, charge: Ints, draws: Ints) -> None:
    chosen, now, best, cheapest = cover.chosen[0], cover.totals[0], cover.totals[1], np.inf
    for cost in cover.cost:
        cheapest = min(cheapest, cost)
    for draw in draws:
        if now.size:
            place = draw // _NOISE % now.size
            _switch(cover, chosen[place], -1)
            chosen[place] = chosen[now.size]
        while now.left >= cheapest:
            site = _draw(cover, noise[(draw + now.size) % _NOISE :], charge)
            if site < 0:
                break
            chosen[now.size] = site
            _switch(cover, site, 1)
        if now.covered > best.covered:
            best.size, best.covered = now.size, now.covered
            copy(chosen[: now.size], cover.chosen[1])


def recombine(problem: FacilityLocation, bound: float, deadline: Deadline) -> None:
    """
    Improve the problem's best set, for as long as its gap to the bound makes that worth while.

    The bound is within a fraction of a site of the optimum, and the sets near it differ in a few places each. Runs of
    annealing get different places right, so the best set of their sites together is better than any of them.
    """
    annealer, parents = Annealer(problem.rows, problem.budget.cost, problem.budget.limit), deque[Ints](maxlen=_PARENTS)
    idle, site_worth = 0, (problem.worth - problem.base) / len(problem.best)
    while idle < min(_MOST_RUNS, _RUNS_PER_SITE_OF_GAP * (bound - problem.goal) / site_worth) and not deadline.passed:
        before, found = problem.worth, annealer.run(deadline)
        if problem.budget.cost[found].sum() <= problem.budget.limit:  # Its running total may be off by rounding.
            parents.append(problem.improve(found)[0])
            sites = np.unique(np.concatenate((problem.best, *parents)))
            problem.decide(parents[-1])
            problem.decide(_best_among(problem, sites, deadline))
        idle = 0 if problem.worth > before else idle + 1


def _best_among(problem: FacilityLocation, sites: Ints, deadline: Deadline) -> Ints:
    budget = problem.budget._replace(given=(), sites=sites, cost=problem.budget.cost[sites])
    part = FacilityLocation(problem.rows[sites], problem.base, budget, problem.step, deadline)
    part.begin(part.budget.positions(tuple(problem.best))).run(deadline, _STEPS)
    return part.budget.sites[part.best]


def useful_sites(problem: FacilityLocation, deadline: Deadline) -> Ints:
    """Return the best set's sites, and those that a better set could hold."""
    tree = Tree(problem, problem.budget, problem.n_clients, problem.ceiling)
    return np.union1d(problem.best, tree.sites_in_reach(_ROOT_PASSES, deadline))
