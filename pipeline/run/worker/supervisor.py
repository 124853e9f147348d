"""
A worker's handle on the process that solves its tasks.

A thread cannot be stopped, and a crash in one takes the whole worker and every task queued there. A child process can
be killed on any cluster, and what happens to it is the doing of the one task that it holds.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import Any

import psutil
from dask.utils import format_bytes

from pipeline.plan.tasks import FIRST_LINE, Answer, Failure, Request, Task

_TICK = 0.1
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class SolverProcess:
    def __init__(self, problem: str) -> None:
        """`problem` is the one whose kernels are loaded; the leader's include the follower's."""
        self._answers: list[Answer] = []
        self._started: tuple[str, float] | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._process = psutil.Popen(
            [sys.executable, "-P", "-m", "pipeline.run.solver", problem],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the driver, which first collects what is done.
            start_new_session=True,
        )
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def wait_until_ready(self, on_tick: Callable[[], None]) -> str | Failure:
        """Wait for the kernels to compile or load, and return the hash of the process's code."""
        while (reply := self._next_reply()) is None:
            on_tick()
        kind, code = reply
        return code if kind == "ready" else self._death()

    def solve(
        self, request: Request, memory: int | None, on_tick: Callable[[list[Answer]], None]
    ) -> tuple[list[Answer], bool]:
        """
        Return the answers to the first tasks of a request, and whether the process lacks the market of the next.

        They also end when the request's time is up, or with the failure of a task that ended the process. `on_tick`
        is shown the answers so far.
        """
        answers: list[Answer] = []
        self._answers = answers
        with contextlib.suppress(OSError, ValueError):  # The reader reports a dead process.
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        while (reply := self._next_reply()) is None:
            done = answers[:]
            on_tick(done)
            if len(done) < len(request.tasks):
                task = request.tasks[len(done)]
                if failure := self._overrun(task) or self._overfull(task, memory):
                    self.kill()
                    return [*done, failure], False
        if reply[0] == "gone":
            return [*answers, self._death()][: len(request.tasks)], False
        return answers, reply[0] == "lacks market"

    def kill(self) -> None:
        """End the process, and any solver that a backend has started from it."""
        for process in reversed(self._family(with_children=True)):
            with contextlib.suppress(psutil.Error):
                process.kill()
        with contextlib.suppress(psutil.Error):
            self._process.wait(5)
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def _next_reply(self) -> tuple[str, Any] | None:
        try:
            return self._replies.get(timeout=_TICK)
        except queue.Empty:
            return None

    def _read(self) -> None:
        """Collect answers as they come, without waking the worker's thread for each."""
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as pipe:
            while pipe.readline() not in (FIRST_LINE, b""):
                pass
            while True:
                kind, content = pickle.load(pipe)
                if kind == "started":
                    self._started = content, time.monotonic()
                elif kind == "answer":
                    self._started = None
                    self._answers.append(content)
                else:
                    self._replies.put((kind, content))
        self._replies.put(("gone", None))

    def _family(self, *, with_children: bool) -> list[psutil.Process]:
        with contextlib.suppress(psutil.Error):
            return [self._process, *(self._process.children(recursive=True) if with_children else [])]
        return []

    def _overrun(self, task: Task) -> Failure | None:
        running, started = self._started or (None, 0.0)
        patience, limit = task.question.patience, task.question.setting.time_limit
        if running != task.id or patience is None or time.monotonic() - started < patience:
            return None
        return Failure("overrun", f"The solver ignored its limit of {limit:g} s, and was stopped after {patience:g} s.")

    def _overfull(self, task: Task, limit: int | None) -> Failure | None:
        used = 0
        # Finding children reads the whole process table, and only a backend starts any.
        for process in self._family(with_children=task.question.setting.may_start_programs):
            with contextlib.suppress(psutil.Error):
                used += process.memory_info().rss
        if limit is None or used <= limit:
            return None
        message = f"The solve took more than its {format_bytes(limit)} of memory: raise cluster.memory."
        # Earlier tasks' markets count towards the limit, so the task gets a second try in a fresh process.
        return Failure("memory", message, attempts=2)

    def _death(self) -> Failure:
        with contextlib.suppress(psutil.Error):
            self._process.wait(1)
        self.kill()
        code = self._process.returncode or 0
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 4000))
        output = self._log.read().decode(errors="replace") or None
        if code >= 0:
            return Failure("crash", f"The solver's process exited with status {code}.", output, attempts=2)
        message = f"The solver's process died of signal {-code} ({signal.strsignal(-code)})."
        if -code in (signal.SIGKILL, signal.SIGTERM):
            return Failure("crash", f"{message} The system may have run out of memory.", output, attempts=3)
        return Failure("crash", message, output, attempts=2)
