"""
The bound of `tangents` against a weighted mean of replies, whose weights move with the fractional leader.

A reply of utility B has the part B / (T + d) of a client, where T is the utility of all sites at the level θ, and the
leader's is d beyond it. With V and S the means of B / T and B / T², the mean part is at least V² / (V + d·S), by
Cauchy and Schwarz. That is the part of one rival with T = V / S, so one pass over the sites serves all replies.

Where the leader's sites are closed to the follower, a reply's part is (B − Σ u·x) / T, summed over its own sites, and
these leave T as it was. The tangent c − Σ g·x of 1 / T, over the other sites, bounds that from below by
B·c − c·Σ u·x − B·Σ g·x. So taking one of the reply's sites gains c·u in place of B·g.
"""

from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower import tangents
from lfcore.search.follower.tangents import TINY, Choice, Tangents
from lfcore.search.kernel.compiler import inner, kernel
from lfcore.search.kernel.room import blend, dot

_DRIFT = 0.3  # The weights stray from a centre, which follows them at this pace.
# Once x itself passes the goal by this part of the gap, only a new reply or a branch will prune the node.
_HOPELESS, _LEAST_ITERATIONS = 0.7, 3


class Rivals(NamedTuple):
    """The replies at a node."""

    strength: Floats  # Replies × clients.
    exposed: Ints  # Replies × their sites: the place among the free ones at which the leader can take each, or −1.
    centre: Floats
    weight: Floats
    loss: Floats  # From the fractional leader.
    ones: Floats
    bonus: Floats  # As `exposed`: what taking the site gains beyond its usual gain.
    stake: Floats  # With `leader`, by client: a reply of utility B takes about Σ stake·B / (leader + B).
    leader: Floats

    @classmethod
    def of(cls, strength: Floats, exposed: Ints, weight: Floats) -> "Rivals":
        by_reply = weight.copy(), weight.copy(), np.zeros(len(weight)), np.ones(len(weight))
        return cls(strength, exposed, *by_reply, np.zeros(exposed.shape), *np.zeros((2, strength.shape[1])))


@inner
def _merge_rivals(floor: Floats, rivals: Rivals, room: Tangents) -> None:
    """Set V and T."""
    part, slope = room.part, room.total
    part[:], slope[:] = 0, 0
    for reply in range(len(rivals.weight)):
        row, weight = rivals.strength[reply], rivals.weight[reply]
        for client in range(len(row) if weight > 0 else 0):
            total = floor[client] + room.level[client] + row[client] + TINY
            share = weight * row[client] / total
            part[client] += share
            slope[client] += share / total
    for client in range(len(part)):
        room.total[client] = (part[client] + TINY) / (slope[client] + TINY)


@inner
def _merge_leaders(choice: Choice, floor: Floats, rivals: Rivals, room: Tangents) -> None:
    """To a client, x is a lottery of leaders: each site above θ with its chance, or else θ. Fit one leader to it."""
    first, second, level, total = room.sums[0], room.sums[1], room.level, room.total
    first[:], second[:] = 1, 1
    for place in range(len(choice.sites)):
        row, usage = choice.rows[choice.sites[place]], room.usage[place]
        for client in range(len(row) if usage > 0 else 0):
            above = max(0.0, row[client] - level[client])
            won = above / (total[client] + above)
            first[client] -= usage * won
            second[client] -= usage * won * (2 - won)
    for client in range(len(level)):
        mean = max(1e-9, first[client])
        ratio = mean / min(mean, max(second[client], mean * mean))
        rivals.stake[client] = choice.demand[client] * mean * ratio
        rivals.leader[client] = floor[client] + level[client] + total[client] * (ratio - 1) + TINY


@inner
def _set_bonus(choice: Choice, floor: Floats, rivals: Rivals, room: Tangents, reply: int, slot: int) -> None:
    row, rival, bonus = choice.rows[choice.sites[rivals.exposed[reply, slot]]], rivals.strength[reply], 0.0
    for client in range(len(row)):
        level = room.level[client]
        total, above = floor[client] + level + rival[client] + TINY, max(0.0, row[client] - level)
        usual = rival[client] / total * (min(row[client], level) / total + above / (total + above))
        bonus += choice.demand[client] * (row[client] / total * (1 + level / total) - usual)
    rivals.bonus[reply, slot] = bonus


@inner
def _loss(choice: Choice, floor: Floats, rivals: Rivals, room: Tangents, reply: int) -> float:
    row, loss = rivals.strength[reply], 0.0
    for client in range(len(row)):
        loss += rivals.stake[client] * (row[client] / (rivals.leader[client] + row[client]))
    for slot in range(rivals.exposed.shape[1]):
        place = rivals.exposed[reply, slot]
        if place >= 0 and room.usage[place] > 0:
            _set_bonus(choice, floor, rivals, room, reply, slot)
            loss -= room.usage[place] * rivals.bonus[reply, slot]
    return loss


@inner
def _reweigh(choice: Choice, floor: Floats, rivals: Rivals, room: Tangents, unit: float) -> float:
    """Shift weight to the replies that take most, by their lead in units of a site's gain. Return that most."""
    best = -np.inf
    for reply in range(len(rivals.weight)):
        rivals.loss[reply] = _loss(choice, floor, rivals, room, reply)
        best = max(best, rivals.loss[reply])
    for reply in range(len(rivals.weight)):
        rivals.weight[reply] = rivals.centre[reply] + max(-2.0, (rivals.loss[reply] - best) / unit)
    tangents.project(rivals.weight, rivals.ones, 1.0)
    mass = dot(rivals.weight, rivals.ones)
    for reply in range(len(rivals.weight)):
        rivals.weight[reply] /= mass
    blend(rivals.centre, rivals.weight, _DRIFT)
    return best


@inner
def _add_bonuses(choice: Choice, floor: Floats, rivals: Rivals, room: Tangents) -> None:
    for reply in range(len(rivals.weight)):
        for slot in range(rivals.exposed.shape[1] if rivals.weight[reply] > 0 else 0):
            place = rivals.exposed[reply, slot]
            if place >= 0:
                if room.usage[place] == 0:
                    _set_bonus(choice, floor, rivals, room, reply, slot)
                room.trial_gain[place] += rivals.weight[reply] * rivals.bonus[reply, slot]


@kernel
def lower(
    choice: Choice, floor: Floats, rivals: Rivals, room: Tangents, goal: float, iterations: int
) -> tuple[int, float]:
    """
    Bound minus the loss, from `room.usage` on. `floor` is the utility of the leader's chosen sites.

    Return the iterations taken, and about the least to which a fractional leader has held all these replies.
    """
    tangents.project(room.usage, choice.cost, choice.left)
    least = unit = np.inf
    for iteration in range(iterations):
        tangents.set_levels(choice, room, iteration)
        if iteration == 0:
            _merge_rivals(floor, rivals, room)
        _merge_leaders(choice, floor, rivals, room)
        least = min(least, _reweigh(choice, floor, rivals, room, unit))
        _merge_rivals(floor, rivals, room)
        offset = tangents.set_gains(choice, room)
        _add_bonuses(choice, floor, rivals, room)
        price, gap = tangents.note_bound(choice, room, offset, iteration), room.state[0].bound - goal
        if gap < 0 or (iteration >= _LEAST_ITERATIONS and -least - goal > _HOPELESS * gap):
            return iteration + 1, least
        usage = room.usage[: len(choice.cost)]
        unit = (TINY + dot(usage, room.trial_gain)) / (TINY + usage.sum())
        tangents.follow_gains(choice, room, price, iteration)
    return iterations, least
