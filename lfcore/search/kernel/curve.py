"""A choice rule as the kernels see it: a client's part in the leader's loss, from the two firms' strengths."""

import math
from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats
from lfcore.model.tolerance import TOLERANCE
from lfcore.search.kernel.compiler import inner, strict

RANK = 0  # Strengths are whole ranks, and the strictly higher takes all. Demand is fixed, and sites may be shared.
STEP = 1  # Minus distances, with a tie share (`first`) and a threshold (`second`).
RAMP = 2  # Minus distances; the part rises from an advantage of `first`, with slope `second`.
RATIO = 3  # Utilities. Those of buying nothing are part of the firms' strengths.
LOGISTIC = 4  # Log utilities, for when the utilities would underflow.
ELASTIC_RANK = 5  # A whole rank, which decides as under RANK, plus half of what the client would spend at the site.


class Curve(NamedTuple):
    kind: int
    additive: bool = False
    first: float = 0.0
    second: float = 0.0
    unserved: float = 0.0  # The weight of unserved demand in the loss, under STEP, RAMP and ELASTIC_RANK.
    elasticity: float = 0.0  # With `inverse`, the decay of spending under STEP and RAMP.
    inverse: bool = False


#: For loops that vectorise only if the kind is a constant.
BY_RANK, BY_RATIO = Curve(RANK), Curve(RATIO)


@strict
def part(curve: Curve, leader: float, follower: float) -> float:
    """Return a client's part in the loss, by default the follower's part; the compiled twin of `Game.loss_part`."""
    if curve.kind == RANK:
        return 1.0 if follower > leader else 0.0
    if curve.kind == RATIO:
        return follower / (leader + follower) if follower > 0 else 0.0
    return _other_part(curve, leader, follower)


@strict
def elastic_rank_part(unserved: float, leader: float, follower: float) -> float:
    ours, theirs = np.floor(follower), np.floor(leader)
    taken, kept = unserved + (1 - unserved) * 2 * (follower - ours), unserved * (1 - 2 * (leader - theirs))
    return taken if ours > theirs else kept


@strict
def _other_part(curve: Curve, leader: float, follower: float) -> float:
    if curve.kind == ELASTIC_RANK:
        return elastic_rank_part(curve.unserved, leader, follower)
    if follower == -np.inf:
        share = 0.0
    elif curve.kind == RAMP:
        share = min(1.0, max(0.0, (follower - leader - curve.first) * curve.second))
    elif curve.kind == LOGISTIC:
        share = 1 / (1 + math.exp(leader - follower))
    else:
        ours, theirs = curve.second - follower, -leader
        share = 1.0 if ours < theirs * (1 - TOLERANCE) else 0.0 if theirs < ours * (1 - TOLERANCE) else curve.first
    return _with_unserved(curve, share, leader, follower) if curve.unserved + curve.elasticity > 0 else share


@inner
def _with_unserved(curve: Curve, share: float, leader: float, follower: float) -> float:
    """Return the loss on a client of which the follower would have this share, were its demand fixed."""
    taken, kept = (1 - curve.unserved) * share, curve.unserved * (1 - share)
    return curve.unserved + _spent(curve, taken, follower) - _spent(curve, kept, leader)


@strict
def _spent(curve: Curve, amount: float, strength: float) -> float:
    if amount == 0 or strength == -np.inf:
        return 0.0
    return amount * math.exp(curve.elasticity * (-math.log1p(-strength) if curve.inverse else strength))


@strict
def join(curve: Curve, strength: float, more: float) -> float:
    """Return a firm's strength with one more site."""
    high, low = max(strength, more), min(strength, more)
    if not curve.additive or low == -np.inf:
        return high
    return high + (low if curve.kind == RATIO else math.log1p(math.exp(low - high)))


@inner
def add_site(curve: Curve, strength: Floats, row: Floats, joined: Floats) -> None:
    for client in range(len(strength)):
        joined[client] = join(curve, strength[client], row[client])


@inner
def loss_to(curve: Curve, demand: Floats, leader: Floats, follower: Floats) -> float:
    """Return the follower's demand, given both firms' strengths."""
    # The usual kinds have a loop each, with the kind a constant, so that it vectorises.
    lost = 0.0
    if curve.kind == RANK:
        for client in range(len(demand)):
            lost += demand[client] * part(BY_RANK, leader[client], follower[client])
    elif curve.kind == RATIO:
        for client in range(len(demand)):
            lost += demand[client] * part(BY_RATIO, leader[client], follower[client])
    elif curve.kind == ELASTIC_RANK:
        for client in range(len(demand)):
            lost += demand[client] * elastic_rank_part(curve.unserved, leader[client], follower[client])
    else:
        for client in range(len(demand)):
            lost += demand[client] * part(curve, leader[client], follower[client])
    return lost
