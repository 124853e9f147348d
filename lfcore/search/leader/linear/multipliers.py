"""
The linear-programming bound of the leader's problem, by Lagrangian relaxation.

The best reply takes at least any weighted mean of the pooled replies. Under a rule that is not additive, minus that
mean is a facility location objective with values v_ki = −h_k Σ_j λ_j part(site i, reply j), which `lagrange` shows
how to bound. Here the weights λ and the levels u move together, and any of them give a true bound.

A level is kept as its distance from the value of an anchor, a fixed strength, so that it follows a change of weights.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower.lagrange import Choice, Dual, next_pace, note_usage
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.curve import RATIO, Curve, part
from lfcore.search.kernel.knapsack import Knapsack, pack
from lfcore.search.kernel.room import allocate, blend, copy, dot

_CHUNK = 16  # Sites valued at once: enough to vectorise, and few are above a level.
_LATEST_WEIGHT, _OVERSHOOT = 0.05, 1e-5  # As in `lagrange`; these slopes are rougher, and these gaps narrower.
# How far the weights move, against the levels, when their slopes are equally rough.
_BALANCE = 20
_HUGE = 1e40  # Of a denominator: its term is nothing, and a product of four cannot overflow.


class Mixture(NamedTuple):
    """The replies at a node, with their weights. The `Choice` that goes with it holds strengths, not values."""

    curve: Curve
    demand: Floats
    rival: Floats  # Clients × replies.
    inverse: Floats  # One over that, under RATIO.
    anchored: Annotated[Floats, "n_clients n_replies"]  # The loss at the anchor.
    weight: Floats
    trial: Annotated[Floats, "n_replies"]
    slope: Annotated[Floats, "n_replies"]
    mean_slope: Annotated[Floats, "n_replies"]
    weakest: Annotated[Floats, "n_clients"]  # The lowest strength whose value is above the client's level.
    values: Annotated[Floats, f"{_CHUNK}"]
    region: Ints  # As in `tree.Node`.
    region_best: Annotated[Ints, "n_regions"]  # Each region's site of most gain, or −1.

    @classmethod
    def of(cls, curve: Curve, demand: Floats, replies: Floats, weight: Floats, region: Ints) -> "Mixture":
        rival = np.ascontiguousarray(replies.T)
        inverse = np.divide(1, rival, out=np.full_like(rival, np.inf), where=rival > 0)
        given = {"curve": curve, "demand": demand, "rival": rival, "inverse": inverse, "region": region}
        sizes = {"n_clients": len(demand), "n_replies": len(weight), "n_regions": region.max() + 1}
        return allocate(cls, weight=weight.copy(), **given, **sizes)


@inline
def _term(mix: Mixture, client: int, reply: int) -> tuple[float, float]:
    """Return w and q: the client's value has the term w / (1 + q × strength). Past the last reply there is none."""
    if reply >= len(mix.trial):
        return 0.0, 0.0
    return -mix.demand[client] * mix.trial[reply], mix.inverse[client, reply]


@inline
def _set_values(mix: Mixture, client: int, strengths: Floats) -> None:
    values = mix.values
    values[:] = 0
    if mix.curve.kind != RATIO:
        for place in range(len(strengths)):
            values[place] = _value(mix, client, strengths[place])
        return
    # Divisions take most of the proof's time, so four terms share one.
    for reply in range(0, len(mix.trial), 4):
        (w1, q1), (w2, q2) = _term(mix, client, reply), _term(mix, client, reply + 1)
        (w3, q3), (w4, q4) = _term(mix, client, reply + 2), _term(mix, client, reply + 3)
        for place in range(len(strengths)):
            a, b = min(1 + q1 * strengths[place], _HUGE), min(1 + q2 * strengths[place], _HUGE)
            c, d = min(1 + q3 * strengths[place], _HUGE), min(1 + q4 * strengths[place], _HUGE)
            values[place] += ((w1 * b + w2 * a) * (c * d) + (w3 * d + w4 * c) * (a * b)) / (a * b * (c * d))


