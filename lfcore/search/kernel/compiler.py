"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _edition() -> str:
    """Return a digest of the files that hold compiled code."""
    texts = [source.read_bytes() for source in sorted(Path(__file__).parents[1].rglob("*.py"))]
    compiled = [text for text in texts if b"import numba" in text or b"from numba" in text or b".compiler " in text]
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]


def _compile(function: Any, **options: Any) -> Any:
    # numba's cache misses changes to callees in other files, so the cached name carries a digest of them all.
    function.__qualname__ += f"_{_edition()}"
    # Kernels allocate nothing. Without numba's runtime they count no references, which would cost more than the work.
    options |= {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
    # Sums may be reordered, so that they vectorise. Infinities keep their meaning.
    options.setdefault("fastmath", {"reassoc", "nsz"})
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # No folder is writable.
        return numba.njit(function, **options)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper saves compilation time."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def strict(function: Function) -> Function:
    """Like `inline`, but keep the order of operations, where the result must be the evaluator's."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True, fastmath=False)
