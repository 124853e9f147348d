"""
One call of `solve_leader` with its options for long solves: `threads`, `checkpoint` and `progress`.

With either of the first two, the caller's thread only watches. So Ctrl-C never lands in the middle of a node.
"""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from os import PathLike
from pathlib import Path

from lfcore.errors import InputError, require, warn
from lfcore.method import Outcome, Round, Settings
from lfcore.model.game import Game
from lfcore.sharing.ledger import FOUNDER, Ledger, Link, Order, Report
from lfcore.sharing.progress import Printer, Progress, in_value
from lfcore.sharing.unfinished import Unfinished, fingerprint

#: The methods whose proofs can be stored and shared.
SHARED_METHODS = ("auto", "search")
_MOST_THREADS = 1024  # Each takes tables of its own, so more is a slip.
_SAVE_SECONDS = 10.0  # About what a killed process loses, unless one step of the search is longer.
_PAUSE, _LEAST_PAUSE = 0.1, 0.01  # Between reports, each of which takes about a millisecond.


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


def read_checkpoint(path: Path) -> Unfinished | None:
    """Return what the file holds, or None if it is yet to be written."""
    try:
        if path.exists():
            return Unfinished.from_bytes(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"Cannot read the checkpoint {path}: {error.strerror}. Name another file.") from None
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"Cannot write the checkpoint {path}: name a file in a folder that exists and is writable.")
    return None


def write_checkpoint(path: Path, state: Unfinished) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_ident()}")
    try:
        with draft.open("wb") as file:
            file.write(state.to_bytes())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


class Threads:
    """`save` is given the whole solve now and then, and at its end, however that comes."""

    def __init__(
        self,
        solver: Callable[[Settings], Outcome],
        settings: Settings,
        begin: Unfinished | None,
        fingerprint: Callable[[], str],
        save: Callable[[Unfinished], None] | None,
    ) -> None:
        self._solver, self._begin, self._fingerprint, self._save = solver, begin, fingerprint, save
        self._watch = settings.watch
        self._settings = replace(settings, deadline=settings.deadline.stoppable(), watch=None)
        self._ledger: Ledger | None = None
        self._lock = threading.Lock()

    def run(self, count: int) -> Outcome:
        with ThreadPoolExecutor(count) as pool:
            teammates = [pool.submit(self._work, FOUNDER, self._begin)]
            try:
                self._watch_over(pool, teammates, count)
            finally:
                self._settings.deadline.stop()
                try:
                    wait(teammates)
                finally:
                    self._store()
        outcome = min((teammate.result() for teammate in teammates), key=lambda each: (each.timed_out, each.upper))
        if self._ledger is None:
            return outcome
        state = self._ledger.state
        counters = {name: int(state.spent.get(name, count)) for name, count in outcome.counters.items()}
        return replace(outcome, lower=min(max(outcome.lower, state.lower), outcome.upper), counters=counters)

    def _watch_over(self, pool: ThreadPoolExecutor, teammates: list[Future[Outcome]], count: int) -> None:
        """Return when the solve ends. Helpers start once there is a ledger, which a quick solve spares."""
        save_at = time.monotonic() + _SAVE_SECONDS
        while not self._has_ended(teammates):
            if self._ledger is None:
                continue
            with self._lock:
                teammates += [pool.submit(self._work, *self._ledger.join()) for _ in range(count - len(teammates))]
                state = self._ledger.state
            if self._watch:
                self._watch(Round(state.lower, state.best.upper, state.seconds), state.best)
            if time.monotonic() > save_at:
                self._store()
                save_at = time.monotonic() + _SAVE_SECONDS

    @staticmethod
    def _has_ended(teammates: list[Future[Outcome]]) -> bool:
        """Wait a little. A teammate that has only run out of time, or is told to stop, leaves the end to the others."""
        wait([teammate for teammate in teammates if not teammate.done()], _PAUSE / 2, FIRST_COMPLETED)
        ended = [teammate for teammate in teammates if teammate.done()]
        return len(ended) == len(teammates) or any(not teammate.result().timed_out for teammate in ended)

    def _work(self, number: int, begin: Unfinished | None) -> Outcome:
        patient = self._save is not None
        link = Link(partial(self._exchange, number), _PAUSE, begin, number, patient, fingerprint=self._fingerprint)
        return self._solver(replace(self._settings, link=link))

    def _exchange(self, number: int, report: Report) -> Order:
        with self._lock:
            if self._ledger is None:
                self._ledger = Ledger.founded(self._begin, report, lambda teammates: (_PAUSE, _LEAST_PAUSE))
            return self._ledger.exchange(number, report)

    def _store(self) -> None:
        if self._save and self._ledger:
            with self._lock:
                state = self._ledger.snapshot()
            self._save(state)
