"""
Solves that end on time, and at Ctrl-C.

Neither PuLP's building nor a solver's presolve can be interrupted, and on a large programme they take minutes. So a
large programme is built and solved in a child process, which reports as it goes and can be killed. A small one is not
worth the start of a process.
"""

import math
import queue
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress

from lfcore.method import Deadline, Settings
from lfcore.programmes.backend import HIGHS, Report, check_backend, run
from lfcore.programmes.programme import Programme, Size
from lfcore.solving.child_process import ChildProcess, Exit

#: The most rows that are solved in this process. Only HiGHS can be told to stop.
ROWS_HERE = {"highs": 15_000, "other": 2_000}
_GRACE_SECONDS = 0.5  # A solver that stops at its limit needs a moment to hand over its last report.
_POLL_SECONDS = 0.1  # The deadline is noticed this soon.

#: It must pickle, so that another process can do the building.
Build = Callable[[], Programme]
# A report and whether it is the last, or what ended the solve.
_Message = tuple[Report, bool] | Exception | Exit


class Runner(ExitStack):
    """The solves of one method call, which share a child process. Leaving the `with` block ends it."""

    def __init__(self, settings: Settings) -> None:
        self.backend = check_backend(settings.backend)
        self.deadline = settings.deadline
        self.cut_short = False
        self._child: ChildProcess | None = None
        self._from_child: queue.Queue[_Message] = queue.Queue()
        super().__init__()

    def solve(self, build: Build, size: Size) -> Report:
        """Build and minimise a programme, and return what is known when it ends or the time does."""
        report = self._solve(build, size)
        self.cut_short = not report.ended and math.isfinite(self.deadline.at)
        return report

    def _solve(self, build: Build, size: Size) -> Report:
        if self.deadline.passed:
            return Report()
        if size.rows > ROWS_HERE["highs" if self.backend == HIGHS else "other"]:
            self._child = self._child or self._start_child()
            self._child.send((build, self.backend, self.deadline))
            return self._wait(self._from_child)
        if self.backend != HIGHS:
            return run(build(), self.backend, self.deadline, lambda _: False)
        # A new thread leaves this one free for Ctrl-C, and HiGHS fixes its thread count once in each thread.
        messages: queue.Queue[_Message] = queue.Queue()
        stop = threading.Event()
        threading.Thread(target=_answer, args=(build, self.backend, self.deadline, messages.put, stop)).start()
        try:
            return self._wait(messages)
        finally:
            stop.set()

    def _start_child(self) -> ChildProcess:
        # A solver that is killed cannot remove its own files.
        folder = self.enter_context(tempfile.TemporaryDirectory(prefix="lfcore-", ignore_cleanup_errors=True))
        child = ChildProcess(__name__, self._from_child.put, {"TMPDIR": folder, "TMP": folder})
        self.callback(child.kill)
        return child

    def _wait(self, messages: "queue.Queue[_Message]") -> Report:
        report, last = Report(), False
        overdue = Deadline(self.deadline.at + _GRACE_SECONDS)
        while not last and not overdue.passed:
            with suppress(queue.Empty):
                message = messages.get(timeout=_POLL_SECONDS)
                if isinstance(message, Exit):
                    advice = "The solver's process died, perhaps for want of memory: use method 'auto'."
                    raise RuntimeError(f"{advice}\n{message.output}".strip())
                if isinstance(message, Exception):
                    raise message
                report, last = message
        return report


def _answer(
    build: Build, backend: str, deadline: Deadline, send: Callable[[_Message], None], stop: threading.Event
) -> None:
    sent = Report()

    def progress(report: Report) -> bool:
        nonlocal sent
        if report is not sent:
            send((report, False))
            sent = report
        return stop.is_set()

    try:
        send((run(build(), backend, deadline, progress), True))
    except Exception as error:
        send(error)


def serve(receive: Callable[[], tuple[Build, str, Deadline]], send: Callable[[_Message], None]) -> None:
    """Answer the parent's requests, in the child process."""
    while True:
        _answer(*receive(), send, threading.Event())
