"""How the kernels are compiled: by numba's public interface, or faster where its insides are known."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

import numba

from lfcore.search.kernel import cache_hooks

Function = TypeVar("Function", bound=Callable[..., Any])

#: The releases of numba whose source `fast_compiler` has been checked against.
_KNOWN_RELEASES = ("0.68.",)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It needs no Python wrapper, and no machine code of its own."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def strict(function: Function) -> Function:
    """Like `inline`, but keep the order of operations, where the result must be the evaluator's."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True, fastmath=False)


def _compile(function: Any, **chosen: Any) -> Any:
    # Kernels allocate nothing. Without numba's runtime they count no references, which would cost more than the work.
    options = {
        "nopython": True,
        "nogil": True,
        "error_model": "numpy",
        "_nrt": False,
        "no_cfunc_wrapper": True,
    } | chosen
    # Sums may be reordered, so that they vectorise. Infinities keep their meaning.
    options.setdefault("fastmath", {"reassoc", "nsz"})
    is_known = numba.__version__.startswith(_KNOWN_RELEASES)
    compiler = import_module("lfcore.search.kernel.fast_compiler") if is_known else numba
    dispatcher = compiler.jit(function, **options)
    cache_hooks.attach(dispatcher, function, repr(chosen))
    return dispatcher
