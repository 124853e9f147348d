"""
Lifted tangents: the linear bound on what a firm's sites gain under the proportional rule. Both firms use it.

A firm whose new sites have the utility t leaves a client's part g(t) = V·T / (T + t − θ) to its rival, where V is that
part at some level θ, and T the utility of all sites there. As g is convex, it lies above its tangent c − s·t at θ. A
site of utility u gains s·u if u ≤ θ, and c − g(u) otherwise. If no site of a set is above θ, the tangent bounds it. If
one is, c and that site's gain give g(u), and each other site takes off at most what it would at θ, which is at most its
gain. So every θ gives a true bound. Against a fractional set x, the best solves θ = Σ x·min(u, θ).

The bound is least where x is best for the firm, so x follows its gains: a spectral projected gradient method.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inner, kernel
from lfcore.search.kernel.knapsack import Knapsack, pack
from lfcore.search.kernel.room import blend, copy, dot

#: Keeps a divisor above 0. No utility that counts is within twenty digits of it.
TINY = 1e-305
_FIRST_STEP, _SHORTEST_STEP = 0.2, 0.01  # In whole sites, for a gain of twice the price.
_GROWTH = 2.0  # The bound has kinks, past which a step that grew faster would swing.
# Of θ in a step, against T. Under a steep rule it would leap to where no site gains anything, and x would swing.
_RISE = 2.0
_LATEST_WEIGHT = 0.15  # Of the latest tangents in the mean ones.
_HOPELESS = 0.2  # Once x itself passes the goal by this part of the gap, no further step will prune the node.
_FAR = 1e3  # A fraction that is stepped further ends at 0 or 1 all the same.


class Choice(NamedTuple):
    """The free sites of a node. `rows[sites[i]]` holds the utilities of the i-th for all clients."""

    rows: Floats
    demand: Floats
    sites: Ints
    cost: Floats
    left: float


class Tangents(NamedTuple):
    """Room for bounding a node. The arrays by site follow the order of its free sites, and may be longer."""

    state: Annotated[np.ndarray, "1", [(name, np.float64) for name in ("bound", "offset", "mean_offset", "step")]]
    usage: Annotated[Floats, "n_sites"]  # x
    gain: Annotated[Floats, "n_sites"]  # Those of the best bound so far.
    trial_gain: Annotated[Floats, "n_sites"]
    mean_gain: Annotated[Floats, "n_sites"]
    mean_usage: Annotated[Floats, "n_sites"]
    last_usage: Annotated[Floats, "n_sites"]
    last_gain: Annotated[Floats, "n_sites"]
    level: Annotated[Floats, "n_clients"]  # θ
    part: Annotated[Floats, "n_clients"]  # V
    total: Annotated[Floats, "n_clients"]  # T
    sums: Annotated[Floats, "3 n_clients"]
    knapsack: Knapsack


@inner
def set_levels(choice: Choice, room: Tangents, iteration: int) -> None:
    """Move θ towards the best for x, by Newton's method."""
    level, below, above, mass = room.level, room.sums[0], room.sums[1], room.sums[2]
    cheapest = np.inf
    for cost in choice.cost:
        cheapest = min(cheapest, cost)
    if 2 * cheapest > choice.left:  # One site fits, and at this level its gain is exact.
        level[:] = 0
        return
    for _ in range(1 if iteration else 2):
        room.sums[:] = 0
        for place in range(len(choice.sites)):
            row, usage = choice.rows[choice.sites[place]], room.usage[place]
            for client in range(len(row) if usage > 0 else 0):
                lifted = usage if row[client] > level[client] else 0.0
                below[client] += (usage - lifted) * row[client]
                above[client] += lifted * row[client]
                mass[client] += lifted
        for client in range(len(level)):
            whole = below[client] + above[client]
            best = min(whole, below[client] / (1 - mass[client])) if mass[client] < 1 - 1e-9 else whole
            level[client] = min(best, level[client] + _RISE * room.total[client])


@inner
def set_gains(choice: Choice, room: Tangents) -> float:
    """Set the trial gains from θ, V and T. Return their offset: minus what the rival has with no gain."""
    level, total, stake, inverse, offset = room.level, room.total, room.sums[0], room.sums[1], 0.0
    for client in range(len(level)):
        stake[client], inverse[client] = choice.demand[client] * room.part[client], 1 / total[client]
        offset -= stake[client] * (1 + level[client] / total[client])
    for place in range(len(choice.sites)):
        row, gain = choice.rows[choice.sites[place]], 0.0
        for client in range(len(row)):
            below, above = min(row[client], level[client]), max(0.0, row[client] - level[client])
            gain += stake[client] * (below * inverse[client] + above / (total[client] + above))
        room.trial_gain[place] = gain
    return offset


