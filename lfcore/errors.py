"""What the library raises and warns when its input is at fault."""

import inspect
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the mend, so a command line prints it with no traceback."""


class InputWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""


class MisreadWarning(InputWarning):
    """The market may not be the one that its files mean. A sweep repeats these at its end and in its report."""


def warn(message: str, category: type[InputWarning] = InputWarning) -> None:
    """Warn at the user's own line, however deep in this package the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def doubt(message: str) -> None:
    """Warn of something that, if it is what it seems, makes every answer wrong."""
    warn(message, MisreadWarning)


def require(holds: object, name: str, value: object, wanted: str) -> None:
    if not holds:
        raise InputError(f"{name} is {'not set' if value is None else repr(value)}: give {wanted}.")


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    require(isinstance(value, str) and value in choices, name, value, f"one of {', '.join(choices)}")
    return value


@contextmanager
def writing_to(path: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        mend = "Give a path in a folder that you can write."
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {mend}") from None
