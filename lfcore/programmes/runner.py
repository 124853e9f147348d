"""
Solves that end on time, and at Ctrl-C.

Neither PuLP's building nor a solver's presolve can be interrupted, and on a large programme they take minutes. So a
large programme is built and solved in a child process, which reports as it goes and can be killed. A small one is not
worth the start of a process.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Self

import psutil

from lfcore.method import Deadline, Settings
from lfcore.programmes.backend import HIGHS, Report, check_backend, run
from lfcore.programmes.programme import Recipe

#: The most rows that are solved in this process. Only HiGHS can be told to stop.
ROWS_HERE = {"highs": 15_000, "other": 2_000}
_GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.1

# A report and whether it is the last, or the error that ended the solve.
_Message = tuple[Report, bool] | Exception


class Runner:
    """The solves of one method call, which share a child process. Leaving the `with` block ends it."""

    def __init__(self, settings: Settings) -> None:
        self.backend = check_backend(settings.backend)
        self.deadline = settings.deadline
        self.cut_short = False
        self._child: _Child | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._child is not None:
            self._child.end()

    def solve(self, recipe: Recipe) -> Report:
        """Build and minimise a programme, and return what is known when it ends or the time does."""
        report = self._solve(recipe)
        self.cut_short = not report.ended and math.isfinite(self.deadline.at)
        return report

    def _solve(self, recipe: Recipe) -> Report:
        if self.deadline.passed:
            return Report()
        if recipe.size.rows > ROWS_HERE["highs" if self.backend == HIGHS else "other"]:
            self._child = self._child or _Child()
            self._child.requests.put((recipe, self.backend, self.deadline))
            return self._wait(self._child.messages)
        if self.backend != HIGHS:
            return run(recipe.build(), self.backend, self.deadline, lambda _: False)
        # A new thread leaves this one free for Ctrl-C, and HiGHS fixes its thread count once in each thread.
        messages: queue.Queue[_Message] = queue.Queue()
        stop = threading.Event()
        threading.Thread(target=_answer, args=(recipe, self.backend, self.deadline, messages.put, stop)).start()
        try:
            return self._wait(messages)
        finally:
            stop.set()

    def _wait(self, messages: "queue.Queue[_Message]") -> Report:
        report, last = Report(), False
        overdue = Deadline(self.deadline.at + _GRACE_SECONDS)
        while not last and not overdue.passed:
            with suppress(queue.Empty):
                message = messages.get(timeout=_POLL_SECONDS)
                if isinstance(message, Exception):
                    raise message
                report, last = message
        return report


def _answer(
    recipe: Recipe, backend: str, deadline: Deadline, send: Callable[[_Message], None], stop: threading.Event
) -> None:
    sent = Report()

    def progress(report: Report) -> bool:
        nonlocal sent
        if report is not sent:
            send((report, False))
            sent = report
        return stop.is_set()

    try:
        send((run(recipe.build(), backend, deadline, progress), True))
    except Exception as error:
        send(error)


class _Child:
    """A Python process that runs `serve`. Threads work its pipes, so the caller never blocks on them."""

    def __init__(self) -> None:
        self.requests: queue.Queue[tuple[Recipe, str, Deadline] | None] = queue.Queue()
        self.messages: queue.Queue[_Message] = queue.Queue()
        # A solver that is killed cannot remove its own files.
        self.folder = tempfile.TemporaryDirectory(prefix="lfcore-", ignore_cleanup_errors=True)
        places = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        places |= dict.fromkeys(("TMPDIR", "TMP"), self.folder.name)
        # Not multiprocessing: a Dask worker may not use it, and it would run the user's script again.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | places,
            start_new_session=True,
        )
        threading.Thread(target=self._write, args=(self.process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self.process.stdout,), daemon=True).start()

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while request := self.requests.get():
                _send(pipe, request)

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(EOFError, pickle.UnpicklingError), pipe:
            while True:
                self.messages.put(pickle.load(pipe))
        self.messages.put(RuntimeError("The solver's process died, perhaps for want of memory: use method 'auto'."))

    def end(self) -> None:
        _kill_with_children(self.process.pid)
        self.requests.put(None)
        self.process.wait()
        self.folder.cleanup()


def _send(pipe: IO[bytes], value: Any) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def _kill_with_children(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in (*parent.children(recursive=True), parent):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def serve() -> None:
    """Answer the parent's requests, and die as soon as the parent does."""
    pipe = os.fdopen(os.dup(1), "wb")
    # Whatever a solver prints must stay out of the pipe.
    os.dup2(2, 1)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            request = (*pickle.load(sys.stdin.buffer), lambda message: _send(pipe, message), threading.Event())
            threading.Thread(target=_answer, args=request, daemon=True).start()
    _kill_with_children(os.getpid())
