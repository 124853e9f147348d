"""The two ways in which a run ends early: it cannot go on, or a signal asks it to stop."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


class Stopped(Exception):
    """The run cannot go on. What is done is stored, and the same command resumes."""


@contextlib.contextmanager
def handling_interrupts(handler: Callable[[int, Any], Any]) -> Iterator[None]:
    """Send Ctrl-C, SIGTERM and a closed terminal to one handler. Under nohup, the last stays ignored."""
    if threading.current_thread() is not threading.main_thread():  # Only that one gets signals.
        yield
        return
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    # A handler that Python did not install could not be put back.
    previous = {number: signal.signal(number, handler) for number in numbers if signal.getsignal(number) is not None}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