@inline
def _value(mix: Mixture, client: int, strength: float) -> float:
    value = 0.0
    for reply in range(len(mix.trial)):
        if mix.trial[reply] > 0:
            value -= mix.trial[reply] * part(mix.curve, strength, mix.rival[client, reply])
    return mix.demand[client] * value


@inline
def _credit(choice: Choice, mix: Mixture, client: int, level: float, gain: Floats) -> float:
    """Give each site its value above the level. Return the highest strength that is not above it."""
    lists, end = choice.lists, choice.lists.start[client + 1]
    mix.weakest[client] = np.inf
    for start in range(lists.start[client], end, _CHUNK):
        strengths = lists.value[start : min(end, start + _CHUNK)]
        _set_values(mix, client, strengths)
        for place in range(len(strengths)):
            if mix.values[place] <= level:
                return strengths[place]
            gain[lists.site[start + place]] += mix.values[place] - level
            mix.weakest[client] = strengths[place]
    return choice.floor[client]


@inline
def _serve(mix: Mixture, dual: Dual, client: int, strength: float, amount: float) -> None:
    """Enter in the slopes that a site of this strength counts for the client."""
    dual.slope[client] -= amount
    weight, rival, anchored = mix.demand[client], mix.rival[client], mix.anchored[client]
    if mix.curve.kind == RATIO:
        for reply in range(len(rival)):
            mix.slope[reply] += amount * (anchored[reply] - weight * rival[reply] / (strength + rival[reply] + 1e-300))
    else:
        for reply in range(len(rival)):
            mix.slope[reply] += amount * (anchored[reply] - weight * part(mix.curve, strength, rival[reply]))


@inline
def _pack_regions(choice: Choice, mix: Mixture, gain: Floats, knapsack: Knapsack) -> tuple[int, float]:
    """Take the best site of each region, and pack the rest of the budget. Return the size and the value."""
    left = choice.left
    mix.region_best[:] = -1
    for site in range(len(gain)):
        region = mix.region[site]
        if region >= 0 and (mix.region_best[region] < 0 or gain[site] > gain[mix.region_best[region]]):
            mix.region_best[region] = site
    for site in mix.region_best:
        if site >= 0:
            gain[site] = -gain[site]  # Hides it from the knapsack.
            left -= choice.cost[site]
    size, value, _ = pack(gain, choice.cost, len(gain), left, knapsack)
    for site in mix.region_best:
        if site >= 0:
            gain[site] = -gain[site]
            knapsack.item[size], knapsack.amount[size] = site, 1.0
            size += 1
            value += gain[site]
    return size, value


@inner
def _evaluate(choice: Choice, mix: Mixture, dual: Dual) -> tuple[float, float, int]:
    """Return the offset and knapsack value at the trial point, and the knapsack's size. Set gains and slopes."""
    offset = 0.0
    dual.trial_gain[:], mix.slope[:], dual.slope[:] = 0, 0, 1
    for client in range(len(mix.demand)):
        level = dual.trial[client] - dot(mix.trial, mix.anchored[client])
        for reply in range(len(mix.slope)):
            mix.slope[reply] -= mix.anchored[client, reply]
        below = _credit(choice, mix, client, level, dual.trial_gain)
        # The chosen sites count as one more site, which is always open.
        had = _value(mix, client, below) if below == choice.floor[client] else level
        if had > level:
            offset += had - level
            _serve(mix, dual, client, choice.floor[client], 1.0)
        offset += level
    size, value = _pack_regions(choice, mix, dual.trial_gain, dual.knapsack)
    for place in range(size):
        row = choice.rows[choice.sites[dual.knapsack.item[place]]]
        for client in range(len(row)):
            if row[client] >= mix.weakest[client]:
                _serve(mix, dual, client, row[client], dual.knapsack.amount[place])
    return offset, value, size


