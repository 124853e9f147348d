"""A choice rule as the kernels see it: the follower's part of a client, from the two firms' strengths."""

import math
from typing import NamedTuple

import numpy as np

from lfcore.search.kernel.compiler import strict
from lfcore.tolerance import TOLERANCE

RANK = 0  # Strengths are whole ranks, and the strictly higher takes all.
STEP = 1  # Minus distances, with a tie share (`first`) and a threshold (`second`).
RAMP = 2  # Minus distances; the part rises from an advantage of `first`, with slope `second`.
RATIO = 3  # Utilities.
LOGISTIC = 4  # Log utilities, for when the utilities would underflow.


class Curve(NamedTuple):
    kind: int
    additive: bool = False
    first: float = 0.0
    second: float = 0.0


@strict
def part(curve: Curve, leader: float, follower: float) -> float:
    """Return the follower's part of a client; the compiled twin of `Game.follower_part`."""
    if curve.kind == RANK:
        return 1.0 if follower > leader else 0.0
    if curve.kind == RATIO:
        return follower / (leader + follower) if follower > 0 else 0.0
    if follower == -np.inf:
        return 0.0
    if curve.kind == RAMP:
        return min(1.0, max(0.0, (follower - leader - curve.first) * curve.second))
    if curve.kind == LOGISTIC:
        return 1 / (1 + math.exp(leader - follower))
    ours, theirs = curve.second - follower, -leader
    return 1.0 if ours < theirs * (1 - TOLERANCE) else 0.0 if theirs < ours * (1 - TOLERANCE) else curve.first


@strict
def join(curve: Curve, strength: float, more: float) -> float:
    """Return a firm's strength with one more site."""
    high, low = max(strength, more), min(strength, more)
    if not curve.additive or low == -np.inf:
        return high
    return high + (low if curve.kind == RATIO else math.log1p(math.exp(low - high)))
