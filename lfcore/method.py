"""What a method is told beside the game, and what it hands back."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lfcore.model.arrays import Sites


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock; by default, never."""

    at: float = math.inf
    stopped: threading.Event | None = None

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(math.inf if seconds is None else time.monotonic() + seconds)

    @property
    def left(self) -> float:
        return 0.0 if self.passed else max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return time.monotonic() >= self.at or self.was_stopped

    @property
    def was_stopped(self) -> bool:
        return self.stopped is not None and self.stopped.is_set()

    def at_fraction(self, fraction: float) -> "Deadline":
        """Return the moment when this fraction of the time left has gone."""
        return Deadline(time.monotonic() + self.left * fraction, self.stopped)

    def stoppable(self) -> "Deadline":
        """Return one that any thread can bring forward to now, with all its fractions, by `stop`."""
        return replace(self, stopped=threading.Event())

    def stop(self) -> None:
        assert self.stopped is not None
        self.stopped.set()


@dataclass(frozen=True)
class Settings:
    deadline: Deadline = Deadline()
    backend: str = "highs"
    seed: int = 0
    #: A leader to begin from, with its reply.
    start: "Outcome | None" = None
    #: Shown the bounds and the best leader as they change.
    watch: "Callable[[Round, Outcome], object] | None" = None
    #: When the solve began, on the monotonic clock, had its earlier calls run without a break.
    origin: float = field(default_factory=time.monotonic)
    #: The `sharing.ledger.Link` of a solve that is stored or shared.
    link: Any = None


class Round(NamedTuple):
    """The bounds on the leader's loss at one moment, such as after a round of row-and-column generation."""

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
    history: tuple[Round, ...] = ()