@inner
def _step(mix: Mixture, dual: Dual, distance: float, balance: float) -> None:
    """Put the trial point where the mean slopes promise a bound lower by `distance`."""
    mean, weighted, level_norm, weight_norm = 0.0, 0, 1e-300, 1e-300
    for reply in range(len(mix.weight)):
        mean += mix.mean_slope[reply] if mix.weight[reply] > 0 else 0.0
        weighted += mix.weight[reply] > 0
    for reply in range(len(mix.weight)):
        slope = mix.mean_slope[reply] - mean / weighted
        mix.trial[reply] = slope if mix.weight[reply] > 0 else min(0.0, slope)
        weight_norm += mix.trial[reply] ** 2
    for client in range(len(dual.level)):
        level_norm += dual.scale[client] * dual.mean_slope[client] ** 2
    length, mass = min(1.0, distance / (level_norm + balance * weight_norm)), 0.0
    for client in range(len(dual.level)):
        dual.trial[client] = dual.level[client] - length * dual.scale[client] * dual.mean_slope[client]
    for reply in range(len(mix.weight)):
        mix.trial[reply] = max(0.0, mix.weight[reply] - length * balance * mix.trial[reply])
        mass += mix.trial[reply]
    for reply in range(len(mix.weight)):
        mix.trial[reply] /= mass


@inner
def _roughness(mix: Mixture, dual: Dual) -> tuple[float, float]:
    """Return the squared lengths of the latest slopes, for the levels and for the weights."""
    levels, weights, mean = 0.0, 0.0, dot(mix.trial, mix.slope)
    for client in range(len(dual.level)):
        levels += dual.scale[client] * dual.slope[client] ** 2
    for reply in range(len(mix.weight)):
        weights += (mix.slope[reply] - mean) ** 2 if mix.trial[reply] > 0 or mix.slope[reply] < mean else 0.0
    return levels, weights


@inner
def _shift_levels(mix: Mixture, dual: Dual, sign: float) -> None:
    for client in range(len(dual.level)):
        dual.level[client] += sign * dot(mix.weight, mix.anchored[client])


@kernel
def lower(
    choice: Choice, mix: Mixture, dual: Dual, goal: float, pace: float, iterations: int
) -> tuple[float, float, float, float]:
    """Lower the bound towards the goal. Return it halfway and at the end, the offset of `dual.gain`, and the pace."""
    copy(mix.weight, mix.trial)
    for client in range(len(mix.demand)):
        dual.level[client] = max(dual.level[client], _value(mix, client, choice.floor[client]))
        dual.scale[client] = mix.demand[client]
        anchor = _credit(choice, mix, client, dual.level[client], dual.trial_gain)
        for reply in range(len(mix.weight)):
            mix.anchored[client, reply] = mix.demand[client] * part(mix.curve, anchor, mix.rival[client, reply])
    _shift_levels(mix, dual, 1.0)
    copy(dual.level, dual.trial)
    best = halfway = best_offset = np.inf
    total = np.sqrt(dot(mix.demand, mix.demand) * len(mix.demand))
    levels, weights = 1e-3 * total, 1e-8 * total**2
    for iteration in range(iterations):
        offset, value, size = _evaluate(choice, mix, dual)
        rough = _roughness(mix, dual)
        levels, weights = levels + rough[0], weights + rough[1]
        recent = max(_LATEST_WEIGHT, 1 / (iteration + 1))
        blend(dual.mean_slope, dual.slope, recent)
        blend(mix.mean_slope, mix.slope, recent)
        note_usage(dual.usage, dual.knapsack, size, recent)
        pace = next_pace(pace, offset + value < best)
        if offset + value < best:
            best, best_offset = offset + value, offset
            copy(dual.trial, dual.level)
            copy(dual.trial_gain, dual.gain)
            copy(mix.trial, mix.weight)
        if iteration <= iterations // 2:
            halfway = best
        if best < goal:
            break
        _step(mix, dual, pace * (best - goal + _OVERSHOOT * abs(best)), _BALANCE * np.sqrt(levels / weights / total))
    _shift_levels(mix, dual, -1.0)
    return halfway, best, best_offset, pace
