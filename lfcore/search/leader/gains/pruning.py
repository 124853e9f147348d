"""
The pruning rules of the leader's proof.

Let a_ij = min(1, gain_ij / need_j) be the part of reply j's need that site i meets; capping is valid because a site
is opened whole or not at all. Let w_i be the site's share of the budget left. A completion x of the node that holds
every reply to the target has Σ w_i x_i ≤ 1, and Σ a_ij x_i ≥ 1 for each j. So for any price μ ≥ 0,

    1 ≤ μ + Σ_i (a_ij − μ w_i)⁺,

or the node is pruned; and if opening site i, which takes (μ w_i − a_ij)⁺ off the right side, breaks this, the site is
closed. The same holds for any weighted mean of the replies' rows.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.knapsack import Knapsack, pack
from lfcore.search.kernel.lanes import Rows, any_less, if_less, larger, load, put, smaller, spread, total
from lfcore.search.kernel.room import copy

MIXED_BLOCKS = 4  # The tightest replies lie first, and the others would get no weight.
_ITERATIONS = 14  # Few are enough, as a child starts from its parent's weights.
_PACE, _AIM, _MEMORY = 0.3, 0.95, 0.8  # A step goes part of the way to a bound just below 1, along a mean slope.
_CHEAP_BIAS = 0.85  # Good completions hold mostly cheap sites, so the typical cost is near the lowest.


class Scratch(NamedTuple):
    """Room for bounding one node. The arrays by site follow the order of the node's free sites."""

    share: Annotated[Floats, "n_sites"]  # w
    score: Annotated[Floats, "n_sites"]
    best_score: Annotated[Floats, "n_sites"]
    usage: Annotated[Floats, "n_sites"]
    top: Annotated[Rows, "n_sites+1"]
    met: Annotated[Rows, "n_mixed"]  # a: a row for each site and mixed block.
    slope: Annotated[Rows, f"{2 * MIXED_BLOCKS}"]
    knapsack: Knapsack


@inline
def _enough(n_sites: int) -> float:
    """Return 1, less more than single precision can lose in a sum over the sites."""
    return 1 - 2.5e-7 * (n_sites + 32)


@inner
def set_shares(cost: Floats, free: Ints, left: float, share: Floats) -> tuple[int, int]:
    """Drop the sites that do not fit and set the others' shares. Return their number, and how many typically fit."""
    count, cheapest = 0, np.inf
    for site in free:
        free[count] = site
        count += cost[site] <= left
        cheapest = min(cheapest, cost[site])
    dearest = cheapest
    for place in range(count):
        price = cost[free[place]]
        dearest = max(dearest, price)
        # A site that leaves no room for another takes the whole budget.
        share[place] = 1.0 if price + cheapest > left else price / left
    return count, int(min(count, np.ceil(left / (dearest + _CHEAP_BIAS * (cheapest - dearest)) - 1e-6))) if count else 0


@inline
def _per_need(need: Rows) -> Rows:
    return if_less(0, need, 1 / need, 0)


@inner
def screen(gain: Rows, needs: Rows, free: Ints, scratch: Scratch, fit: int, notes: Rows) -> int:
    """
    Apply each reply of a block on its own. Return the number of sites kept at the front of `free`, or −1 to prune.

    The price is the `fit`-th highest density, which is the best price when costs are equal. `notes` gets each reply's
    bound (∞ if it needs nothing), and the number of sites dense enough to start a branch.
    """
    need, share, top = load(needs, 0), scratch.share, scratch.top
    per_need, width = _per_need(need), spread(0)
    for place in range(fit + 1):
        put(top, place, 0)
    for place in range(len(free)):
        density = smaller(load(gain, free[place]) * per_need, 1) * (1 / max(share[place], 1e-6))
        width = if_less(density, 0.9999, width, width + 1)
        for higher in range(fit):
            old = load(top, higher)
            put(top, higher, larger(old, density))
            density = smaller(old, density)
    bound = price = load(top, max(0, fit - 1))
    for place in range(len(free)):
        bound = bound + larger(smaller(load(gain, free[place]) * per_need, 1) - price * share[place], 0)
    bound = if_less(0, need, bound, np.inf)
    # The bound's rounding error grows with its size.
    spare = bound * (2 - _enough(len(free))) - 1
    if any_less(spare, 0):
        return -1
    put(notes, 0, bound)
    put(notes, 1, width)
    count = 0
    for place in range(len(free)):
        site, weight = free[place], share[place]
        free[count], share[count] = site, weight
        count += not any_less(smaller(load(gain, site) * per_need, 1) + spare, price * weight)
    return count


@inline
def _score_sites(met: Rows, weights: Rows, blocks: int, score: Floats, count: int) -> None:
    for place in range(count):
        mean = spread(0)
        for block in range(blocks):
            mean = mean + load(met, place * blocks + block) * load(weights, block)
        score[place] = total(mean)


