"""
A Python process that exchanges pickles with its parent, and ends together with all that it has started.

The child joins the process group of a watchdog, a shell that waits on a pipe from the parent. If the child dies, the
parent kills the group. If the parent dies, the pipe closes and the watchdog does. Neither needs the child's help, so
both work after `kill -9`, and while a solver holds the interpreter's lock. Windows has no such groups: there, a child
that is killed from outside leaves its own children running.

This is not `multiprocessing`, which a Dask worker may not use, and which would run the user's script again.
"""

import faulthandler
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from subprocess import PIPE
from typing import IO, Any, NamedTuple

import psutil

_FIRST_LINE = b"leader-follower messages\n"  # What is printed while Python starts comes before this, and is skipped.
_EXIT_SECONDS = 1.0  # A child that has closed its pipe gets this long to exit with a status of its own.
_KILL_SECONDS = 5.0  # Freeing much memory takes a while, but a process stuck on a disk must not hold up its parent.
_OUTPUT_BYTES = 4000  # Enough of the output's end for a traceback.
_SEARCH_SHARE = 0.01  # Of a core, for finding descendants. That reads the whole process table, which may be long.


class Exit(NamedTuple):
    status: int  # Negative for a signal.
    output: str


class ChildProcess:
    """
    Runs `serve(receive, send)` of the named module. Threads work the pipes, so the parent never blocks on them.

    One of the threads calls `on_message` with all that the child sends, and last with its `Exit`.
    """

    def __init__(self, module: str, on_message: Callable[[Any], None], environment: dict[str, str]) -> None:
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._killing = threading.Lock()
        self._descendants: list[psutil.Process] = []
        self._next_search = 0.0
        self._watchdog = None
        if sys.platform != "win32":
            self._watchdog = subprocess.Popen(["/bin/sh", "-c", "read _; kill -s KILL 0"], stdin=PIPE, process_group=0)
        log = tempfile.TemporaryFile()  # noqa: SIM115 (the reader closes it)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _main; _main()", module],
            stdin=PIPE,
            stdout=PIPE,
            stderr=log,
            env=os.environ | environment | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # The group also keeps Ctrl-C for the parent, which first collects what is done.
            process_group=self._watchdog.pid if self._watchdog else None,
        )
        threading.Thread(target=self._write, args=(self.process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self.process.stdout, log, on_message), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def memory(self) -> int:
        """Return the resident bytes, with the descendants'. On Windows the child itself may be a mere launcher."""
        if time.monotonic() >= self._next_search:
            started = time.thread_time()
            self._descendants = _descendants(self.process.pid)
            self._next_search = time.monotonic() + (time.thread_time() - started) / _SEARCH_SHARE
        used = 0
        for pid in (self.process.pid, *(each.pid for each in self._descendants if each.is_running())):
            with suppress(psutil.Error):
                used += psutil.Process(pid).memory_info().rss
        return used

    def kill(self) -> None:
        """End the child and its descendants. Any thread may call this, at any time."""
        with self._killing:
            if self.alive:
                _kill_descendants(self.process.pid)  # Some may have left the group.
                self.process.kill()
            # Until the watchdog has been waited for, no other group can take its id.
            if self._watchdog and self._watchdog.returncode is None:
                with suppress(OSError):
                    os.killpg(self._watchdog.pid, signal.SIGKILL)
                self._watchdog.communicate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_KILL_SECONDS)
        self._outbox.put(b"")

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:  # The reader reports a dead child.
            while data := self._outbox.get():
                pipe.write(data)
                pipe.flush()

    def _read(self, pipe: IO[bytes], log: IO[bytes], on_message: Callable[[Any], None]) -> None:
        try:
            with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
                while pipe.readline() not in (_FIRST_LINE, b""):
                    pass
                while True:
                    on_message(pickle.load(pipe))
        finally:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_EXIT_SECONDS)
            self.kill()
            with log:
                log.seek(max(0, log.seek(0, os.SEEK_END) - _OUTPUT_BYTES))
                on_message(Exit(self.process.returncode or 0, log.read().decode(errors="replace")))


def _descendants(pid: int) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def _kill_descendants(pid: int) -> None:
    for process in _descendants(pid):
        with suppress(psutil.Error):
            process.kill()


def _main() -> None:
    faulthandler.enable()
    # What a solver prints must not land among the messages. Their pipe closes only with the process, or the parent
    # would kill a Python that is slow to shut down, and lose its status.
    pipe = os.fdopen(os.dup(1), "wb", closefd=False)
    os.dup2(2, 1)
    # Nor may it read them. On Windows a library that looks at stdin as it loads, as SciPy does, would even wait for
    # the thread that is blocked there.
    requests = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    pipe.write(b"\n" + _FIRST_LINE)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def send(message: object) -> None:
        pipe.write(pickle.dumps(message))
        pipe.flush()

    def read() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        except Exception:  # A request that cannot be read, or the parent has gone, and there may be no watchdog.
            traceback.print_exc()
            _kill_descendants(os.getpid())
            os._exit(1)

    serve = import_module(sys.argv[1]).serve
    threading.Thread(target=read, daemon=True).start()
    serve(inbox.get, send)
