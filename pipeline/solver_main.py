"""The program that a worker keeps running to solve its tasks: pickles in on stdin, pickles out on stdout."""

import contextlib
import ctypes
import faulthandler
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from pipeline.identity import code_hash

_PR_SET_PDEATHSIG = 1


def main() -> None:
    faulthandler.enable()
    # A solver's own printing must not land among the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _die_with_the_worker()

    from lfcore.search.warmup import warm_up
    from pipeline.packing import unpack
    from pipeline.solving import MarketCache, answer

    def send(kind: str, content: object = None) -> None:
        pickle.dump((kind, content), replies)
        replies.flush()

    # The reader starts after the imports, as unpickling a task imports too, and two threads can deadlock at that.
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(requests,), daemon=True).start()
    code = code_hash()
    warm_up()
    send("ready", code)
    cache = MarketCache()
    while True:
        task, packed = requests.get()
        on_start = (lambda: None) if task.question.patience is None else (lambda: send("started"))
        send("answer", answer(task, cache, packed and unpack(packed), on_start))


def _die_with_the_worker() -> None:
    """Have Linux end this process with its parent. That works even while a solver holds the interpreter's lock."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _read(requests: "queue.SimpleQueue[Any]") -> None:
    """Pass requests on, and exit when the pipe closes: on any system, that is the sign that the worker has gone."""
    try:
        with os.fdopen(0, "rb", closefd=False) as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
