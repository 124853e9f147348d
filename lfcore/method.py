"""What a method is told beside the game, and what it hands back."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lfcore.arrays import Sites


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock; by default, never."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(math.inf if seconds is None else time.monotonic() + seconds)

    @property
    def left(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at

    def part(self, fraction: float) -> "Deadline":
        """Return the moment when this fraction of the time left has gone."""
        return Deadline.after(self.left * fraction)


@dataclass(frozen=True)
class Settings:
    deadline: Deadline = Deadline()
    backend: str = "highs"
    seed: int = 0


class Round(NamedTuple):
    """The bounds on the follower's capture after one round of row-and-column generation."""

    lower_bound: float
    upper_bound: float
    seconds: float


@dataclass(frozen=True)
class Outcome:
    """
    A method's raw answer. The sites are affordable and include the firms' outlets.

    In the leader's problem, `lower` is at most the centroid's value, and `upper` is at least the capture of the best
    reply to `leader_sites`. In the follower's, they enclose the capture of the best reply. A method that has proved
    its answer returns bounds within `Game.slack` of the capture of its own sites. Under other objectives, read for
    the capture the loss (see `Objective`) at the weight of the firm whose problem it is.
    """

    leader_sites: Sites
    follower_sites: Sites
    lower: float
    upper: float
    timed_out: bool = False
    counters: Mapping[str, int] = field(default_factory=dict)
    rounds: tuple[Round, ...] = ()
    #: Under the objective `own`, False until the reply is proven to be the follower's choice among its best ones.
    settled: bool = True