@inner
def project(amounts: Floats, cost: Floats, limit: float) -> None:
    """Shift the amounts alike and clip them to between 0 and 1, so that they cost the limit if they can."""
    low, high, shift = -_FAR - 1, _FAR + 1, 0.0
    for _ in range(60):
        excess, slope = -limit, 0.0
        for place in range(len(cost)):
            amount = amounts[place] - shift
            excess += cost[place] * max(0.0, min(1.0, amount))
            slope += cost[place] if (amount > 0) & (amount < 1) else 0.0
        if abs(excess) <= 1e-12 * limit:
            break
        low, high = (shift, high) if excess > 0 else (low, shift)
        shift += excess / slope if slope > 0 else np.sign(excess) * (0.5 + abs(shift))
        shift = shift if low < shift < high else (low + high) / 2
    for place in range(len(cost)):
        amount = amounts[place] - shift
        amounts[place] = 0.0 if amount < 1e-9 else 1.0 if amount > 1 - 1e-9 else amount


@inner
def _try(choice: Choice, room: Tangents, offset: float, gain: Floats) -> float:
    """Keep this bound if it is the best, and return its price."""
    _, value, price = pack(gain, choice.cost, len(choice.cost), choice.left, room.knapsack)
    if offset + value < room.state[0].bound:
        room.state[0].bound, room.state[0].offset = offset + value, offset
        copy(gain[: len(choice.cost)], room.gain)
    return price


@inner
def note_bound(choice: Choice, room: Tangents, offset: float, iteration: int) -> float:
    """Try the trial gains, and their running mean, which is as true and often tighter. Return the trial's price."""
    state, count, weight = room.state[0], len(choice.cost), max(_LATEST_WEIGHT, 2 / (iteration + 2))
    if iteration == 0:
        state.bound, state.offset, state.mean_offset, room.mean_gain[:count] = np.inf, np.inf, 0.0, 0.0
    state.mean_offset += weight * (offset - state.mean_offset)
    blend(room.mean_gain[:count], room.trial_gain, weight)
    blend(room.mean_usage[:count], room.usage, weight)
    if iteration:
        _try(choice, room, state.mean_offset, room.mean_gain)
    return _try(choice, room, offset, room.trial_gain)


@inner
def follow_gains(choice: Choice, room: Tangents, price: float, iteration: int) -> None:
    """Move x along the trial gains, by a step that the last change of both suggests (Barzilai and Borwein)."""
    state, cost, usage, gain = room.state[0], choice.cost, room.usage, room.trial_gain
    moved = bent = 0.0
    for place in range(len(cost) if iteration else 0):
        move = usage[place] - room.last_usage[place]
        moved += cost[place] * move * move
        bent += move * (room.last_gain[place] - gain[place])
    if iteration == 0:
        state.step = _FIRST_STEP
    elif bent > 0:
        state.step = max(_SHORTEST_STEP, min(price * moved / bent, _GROWTH * state.step, _FAR))
    for place in range(len(cost)):
        room.last_usage[place], room.last_gain[place] = usage[place], gain[place]
        usage[place] += min(_FAR - 1, state.step * (gain[place] / (cost[place] * price + TINY) - 1))
    project(usage, cost, choice.left)


@kernel
def lower(choice: Choice, floor: Floats, room: Tangents, goal: float, iterations: int) -> int:
    """Bound minus the part of a rival of utility 1, from `room.usage` on. Return the iterations taken."""
    project(room.usage, choice.cost, choice.left)
    for iteration in range(iterations):
        set_levels(choice, room, iteration)
        for client in range(len(floor)):
            room.total[client] = 1 + floor[client] + room.level[client]
            room.part[client] = 1 / room.total[client]
        worth = set_gains(choice, room)
        price = note_bound(choice, room, worth, iteration)
        worth += dot(room.usage[: len(choice.cost)], room.trial_gain)
        follow_gains(choice, room, price, iteration)
        if room.state[0].bound < goal or worth - goal > _HOPELESS * (room.state[0].bound - goal):
            return iteration + 1
    return iterations
