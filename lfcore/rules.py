"""Choice rules: how a client splits its demand between the two firms."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from lfcore.errors import InputError, require
from lfcore.market import Market
from lfcore.model.arrays import Floats
from lfcore.model.tolerance import nearer

#: Utilities a factor of e to this power apart give shares of 0 and 1 to the last bit.
DECISIVE = 45.0
_DECAYS = ("exponential", "inverse")


@dataclass(frozen=True, kw_only=True)
class Rule(ABC):
    """
    Each site has a *pull* on each client, −∞ when out of reach. A firm's pull is that of its best site or, under an
    additive rule, the log of the sum of their exponentials. What a client buys from a firm rises with that firm's pull
    and falls with its rival's. Each firm's demand is then monotone and submodular in its own sites.
    """

    name: ClassVar[str]
    additive: ClassVar[bool]
    radius: float | None = None
    exclusive: bool = False

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self) if each.type is float):
            value = getattr(self, name)
            require(isinstance(value, Real) and math.isfinite(value), f"rule.{name}", value, "a finite number")
            object.__setattr__(self, name, float(value))
        radius = math.inf if self.radius is None else self.radius
        is_distance = isinstance(radius, Real) and not isinstance(radius, bool) and radius >= 0
        require(is_distance, "rule.radius", radius, "a distance of 0 or more, or none")
        require(isinstance(self.exclusive, bool | np.bool_), "rule.exclusive", self.exclusive, "true or false")
        object.__setattr__(self, "radius", None if radius == math.inf else abs(float(radius)))
        object.__setattr__(self, "exclusive", bool(self.exclusive))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in parameters(self).items())})"

    @property
    @abstractmethod
    def elastic(self) -> bool:
        """Whether a client within reach may spend less than its demand."""

    @abstractmethod
    def pull(self, market: Market) -> Floats:
        """Return the pull of each site on each client: clients × sites."""

    @abstractmethod
    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        """Return the follower's part, from 0 to 1, of clients that both firms reach, before elasticity."""

    @abstractmethod
    def spent(self, pull: Floats, rival_pull: Floats) -> Floats:
        """Return how much of a firm's part its clients really spend, from 0 to 1, if the rule is elastic."""

    def _distance(self, market: Market) -> Floats:
        """Return the distances, with ∞ beyond the radius."""
        if self.radius is None:
            return market.distance
        return np.where(nearer(np.array(self.radius), market.distance), np.inf, market.distance)


@dataclass(frozen=True, kw_only=True, repr=False)
class _ByDistance(Rule):
    additive: ClassVar[bool] = False
    elasticity: float = 0.0
    decay: str = "exponential"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.elasticity >= 0, "rule.elasticity", self.elasticity, "a number of 0 or more")
        require(self.decay in _DECAYS, "rule.decay", self.decay, "'exponential' or 'inverse'")

    @property
    def elastic(self) -> bool:
        return self.elasticity > 0

    def pull(self, market: Market) -> Floats:
        return -self._distance(market)

    def spent(self, pull: Floats, rival_pull: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(-self.elasticity * (-pull if self.decay == "exponential" else np.log1p(-pull)))


@dataclass(frozen=True, repr=False)
class Binary(_ByDistance):
    """
    A client buys everything at the nearest site.

    Parameters
    ----------
    tie_share
        The follower's part of a tied client.
    threshold
        How much nearer the follower must be. A client ties when the follower is nearer by exactly this much.
    elasticity, decay
        A firm's part is multiplied by exp(−γd) (`decay="exponential"`) or 1/(d+1)^γ (`decay="inverse"`), where γ is the
        elasticity and d the distance to that firm's nearest site.
    radius
        A site farther than this is out of the client's reach.
    exclusive
        Whether the leader's sites are closed to the follower.
    """

    name: ClassVar[str] = "binary"
    tie_share: float = 0.0
    threshold: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.tie_share <= 1, "rule.tie_share", self.tie_share, "a number from 0 to 1")
        require(self.threshold >= 0, "rule.threshold", self.threshold, "a distance of 0 or more")

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        leader, follower = -leader_pull, self.threshold - follower_pull
        return np.where(nearer(follower, leader), 1.0, np.where(nearer(leader, follower), 0.0, self.tie_share))


@dataclass(frozen=True, repr=False)
class Continuous(_ByDistance):
    """
    The follower's part rises linearly from 0 to 1 as d(k, X) − d(k, Y) goes from `low` to `high`.

    `elasticity`, `decay`, `radius` and `exclusive` are as in `Binary`.
    """

    name: ClassVar[str] = "continuous"
    low: float = -10.0
    high: float = 10.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.low < self.high, "rule.high", self.high, f"a number above rule.low ({self.low:g})")

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        return np.clip((follower_pull - leader_pull - self.low) / (self.high - self.low), 0.0, 1.0)


