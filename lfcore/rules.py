"""Choice rules: how a client splits its demand between the two firms."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import ClassVar, Protocol

import numpy as np
from scipy.special import expit

from lfcore.arrays import Floats
from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.tolerance import nearer


class Rule(Protocol):
    """
    Each site has a *pull* on each client, −∞ when out of reach. A firm's pull is that of its best site or, under an
    additive rule, the log of the sum of their exponentials. The follower's part of a client rises with its own pull
    and falls with the leader's. Each firm's share is then monotone and submodular in its own sites.
    """

    name: ClassVar[str]
    additive: ClassVar[bool]

    def pull(self, market: Market) -> Floats:
        """Return the pull of each site on each client: clients × sites."""

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        """Return the follower's part, from 0 to 1, of clients that both firms reach."""


class _ByDistance:
    additive: ClassVar[bool] = False

    def pull(self, market: Market) -> Floats:
        return -market.distance


@dataclass(frozen=True)
class Binary(_ByDistance):
    """
    A client buys everything at the nearest site.

    Parameters
    ----------
    tie_share
        The follower's part of a tied client.
    threshold
        How much nearer the follower must be. A client ties when the follower is nearer by exactly this much.
    """

    name: ClassVar[str] = "binary"
    tie_share: float = 0.0
    threshold: float = 0.0

    def __post_init__(self) -> None:
        _as_floats(self)
        _require(0 <= self.tie_share <= 1, "tie_share", self.tie_share, "a number from 0 to 1")
        _require(self.threshold >= 0, "threshold", self.threshold, "a distance of 0 or more")

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        leader, follower = -leader_pull, self.threshold - follower_pull
        return np.where(nearer(follower, leader), 1.0, np.where(nearer(leader, follower), 0.0, self.tie_share))


@dataclass(frozen=True)
class Continuous(_ByDistance):
    """The follower's part rises linearly from 0 to 1 as d(k, X) − d(k, Y) goes from `low` to `high`."""

    name: ClassVar[str] = "continuous"
    low: float = -10.0
    high: float = 10.0

    def __post_init__(self) -> None:
        _as_floats(self)
        _require(self.low < self.high, "high", self.high, f"a number above rule.low ({self.low:g})")

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        return np.clip((follower_pull - leader_pull - self.low) / (self.high - self.low), 0.0, 1.0)


@dataclass(frozen=True)
class _ByUtility:
    decay: str = "exponential"
    beta: float = 0.1

    def __post_init__(self) -> None:
        _as_floats(self)
        _require(self.decay in ("exponential", "inverse"), "decay", self.decay, "'exponential' or 'inverse'")
        _require(self.beta >= 0, "beta", self.beta, "a number of 0 or more")

    def pull(self, market: Market) -> Floats:
        # Logarithms of the utilities, since the utilities themselves underflow when βd is large.
        reached = np.isfinite(market.distance)
        distance = np.where(reached, market.distance, 0.0)
        decay = distance if self.decay == "exponential" else np.log1p(distance)
        # Only ratios matter, and measuring from the nearest site keeps a huge βd from swallowing the attractiveness.
        decay -= decay.min(axis=1, keepdims=True, where=reached, initial=decay.max())
        appeal = np.log(market.attractiveness)
        with np.errstate(over="ignore"):
            if self.beta * decay.max() < 1000:
                return np.where(reached, appeal - self.beta * decay, -np.inf)
            # Huge logarithms would lose the digits that matter. Utilities a factor e⁴⁵ apart give shares of 0 and 1
            # to the last bit, so each wider gap between a client's sites is narrowed to that.
            order = np.argsort(np.where(reached, decay, np.inf), axis=1)
            gaps = np.diff(np.take_along_axis(decay, order, axis=1), axis=1, prepend=0)
            np.put_along_axis(decay, order, np.clip(self.beta * gaps, 0, 45 + np.ptp(appeal)).cumsum(axis=1), axis=1)
        return np.where(reached, appeal - decay, -np.inf)

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        return expit(follower_pull - leader_pull)


@dataclass(frozen=True)
class PartiallyBinary(_ByUtility):
    """
    Demand splits in proportion to the utility of each firm's best site.

    A site's utility is its attractiveness times exp(−βd) (`decay="exponential"`) or 1/(d+1)^β (`decay="inverse"`).
    """

    name: ClassVar[str] = "partially_binary"
    additive: ClassVar[bool] = False


@dataclass(frozen=True)
class Proportional(_ByUtility):
    """Demand splits in proportion to the sum of each firm's utilities (Huff, logit); see `PartiallyBinary`."""

    name: ClassVar[str] = "proportional"
    additive: ClassVar[bool] = True


RULES: dict[str, type[Rule]] = {rule.name: rule for rule in (Binary, Continuous, PartiallyBinary, Proportional)}


def as_rule(rule: Rule | str | None) -> Rule:
    """Return the rule itself, or the named one with its default parameters; None is the binary rule."""
    if rule is None:
        return Binary()
    if isinstance(rule, str) and rule in RULES:
        return RULES[rule]()
    if isinstance(rule, Binary | Continuous | PartiallyBinary | Proportional):
        return rule
    raise InputError(f"Unknown rule {rule!r}: choose from {', '.join(RULES)}.")


def is_all_or_nothing(rule: Rule) -> bool:
    """Tell whether each client goes whole to one firm."""
    return isinstance(rule, Binary) and rule.tie_share in (0, 1)


def _require(holds: bool, name: str, value: object, wanted: str) -> None:
    if not holds:
        raise InputError(f"rule.{name} is {value!r}: give {wanted}.")


def _as_floats(rule: Binary | Continuous | _ByUtility) -> None:
    for field in fields(rule):
        if field.type is float:
            value = getattr(rule, field.name)
            _require(isinstance(value, Real) and math.isfinite(value), field.name, value, "a finite number")
            object.__setattr__(rule, field.name, float(value))
