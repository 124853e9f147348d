"""What a run says while it goes: messages, failures and progress."""

import contextlib
import logging
import time
import warnings
from collections.abc import Collection, Iterator
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from lfcore.errors import InputWarning, MisreadWarning
from lfcore.model.wording import count
from lfcore.sharing.progress import Progress as Bounds
from pipeline.plan.tasks import Failure, Task

_FAILURES_SHOWN, _FAILURE_SECONDS = 20, 1.0  # A screenful, then one a second; the count and the folder have them all.
_COMPILING_SECONDS = 120  # A silence longer than this is not the compiler's.
#: Off a terminal, the pause between lines is this share of the time so far, within bounds, so that a log stays short.
_PAUSE_SHARE, _SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 5, 300
_GAPS_SHOWN = 3  # Of the longest solves, to keep to one line.
_LONGEST_SECONDS = 1e9  # A wild estimate must not overflow `timedelta`.

# Users' names and paths are neither markup nor to be broken across lines.
console = Console(force_jupyter=False, markup=False, highlight=False, emoji=False, soft_wrap=True)
_errors = Console(force_jupyter=False, markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def say(message: str) -> None:
    # A terminal that has closed must not keep results from being stored.
    with contextlib.suppress(OSError):
        console.print(message)


def complain(message: str) -> None:
    with contextlib.suppress(OSError):
        _errors.print(message, style="red")


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextlib.contextmanager
def showing_input_notes() -> Iterator[list[str]]:
    """Print which columns the readers take, and each warning once. The list gathers those of a misread market."""
    logger, handler = logging.getLogger("lfcore.readers"), _Echo()
    shown: set[str] = set()
    doubts: list[str] = []

    def show(message: Warning | str, *details: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"Warning: {message}")
            if isinstance(message, MisreadWarning):
                doubts.append(str(message))

    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = show  # type: ignore[assignment]
            yield doubts
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class ProgressDisplay:
    """A progress bar on a terminal; elsewhere, plain lines that grow rarer as the run grows longer."""

    def __init__(self, tasks: Collection[Task]) -> None:
        self._total, self._effort = len(tasks), sum(task.point.effort for task in tasks)
        self._done = self._failed = 0
        self._effort_done = 0.0
        self._began = self._last_line = self._working_since = time.monotonic()
        self._last_failure = 0.0
        columns = BarColumn(), TextColumn("{task.description}")
        self._bar = Progress(*columns, console=console, disable=not console.is_terminal)
        self._row = self._bar.add_task("starting", total=self._effort)

    def __enter__(self) -> "ProgressDisplay":
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if console.is_terminal:
            self._bar.update(self._row, completed=self._effort_done, description=self._counts())
            with contextlib.suppress(OSError):
                self._bar.stop()
        else:
            say(self._counts())

    def advance(self, task: Task, failure: Failure | None) -> None:
        if not self._done:
            self._working_since = max(self._began, time.monotonic() - task.point.effort)
        self._done += 1
        self._effort_done += task.point.effort
        if failure is not None:
            self._failed += 1
            if self._failed <= _FAILURES_SHOWN or time.monotonic() > self._last_failure + _FAILURE_SECONDS:
                self._last_failure = time.monotonic()
                say(f"Failed ({failure.cause}): {task}: {failure.message}")

    def show(self, slots: int, running: Collection[tuple[Task, Bounds]] = ()) -> None:
        now = time.monotonic()
        text = f"{self._counts()}, {self._time_left(now, bool(running))}, {count(slots, 'worker')}{_gaps(running)}"
        if console.is_terminal:
            self._bar.update(self._row, completed=self._effort_done, description=text)
        elif now - self._last_line > min(max(_SHORTEST_PAUSE, _PAUSE_SHARE * (now - self._began)), _LONGEST_PAUSE):
            self._last_line = now
            say(text)

    def _counts(self) -> str:
        failed = f" ({self._failed:,} failed)" if self._failed else ""
        return f"{self._done:,}/{self._total:,} tasks{failed} in {_clock(time.monotonic() - self._began)}"

    def _time_left(self, now: float, solving: bool) -> str:
        if not self._done:
            compiling = not solving and now - self._began < _COMPILING_SECONDS
            return "no answer yet" + (" (a machine's first run compiles the solver)" if compiling else "")
        # By effort and not by count, since the long tasks run first.
        return f"about {_clock((now - self._working_since) * (self._effort / self._effort_done - 1))} left"


def _gaps(running: Collection[tuple[Task, Bounds]]) -> str:
    longest = sorted(running, key=lambda solve: -solve[1].seconds)[:_GAPS_SHOWN]
    gaps = [
        f"{100 * bounds.gap:.3g}% (P={task.point.setting.leader_budget:g} R={task.point.setting.follower_budget:g})"
        for task, bounds in longest
    ]
    more = f" and {len(running) - len(gaps):,} more" if len(running) > len(gaps) else ""
    return f"; gap {', '.join(gaps)}{more}" if gaps else ""


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(max(seconds, 0), _LONGEST_SECONDS))))
