"""One call of `solve_leader` with its options for long solves: `threads`, `checkpoint` and `progress`."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from os import PathLike
from pathlib import Path

from lfcore.errors import InputError, require, warn
from lfcore.method import Outcome, Round, Settings
from lfcore.model.game import Game
from lfcore.sharing.ledger import Link
from lfcore.sharing.progress import Printer, Progress, in_value
from lfcore.sharing.threads import Threads, read_checkpoint, write_checkpoint
from lfcore.sharing.unfinished import Unfinished, fingerprint

#: The methods whose proofs can be stored and shared.
SHARED_METHODS = ("auto", "search")
_MOST_THREADS = 1024  # Each takes tables of its own, so more is a slip.


class LongSolve:
    """A sweep gives its `Link` to the driver in place of a file."""

    def __init__(self, game: Game, method: object, threads: object, checkpoint: object, progress: object) -> None:
        if isinstance(threads, bool) or not isinstance(threads, Integral) or not 1 <= int(threads) <= _MOST_THREADS:
            raise InputError(f"threads is {threads!r}: give a whole number from 1 to {_MOST_THREADS}.")
        require(isinstance(checkpoint, str | PathLike | Link | None), "checkpoint", checkpoint, "the path of a file")
        is_shown = isinstance(progress, bool | None) or callable(progress)
        require(is_shown, "progress", progress, "True, or a function of one argument")
        if method not in SHARED_METHODS and (threads != 1 or checkpoint is not None):
            raise InputError("threads and checkpoint need the method 'auto' or 'search': choose one, or omit them.")
        self._game, self._threads, self._fingerprint = game, int(threads), cache(partial(fingerprint, game))
        self._show = progress if callable(progress) else Printer() if progress else None
        self._link = checkpoint if isinstance(checkpoint, Link) else None
        self._path = Path(checkpoint).expanduser() if isinstance(checkpoint, str | PathLike) else None
        self._begin = read_checkpoint(self._path) if self._path else self._link.begin if self._link else None
        self._stored = self._begin
        if self._begin and self._begin.game != self._fingerprint():
            raise InputError(
                f"{self._path or 'The file in checkpoints/'} is the checkpoint of another game: its market, budgets, "
                "rule or objective differ. Delete it, or name another file."
            )
        self.start_clock()

    def start_clock(self) -> None:
        self._origin = time.monotonic() - (self._begin.seconds if self._begin else 0.0)

    def run(self, solver: Callable[[Game, Settings], Outcome], played: Game, settings: Settings) -> Outcome:
        """Return the method's answer, or what was known before it where that is better."""
        if show := self._show:
            settings = replace(settings, watch=lambda point, best: show(*in_value(self._game, played, best, point)))
        settings = replace(settings, origin=self._origin)
        if self._link:
            link = replace(self._link, fingerprint=self._fingerprint)
            outcome = solver(played, replace(settings, link=link, deadline=settings.deadline.stoppable()))
        elif self._path or self._threads > 1:
            save = self._save if self._path else None
            team = Threads(partial(solver, played), settings, self._begin, self._fingerprint, save)
            outcome = team.run(self._threads)
        else:
            outcome = solver(played, settings)
        if settings.start:
            outcome = _improved(outcome, settings.start, 0.0)
        if self._begin:
            outcome = _improved(outcome, self._begin.best, self._begin.lower)
        if self._path and self._stored is self._begin:  # No search has run: the game was enumerated, or time was short.
            best = replace(outcome, lower=0.0, upper=min(outcome.upper, played.market.total_demand))
            self._save((self._begin or Unfinished(self._fingerprint(), best)).merged(best, outcome.lower))
        return outcome

    def close(self, played: Game, outcome: Outcome, lower: float, upper: float) -> tuple[Progress, ...]:
        """Show the final bounds on the value, and return the history that ends with them."""
        last = Progress(time.monotonic() - self._origin, lower, upper)
        self.show_last(last)
        points: tuple[Round, ...] = outcome.history or outcome.rounds
        return (*(in_value(self._game, played, outcome, *points) if points else ()), last)

    def show_last(self, last: Progress) -> None:
        if isinstance(self._show, Printer):
            self._show(last, last=True)
        elif self._show:
            self._show(last)

    def _save(self, state: Unfinished) -> None:
        assert self._path
        self._stored = state
        try:
            write_checkpoint(self._path, state)
        except OSError as error:  # A full disk must not cost the solve too.
            warn(f"Cannot write the checkpoint {self._path}: {error.strerror}. The solve goes on without it.")


def _improved(outcome: Outcome, leader: Outcome, lower: float) -> Outcome:
    """A proven answer stays, since the other leader's reply may be unfinished."""
    if leader.upper < outcome.upper and outcome.timed_out:
        sites = {"leader_sites": leader.leader_sites, "follower_sites": leader.follower_sites}
        outcome = replace(outcome, **sites, upper=leader.upper, settled=leader.settled)  # type: ignore[arg-type]
    return replace(outcome, lower=max(outcome.lower, min(lower, outcome.upper)))
