"""
One solve on threads, with a checkpoint in a file.

The caller's thread only watches. So Ctrl-C never lands in the middle of a node, and the teammates stop in good order.
"""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from lfcore.errors import InputError
from lfcore.method import Outcome, Round, Settings
from lfcore.sharing.ledger import FOUNDER, Ledger, Link, Order, Report
from lfcore.sharing.unfinished import Unfinished

_SAVE_SECONDS = 10.0  # About what a killed process loses, unless one step of the search is longer.
_PAUSE, _LEAST_PAUSE = 0.1, 0.01  # Between reports, each of which takes about a millisecond.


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
