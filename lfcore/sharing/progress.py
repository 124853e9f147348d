"""A solve's bounds as it goes, in the terms of its objective."""

import sys
from typing import NamedTuple

from lfcore.method import Outcome, Round
from lfcore.model.game import Game

_LINE_SECONDS, _QUIET_SECONDS = 1.0, 5.0  # Between printed lines: at least, and with no news at most.


class Progress(NamedTuple):
    """The bounds on the optimal value after so many seconds, those of earlier calls included."""

    seconds: float
    lower_bound: float
    upper_bound: float

    @property
    def gap(self) -> float:
        """The distance between the bounds, as a part of the one that is farther from 0."""
        size = max(self.upper_bound, -self.lower_bound)
        return (self.upper_bound - self.lower_bound) / size if size > 0 else 0.0


def in_value(game: Game, played: Game, best: Outcome, *points: Round) -> tuple[Progress, ...]:
    """Turn bounds on the loss in `played`, which may leave out demand that is always unserved, into the value's."""
    sites, total = (best.leader_sites, best.follower_sites), game.market.total_demand
    left_out = 0.0 if played is game else game.loss(*sites) - played.loss(*sites)
    losses = [(point.seconds, *(float(min(total, bound + left_out)) for bound in point[:2])) for point in points]
    return tuple(
        Progress(seconds, *game.objective.value_bounds("leader", min(lower, upper), upper, total))
        for seconds, lower, upper in losses
    )


class Printer:
    """`progress=True`: a table on the standard error."""

    def __init__(self) -> None:
        self._shown: Progress | None = None

    def __call__(self, now: Progress, *, last: bool = False) -> None:
        if self._shown is None:
            print(f"{'seconds':>9} {'lower bound':>16} {'upper bound':>16} {'gap':>8}", file=sys.stderr)
        elif not last:
            pause = _QUIET_SECONDS if now[1:] == self._shown[1:] else _LINE_SECONDS
            if now.seconds < self._shown.seconds + pause:
                return
        self._shown = now
        print(f"{now.seconds:9.1f} {now.lower_bound:16,.10g} {now.upper_bound:16,.10g} {now.gap:8.2%}", file=sys.stderr)