@dataclass(frozen=True, repr=False)
class _ByUtility(Rule):
    decay: str = "exponential"
    beta: float = 0.1
    outside: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.decay in _DECAYS, "rule.decay", self.decay, "'exponential' or 'inverse'")
        require(self.beta >= 0, "rule.beta", self.beta, "a number of 0 or more")
        require(self.outside >= 0, "rule.outside", self.outside, "a utility of 0 or more")

    @property
    def elastic(self) -> bool:
        return self.outside > 0

    def pull(self, market: Market) -> Floats:
        """Return the logarithms of the utilities, in units of the outside option's if there is one."""
        distance, attractiveness = self._distance(market), market.attractiveness
        if not self.elastic:
            return self._log_utilities(distance, attractiveness)
        # Buying nothing is like one more site, at no distance.
        logs = self._log_utilities(np.pad(distance, ((0, 0), (0, 1))), np.append(attractiveness, self.outside))
        return logs[:, :-1] - logs[:, -1:]

    def _log_utilities(self, distance: Floats, attractiveness: Floats) -> Floats:
        # Logarithms, since the utilities themselves underflow when βd is large.
        reached = np.isfinite(distance)
        distance = np.where(reached, distance, 0.0)
        decay = distance if self.decay == "exponential" else np.log1p(distance)
        # Only ratios matter, and measuring from the nearest site keeps a huge βd from swallowing the attractiveness.
        decay -= decay.min(axis=1, keepdims=True, where=reached, initial=decay.max())
        appeal = np.log(attractiveness)
        with np.errstate(over="ignore"):
            if self.beta * decay.max() < 1000:
                return np.where(reached, appeal - self.beta * decay, -np.inf)
            # Huge logarithms would lose the digits that matter, so gaps between a client's sites that are more than
            # decisive are narrowed.
            order = np.argsort(np.where(reached, decay, np.inf), axis=1)
            gaps = self.beta * np.diff(np.take_along_axis(decay, order, axis=1), axis=1, prepend=0)
            np.put_along_axis(decay, order, np.clip(gaps, 0, DECISIVE + np.ptp(appeal)).cumsum(axis=1), axis=1)
        return np.where(reached, appeal - decay, -np.inf)

    def follower_part(self, leader_pull: Floats, follower_pull: Floats) -> Floats:
        return expit(follower_pull - leader_pull)

    def spent(self, pull: Floats, rival_pull: Floats) -> Floats:
        return expit(np.logaddexp(pull, rival_pull))


@dataclass(frozen=True, repr=False)
class PartiallyBinary(_ByUtility):
    """
    Demand splits in proportion to the utility of each firm's best site.

    A site's utility is its attractiveness times exp(−βd) (`decay="exponential"`) or 1/(d+1)^β (`decay="inverse"`).
    `outside` is the utility of buying nothing. `radius` and `exclusive` are as in `Binary`.
    """

    name: ClassVar[str] = "partially_binary"
    additive: ClassVar[bool] = False


@dataclass(frozen=True, repr=False)
class Proportional(_ByUtility):
    """Demand splits in proportion to the sum of each firm's utilities (Huff, logit); see `PartiallyBinary`."""

    name: ClassVar[str] = "proportional"
    additive: ClassVar[bool] = True


RULES: dict[str, type[Rule]] = {rule.name: rule for rule in (Binary, Continuous, PartiallyBinary, Proportional)}
_BY_NAME = RULES | {"huff": Proportional}


def as_rule(rule: Rule | str | None) -> Rule:
    """Return the rule itself, or the named one with its default parameters; None is the binary rule."""
    if rule is None:
        return Binary()
    if isinstance(rule, str) and rule in _BY_NAME:
        return _BY_NAME[rule]()
    if isinstance(rule, Rule):
        return rule
    raise InputError(f"Unknown rule {rule!r}: choose from {', '.join(_BY_NAME)}.")


def parameters(rule: Any) -> dict[str, Any]:
    """Return the arguments that make this rule, but for keywords at their defaults, which stored tasks never name."""
    named = [each for each in fields(rule) if not each.kw_only or getattr(rule, each.name) != each.default]
    return {each.name: getattr(rule, each.name) for each in sorted(named, key=lambda each: bool(each.kw_only))}


def is_all_or_nothing(rule: Rule) -> bool:
    """Tell whether each client that is served goes whole to one firm, with all its demand."""
    return isinstance(rule, Binary) and rule.tie_share in (0, 1) and not rule.elastic


def is_the_papers(rule: Rule) -> bool:
    """Tell whether the paper's programmes hold: the binary rule, with ties to the leader and fixed demand."""
    return isinstance(rule, Binary) and rule.tie_share == 0 and not rule.elastic
