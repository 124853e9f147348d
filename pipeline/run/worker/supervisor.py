"""
A worker's handle on the process that solves its tasks.

A thread cannot be stopped, and a crash in one takes the whole worker and every task queued there. A child process can
be killed on any cluster, and what happens to it is the doing of the one task that it holds.
"""

import queue
import signal
import time
from collections.abc import Callable
from typing import Any

from dask.utils import format_bytes

from lfcore.sharing.ledger import Order
from lfcore.solving.child_process import ChildProcess, Exit
from pipeline.plan.tasks import Answer, Failure, News, Task

_TICK_SECONDS = 0.1  # Between checks of time and memory: a solve allocates little in so short a while.
_ATTEMPTS = 2  # Earlier tasks may have filled or corrupted the process, so a task gets one try in a fresh one.
_ATTEMPTS_IF_KILLED = 3  # A kill from outside is more often the machine's doing than the task's.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class SolverProcess(ChildProcess):
    def __init__(self, kernels: frozenset[str]) -> None:
        self._answers: list[Answer] = []
        self._started: tuple[str, float] | None = None
        self._events: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        super().__init__("pipeline.run.solver.loop", self._on_message, _ONE_THREAD)
        self.send(kernels)

    def wait_until_ready(self, on_tick: Callable[[], None]) -> str | Failure:
        """Wait for the kernels to compile or load, and return the hash of the process's code."""
        while (event := self._next_event()) is None:
            on_tick()
        return _crash(event) if isinstance(event, Exit) else event[1]

    def solve(
        self,
        tasks: list[Task],
        given: bytes | Order | None,
        seconds: float,
        memory: int | None,
        on_tick: Callable[[list[Answer]], None],
    ) -> tuple[list[Answer], bool, News | None]:
        """
        Return the answers to the first tasks, whether the process lacks the market of the next, and that one's news.

        They also end after `seconds`, or with the failure of a task that ended the process. `given` is what the
        first task waits for: its packed market, or the order after its news. `on_tick` is shown the answers so far.
        """
        answers: list[Answer] = []
        self._answers = answers
        self.send(given if isinstance(given, Order) else (tasks, given, seconds))
        while (event := self._next_event()) is None:
            done = answers[:]
            on_tick(done)
            if len(done) < len(tasks):
                task = tasks[len(done)]
                if failure := self._over_time(task) or self._over_memory(memory):
                    self.kill()
                    return [*done, failure], False, None
        if isinstance(event, Exit):
            return [*answers, _crash(event)][: len(tasks)], False, None
        return answers, event[0] == "lacks market", event[1]

    def _next_event(self) -> tuple[Any, Any] | None:
        try:
            return self._events.get(timeout=_TICK_SECONDS)
        except queue.Empty:
            return None

    def _on_message(self, message: tuple[Any, Any]) -> None:
        """Collect answers as they come, without waking the worker's thread for each."""
        kind, content = message
        if kind == "started":
            self._started = content, time.monotonic()
        elif kind == "answer":
            self._started = None
            self._answers.append(content)
        else:
            self._events.put(message)

    def _over_time(self, task: Task) -> Failure | None:
        running, started = self._started or (None, 0.0)
        allowed, limit = task.point.kill_after, task.point.setting.time_limit
        if running != task.id or allowed is None or time.monotonic() - started < allowed:
            return None
        return Failure("overrun", f"The solver ignored its limit of {limit:g} s, and was stopped after {allowed:g} s.")

    def _over_memory(self, limit: int | None) -> Failure | None:
        if limit is None or self.memory() <= limit:
            return None
        message = f"The solve took more than its {format_bytes(limit)} of memory: raise cluster.memory."
        return Failure("memory", message, attempts=_ATTEMPTS)


def _crash(end: Exit) -> Failure:
    number, output = -end.status, end.output or None
    if end.status >= 0:
        return Failure("crash", f"The solver's process exited with status {end.status}.", output, _ATTEMPTS)
    message = f"The solver's process died of signal {number} ({signal.strsignal(number)})."
    if number in (signal.SIGKILL, signal.SIGTERM):
        return Failure("crash", f"{message} The system may have run out of memory.", output, _ATTEMPTS_IF_KILLED)
    return Failure("crash", message, output, _ATTEMPTS)