@inline
def _reweigh(
    scratch: Scratch, needs: Rows, weights: Rows, blocks: int, size: int, excess: float, memory: float
) -> float:
    """Shift weight to the replies that the knapsack leaves unmet, by a deflected Polyak step; return the sum."""
    weighted, slopes = spread(0), spread(0)
    for block in range(blocks):
        surplus = spread(0)
        for place in range(size):
            met = load(scratch.met, scratch.knapsack.item[place] * blocks + block)
            surplus = surplus + met * scratch.knapsack.amount[place]
        slope = load(scratch.slope, block) * memory + surplus * (1 - memory)
        put(scratch.slope, block, slope)
        weighted = weighted + if_less(0, load(weights, block), 1, 0)
        slopes = slopes + if_less(0, load(weights, block), slope, 0)
    # Measured from the mean of the weighted replies, some weight always grows, so they never all vanish.
    mean, norm = total(slopes) / total(weighted), spread(1e-6)
    for block in range(blocks):
        slope = if_less(0, load(needs, block), load(scratch.slope, block) - mean, 0)
        slope = if_less(0, load(weights, block), slope, smaller(slope, 0))
        put(scratch.slope, MIXED_BLOCKS + block, slope)
        norm = norm + slope * slope
    length, mass = excess / total(norm), spread(0)
    for block in range(blocks):
        put(weights, block, larger(load(weights, block) - load(scratch.slope, MIXED_BLOCKS + block) * length, 0))
        mass = mass + load(weights, block)
    return total(mass)


@inline
def _start_mix(gains: Rows, needs: Rows, weights: Rows, free: Ints, scratch: Scratch) -> float:
    """Tabulate a, give every reply with a need some weight and the others none, and return the total weight."""
    blocks, mass = len(gains), spread(0)
    for block in range(blocks):
        per_need = _per_need(load(needs, block))
        for place in range(len(free)):
            put(scratch.met, place * blocks + block, smaller(load(gains[block], free[place]) * per_need, 1))
        put(weights, block, if_less(0, per_need, load(weights, block) + 1e-6, 0))
        put(scratch.slope, block, 0)
        mass = mass + load(weights, block)
    return total(mass)


@inner
def mix(gains: Rows, needs: Rows, weights: Rows, free: Ints, scratch: Scratch) -> int:
    """
    Apply weighted means of the replies: a Lagrangian bound that tends to that of the linear programme.

    `weights` are the start, and are left for the children. Return the number of sites kept, or −1 to prune.
    `scratch.best_score` gets the tightest mean row, and `scratch.usage` the mean of the knapsack's answers.
    """
    blocks, count, mass = len(gains), len(free), _start_mix(gains, needs, weights, free, scratch)
    best, best_price, enough = np.inf, 0.0, _enough(count)
    # With no weight at all, these leave a row that every site meets, which rules nothing out.
    scratch.usage[:count], scratch.best_score[:count] = 0, 1
    for iteration in range(_ITERATIONS):
        if not mass > 1e-7:
            break
        for block in range(blocks):
            put(weights, block, load(weights, block) * (1 / mass))
        _score_sites(scratch.met, weights, blocks, scratch.score, count)
        size, bound, price = pack(scratch.score, scratch.share, count, 1.0, scratch.knapsack)
        if bound < enough:
            return -1
        for place in range(size):
            scratch.usage[scratch.knapsack.item[place]] += scratch.knapsack.amount[place] / _ITERATIONS
        if bound < best:
            best, best_price = bound, price
            copy(scratch.score[:count], scratch.best_score)
        mass = _reweigh(scratch, needs, weights, blocks, size, _PACE * (bound - _AIM), _MEMORY if iteration else 0.0)
    kept = 0
    for place in range(count):
        score, share = scratch.best_score[place], scratch.share[place]
        free[kept], scratch.share[kept], scratch.best_score[kept] = free[place], share, score
        scratch.usage[kept] = scratch.usage[place]
        kept += best * (2 - enough) + min(0.0, score - best_price * share) >= 1
    return kept


@inner
def order_branches(score: Floats, share: Floats, free: Ints) -> int:
    """
    Move to the end of `free`, densest last, the sites of which any completion that meets a row must hold one.

    Return their number. The other sites together cannot meet it: their fractional knapsack stays below 1.
    """
    count = unsorted = len(free)
    for branches in range(count):
        room, value, place = 1.0, 0.0, count - 1 - branches
        while room > 0 and place >= 0:
            if place < unsorted:
                _move_densest(score, share, free, place)
                unsorted = place
            value += score[place] * min(1.0, room / share[place])
            room -= share[place]
            place -= 1
        if value < _enough(count):
            return branches
    return count


@inline
def _move_densest(score: Floats, share: Floats, free: Ints, last: int) -> None:
    best, density = last, score[last] / share[last]
    for place in range(last):
        if score[place] > density * share[place]:
            best, density = place, score[place] / share[place]
    score[best], score[last] = score[last], score[best]
    share[best], share[last] = share[last], share[best]
    free[best], free[last] = free[last], free[best]
