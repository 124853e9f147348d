"""
The Lagrangian bound of budgeted facility location, lowered by deflected subgradient steps (the volume algorithm).

For any number u_k, at least what client k has already, its best value in a set S is at most
u_k + Σ_{i ∈ S} (v_ki − u_k)⁺. Summed over clients this is linear in S, so a knapsack bounds it. The best u gives the
bound of the linear programme, and every u gives a true one.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.knapsack import Knapsack, pack
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import allocate, blend, copy

# The pace is the step as a part of Polyak's. It grows after a better bound and shrinks after a worse one.
FIRST_PACE, _TOP_PACE, _FASTER, _SLOWER = 0.5, 2.0, 1.15, 0.95
_LATEST_WEIGHT = 0.1  # Of the latest slope in the mean one; the rest damps the zigzag.
_OVERSHOOT = 1e-4  # Steps aim this far past the goal, or they would shrink to nothing just short of it.


class Choice(NamedTuple):
    """The free sites of a node. `rows[sites[i]]` holds the values of the i-th for all clients."""

    lists: Lists
    rows: Floats
    sites: Ints
    cost: Floats
    left: float
    floor: Floats  # What each client has from the chosen sites.


class Dual(NamedTuple):
    level: Floats  # The best u so far.
    gain: Annotated[Floats, "n_sites"]  # Each free site's gain at that u.
    usage: Annotated[Floats, "n_sites"]  # A running mean of the knapsack's answers.
    trial: Annotated[Floats, "n_clients"]
    trial_gain: Annotated[Floats, "n_sites"]
    slope: Annotated[Floats, "n_clients"]
    mean_slope: Annotated[Floats, "n_clients"]
    scale: Annotated[Floats, "n_clients"]
    knapsack: Knapsack

    @classmethod
    def at(cls, level: Floats, n_sites: int) -> "Dual":
        return allocate(cls, level=level, n_sites=n_sites, n_clients=len(level))


@inner
def note_usage(usage: Floats, knapsack: Knapsack, size: int, weight: float) -> None:
    for site in range(len(usage)):
        usage[site] *= 1 - weight
    for place in range(size):
        usage[knapsack.item[place]] += weight * knapsack.amount[place]


@inline
def next_pace(pace: float, improved: bool) -> float:
    return min(_TOP_PACE, pace * _FASTER) if improved else pace * _SLOWER


@inner
def _evaluate(choice: Choice, dual: Dual) -> tuple[float, int]:
    """Return the bound at `dual.trial` and the size of the knapsack's answer, and set the gains and the slope."""
    lists, offset = choice.lists, 0.0
    dual.trial_gain[:] = 0
    for client in range(len(dual.trial)):
        level = dual.trial[client]
        offset += level
        for entry in range(np.uint64(lists.start[client]), np.uint64(lists.start[client + 1])):
            if lists.value[entry] <= level:
                break
            dual.trial_gain[lists.site[entry]] += lists.value[entry] - level
    size, value, _ = pack(dual.trial_gain, choice.cost, len(choice.cost), choice.left, dual.knapsack)
    dual.slope[:] = 1
    for place in range(size):
        row, amount = choice.rows[choice.sites[dual.knapsack.item[place]]], dual.knapsack.amount[place]
        for client in range(len(row)):
            # At the top of its range a level can only fall, so the sites that it has just reached count too.
            counts = row[client] >= dual.trial[client] and row[client] > choice.floor[client]
            dual.slope[client] -= amount if counts else 0.0
    return offset + value, size


@inner
def _step(choice: Choice, dual: Dual, distance: float) -> None:
    """Put `dual.trial` where the mean slope promises a bound lower by `distance`, within each client's range."""
    norm = 1e-300
    for client in range(len(dual.level)):
        slope, level, floor = dual.mean_slope[client], dual.level[client], choice.floor[client]
        stuck = level <= floor if slope > 0 else level >= floor + dual.scale[client]
        norm += 0.0 if stuck else dual.scale[client] * slope * slope
    length = min(distance / norm, 1e6)
    for client in range(len(dual.level)):
        level, floor = dual.level[client] - length * dual.scale[client] * dual.mean_slope[client], choice.floor[client]
        dual.trial[client] = max(floor, min(floor + dual.scale[client], level))


@kernel
def lower(choice: Choice, dual: Dual, goal: float, pace: float, iterations: int) -> tuple[float, float, float]:
    """Lower the bound towards the goal. Return the bound halfway through, the final bound, and the final pace."""
    lists = choice.lists
    for client in range(len(dual.level)):
        start, floor = lists.start[client], choice.floor[client]
        dual.scale[client] = lists.value[start] - floor if start < lists.start[client + 1] else 0.0
        dual.trial[client] = max(floor, min(floor + dual.scale[client], dual.level[client]))
    best = halfway = np.inf
    for iteration in range(iterations):
        bound, size = _evaluate(choice, dual)
        weight = max(_LATEST_WEIGHT, 1 / (iteration + 1))
        blend(dual.mean_slope, dual.slope, weight)
        note_usage(dual.usage, dual.knapsack, size, weight)
        pace = next_pace(pace, bound < best)
        if bound < best:
            best = bound
            copy(dual.trial, dual.level)
            copy(dual.trial_gain, dual.gain)
        if iteration <= iterations // 2:
            halfway = best
        if best < goal:
            break
        _step(choice, dual, pace * (best - goal + _OVERSHOOT * abs(best)))
    return halfway, best, pace
