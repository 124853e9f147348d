"""
The follower's problem under the proportional rule: maximise Σ_k h_k g(Σ_{i ∈ S} z_ki), with g(t) = t / (1 + t).

z_ki, the odds, is the site's utility over the leader's total utility.
"""

from typing import NamedTuple

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.search.follower.lagrange import Dual, copy, note_usage
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.knapsack import pack

_DAMPING = 0.7  # Whole fixed-point steps would oscillate.


class Odds(NamedTuple):
    rows: Floats  # Sites × clients.
    demand: Floats
    floor: Floats  # The odds of the sites that are open already.


@inline
def _share(odds: float) -> float:
    return odds / (1 + odds)


@kernel
def worth_with(odds: Odds, worth: Floats) -> None:
    """Set the capture with each site added to the open ones."""
    for site in range(len(worth)):
        row, capture = odds.rows[site], 0.0
        for client in range(len(row)):
            capture += odds.demand[client] * _share(odds.floor[client] + row[client])
        worth[site] = capture


@inner
def _tangent(odds: Odds, sites: Ints, dual: Dual) -> float:
    """
    Set linear gains that bound the capture, touching it at the added odds τ = `dual.trial`; return their offset.

    Let G be a client's concave capture in its added odds, with tangent u + s·t at τ. A site of odds z gains s·z if
    z ≤ τ, and G(z) − u otherwise. If no site of a set is above τ, the tangent bounds it. If one is, that site and u
    give G(z), and each other site adds at most what it adds at τ, G(τ + z) − G(τ), which is at most its gain.
    """
    offset = 0.0
    for client in range(len(odds.demand)):
        at, added = odds.floor[client] + dual.trial[client], dual.trial[client]
        dual.slope[client] = 1 / (1 + at) / (1 + at)
        dual.scale[client] = _share(at) - dual.slope[client] * added
        offset += odds.demand[client] * dual.scale[client]
    for place in range(len(sites)):
        row, gain = odds.rows[sites[place]], 0.0
        for client in range(len(row)):
            alone = _share(odds.floor[client] + row[client]) - dual.scale[client]
            part = dual.slope[client] * row[client] if row[client] <= dual.trial[client] else alone
            gain += odds.demand[client] * part
        dual.trial_gain[place] = max(0.0, gain)
    return offset


@inner
def _follow(odds: Odds, sites: Ints, dual: Dual, weight: float) -> None:
    """Move τ towards where the bound of the mean answer is least: τ = Σ usage × min(z, τ), by fixed-point steps."""
    dual.mean_slope[:] = 0
    for place in range(len(sites)):
        row, usage = odds.rows[sites[place]], dual.usage[place]
        if usage > 1e-3:
            for client in range(len(row)):
                dual.mean_slope[client] += usage * min(row[client], dual.trial[client] + 1e-3)
    for client in range(len(dual.trial)):
        dual.trial[client] += weight * (dual.mean_slope[client] - dual.trial[client])


@kernel
def lower(odds: Odds, sites: Ints, cost: Floats, left: float, dual: Dual, goal: float, iterations: int) -> float:
    """Lower the bound by Frank-Wolfe steps, from τ = `dual.level`. Return the offset that goes with `dual.gain`."""
    copy(dual.level, dual.trial)
    best = best_offset = np.inf
    for iteration in range(iterations):
        offset = _tangent(odds, sites, dual)
        size, value, _ = pack(dual.trial_gain, cost, len(cost), left, dual.knapsack)
        note_usage(dual.usage, dual.knapsack, size, 2 / (iteration + 2))
        if offset + value < best:
            best, best_offset = offset + value, offset
            copy(dual.trial, dual.level)
            copy(dual.trial_gain, dual.gain)
        if best < goal:
            break
        _follow(odds, sites, dual, _DAMPING)
    return best_offset
