"""A user's method in a solver process: only its own call is timed and held to the time limit."""

import contextlib
import functools
import json
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager
from types import GeneratorType
from typing import Any

from lfcore import InputError
from pipeline.own_code.code import Code
from pipeline.own_code.sources import check_installed
from pipeline.plan.tasks import GridPoint

_checked_once = functools.cache(check_installed)


class _TimeUp(BaseException):
    """No `Exception`, so that the method's own handlers let it through."""


@contextlib.contextmanager
def timed_method(point: GridPoint, seed: int, clock: Callable[[], AbstractContextManager[None]]) -> Iterator[Any]:
    """Yield the function for `solve_leader` or `solve_follower`, with its arguments and the task's seed filled in."""
    own, limit = point.setting.own, point.setting.time_limit
    assert own is not None
    _checked_once(own.code)
    # Halfway to the kill, which would lose the answers that came in time.
    patience = None if limit is None or point.kill_after is None else (limit + point.kill_after) / 2
    with own.code.loaded() as function:
        arguments = json.loads(own.params)

        @functools.wraps(function)
        def timed(**given: Any) -> Any:
            if "seed" in given and "seed" not in arguments:
                given["seed"] = seed
            with contextlib.ExitStack() as running:
                running.enter_context(clock())
                running.enter_context(_blamed(own.code))
                answer = function(**given)
                # A generator function does its work only as it is read.
                return _relayed(answer, running.pop_all(), patience) if isinstance(answer, Iterator) else answer

        yield functools.partial(timed, **arguments)


@contextlib.contextmanager
def _blamed(code: Code) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{code.target} raised {code.describe(error)}") from error


def _relayed(answers: Any, running: contextlib.ExitStack, patience: float | None) -> Generator[Any, None, Any]:
    """Pass the answers on. A method that yields only when it improves may have no next one, so an alarm ends it."""

    def ring(number: int, frame: object) -> None:
        # Before its first answer there is nothing to save, and the supervisor reports an overrun.
        if has_answer and answers.gi_running:
            raise _TimeUp

    has_answer = False
    can_ring = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    with running, contextlib.suppress(_TimeUp):
        if isinstance(answers, GeneratorType):
            running.callback(answers.close)
            if patience and patience < threading.TIMEOUT_MAX and can_ring:
                running.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, ring))
                running.callback(signal.setitimer, signal.ITIMER_REAL, 0)
                signal.setitimer(signal.ITIMER_REAL, patience, patience)  # Again, if it rings between two answers.
        try:
            while True:
                answer = next(answers)
                has_answer = isinstance(answer, Iterable)
                yield answer
        except StopIteration as end:
            return end.value
    return None
