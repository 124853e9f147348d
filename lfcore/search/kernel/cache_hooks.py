"""
Puts `cache` in the place of numba's own, which has no lock, misses changes in other files, and raises on a damaged one.

numba has no public way to do that. Its hooks seldom change, so they are used in any release that still has them.
"""

import functools
import inspect
import logging
import pickle
import pkgutil
import secrets
from typing import Any

import numba
from numba import types

from lfcore.search.kernel import cache

#: What this module implements or calls in `numba.core`, with its parameters.
_HOOKS = {
    "caching:NullCache.load_overload": "self sig target_context",
    "caching:NullCache.save_overload": "self sig cres",
    "compiler:CompileResult._reduce": "self",
    "compiler:CompileResult._rebuild": (
        "target_context libdata fndesc env signature objectmode lifted typeann reload_init referenced_envs"
    ),
    "serialize:dumps": "obj",
    "bytecode:FunctionIdentity._unique_ids.__next__": "",
}


def attach(dispatcher: Any, function: Any, variant: str) -> None:
    """Have the dispatcher keep its machine code. `variant` tells apart the ways in which a function is compiled."""
    # The name of a closure or a lambda does not say what it computes. The kernels that call it keep their copies.
    if _prepare_numba() and "<" not in function.__qualname__:
        dispatcher._cache = _Cache(f"{function.__module__}.{function.__qualname__} {variant}")


@functools.cache
def _prepare_numba() -> bool:
    """Make numba's code fit to be shared between processes, and tell whether that could be done."""
    if any(_parameters(hook) != known for hook, known in _HOOKS.items()):
        logging.getLogger("lfcore").warning(
            "With numba %s the compiled solver cannot be kept, so each process compiles it again: install numba 0.68.",
            numba.__version__,
        )
        return False
    # numba tells functions of one name apart by a counter, and code from several processes is linked together here.
    # A forked child would count on from the same number as its parent, so each number is drawn from the system.
    numbers: Any = iter(lambda: secrets.randbits(64), None)
    numba.core.bytecode.FunctionIdentity._unique_ids = numbers
    return True


def _parameters(hook: str) -> str | None:
    try:
        return " ".join(inspect.signature(pkgutil.resolve_name(f"numba.core.{hook}")).parameters)
    except (ImportError, AttributeError):
        return None


class _Cache:
    cache_path = None  # A dispatcher's `stats` asks for it.

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if (content := cache.read(self._key(sig))) is None:
            return None
        return numba.core.compiler.CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # Their addresses hold in this process alone.
            cache.write(self._key(sig), numba.core.serialize.dumps(cres._reduce()))

    def _key(self, arguments: Any) -> str:
        return f"{self._name}({', '.join(map(_describe, arguments))})"


def _describe(kind: Any) -> str:
    """numba's own name of a named tuple lacks its module and its fields."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        fields = ", ".join(f"{name}: {_describe(each)}" for name, each in zip(kind.fields, kind.types, strict=True))
        return f"{kind.instance_class.__module__}.{kind.instance_class.__qualname__}({fields})"
    return str(kind)
