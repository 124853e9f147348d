"""The two ways in which a run ends early: it cannot go on, or a signal asks it to stop."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from typing import Any


class Stopped(Exception):
    """The run cannot go on. What is done is stored, and the same command resumes."""


@contextlib.contextmanager
def handling_interrupts(handler: Callable[[int, Any], Any]) -> Iterator[None]:
    """Send Ctrl-C, SIGTERM and a closed terminal to one handler. Under nohup, the last stays ignored."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
