"""The program that a worker keeps running to solve its tasks: pickles in on stdin, pickles out on stdout."""

import ctypes
import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
import time
from functools import partial
from typing import Any

from lfcore.search.warmup import warm_up
from pipeline.plan.packing import unpack
from pipeline.plan.tasks import FIRST_LINE, Task
from pipeline.run.identity import code_hash
from pipeline.run.solver.solving import MarketCache, answer

_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None
_PR_SET_PDEATHSIG = 1


def main(problem: str) -> None:
    faulthandler.enable()
    # A solver's own printing must not land among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    replies.write(b"\n" + FIRST_LINE)
    _die_with_the_worker(True)

    def send(kind: str, content: object = None) -> None:
        pickle.dump((kind, content), replies)
        replies.flush()

    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(requests,), daemon=True).start()
    code = code_hash()
    warm_up(problem)
    send("ready", code)
    cache = MarketCache()

    def work(tasks: list[Task], packed: bytes | None, seconds: float) -> str:
        ends = time.monotonic() + seconds
        market = None if packed is None else unpack(packed)
        for task in tasks:
            # A backend may start a program of its own, which only the reader's way of dying takes along.
            _die_with_the_worker(not task.question.setting.may_start_programs)
            on_start = (lambda: None) if task.question.patience is None else partial(send, "started", task.id)
            result = answer(task, cache, market if task is tasks[0] else None, on_start)
            if result is None:
                return "lacks market"
            send("answer", result)
            if time.monotonic() > ends:
                break
        return "done"

    while True:
        send(work(*requests.get()))


def _die_with_the_worker(at_once: bool) -> None:
    """Have Linux end this process with its parent. That works even while a solver holds the interpreter's lock."""
    if _LIBC is not None:
        _LIBC.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL if at_once else 0)


def _read(requests: "queue.SimpleQueue[Any]") -> None:
    """Pass requests on, and exit when the pipe closes: on any system, that is the sign that the worker has gone."""
    try:
        with os.fdopen(0, "rb", closefd=False) as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])
