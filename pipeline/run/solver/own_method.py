"""A user's method in a solver process: only its own call is timed and held to the time limit."""

import contextlib
import functools
import itertools
import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

from lfcore import InputError
from pipeline.own_code.sources import check_installed
from pipeline.plan.tasks import OwnMethod

_checked_once = functools.cache(check_installed)


@contextlib.contextmanager
def timed_method(own: OwnMethod, seed: int, clock: Callable[[], AbstractContextManager[None]]) -> Iterator[Any]:
    """Yield the function for `solve_leader` or `solve_follower`, with its arguments and the task's seed filled in."""
    _checked_once(own.code)
    with own.code.loaded() as function:
        arguments = json.loads(own.params)

        @functools.wraps(function)
        def timed(**given: Any) -> Any:
            if "seed" in given and "seed" not in arguments:
                given["seed"] = seed
            with clock():
                try:
                    answer = function(**given)
                    # A generator function does its work only now. One site too many is enough to refuse it.
                    most = given["market"].n_sites + 1 if "market" in given else None
                    return list(itertools.islice(answer, most)) if isinstance(answer, Iterator) else answer
                except MemoryError:
                    raise
                except (Exception, SystemExit) as error:
                    raise InputError(f"{own.code.target} raised {own.code.describe(error)}") from error

        yield functools.partial(timed, **arguments)
