"""Kernels allocate nothing. They work in place, in named tuples whose arrays declare their own shapes."""

from typing import Any, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.search.kernel.compiler import inner
from lfcore.search.kernel.lanes import lane_rows

Room = TypeVar("Room")
Flags = NDArray[np.uint8]
#: The state of a depth-first search, and the ways in which a slice of it ends.
RUN = np.dtype([("depth", np.int64), ("work", np.int64), ("nodes", np.int64)])
EXHAUSTED, CANDIDATE, PAUSED = range(3)
_DTYPES = {Floats: np.float64, Ints: np.int64, Mask: np.bool_, Flags: np.uint8}


def allocate(kind: type[Room], **given: Any) -> Room:
    """
    Return one with the fields that are given, and zeros in the others. The keywords `n_…` are sizes.

    A field is another such tuple, or an array such as `Annotated[Floats, "n_slots n_sites+1"]`. A dtype may follow.
    """
    sizes = {name: size for name, size in given.items() if name.startswith("n_")}
    fields = kind.__annotations__.items()
    return kind(*(given[name] if name in given else _zeros(sizes, *get_args(hint) or [hint]) for name, hint in fields))


def _zeros(sizes: dict[str, int], kind: Any, axes: str = "", dtype: Any = None) -> Any:
    if not axes:
        return allocate(kind, **sizes)
    shape = [sum(int(sizes.get(term, term)) for term in axis.split("+")) for axis in axes.split()]
    return lane_rows(*shape) if dtype is None and kind not in _DTYPES else np.zeros(shape, _DTYPES.get(kind, dtype))


@inner
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def blend(mean: Floats, latest: Floats, weight: float) -> None:
    for index in range(len(mean)):
        mean[index] += weight * (latest[index] - mean[index])


@inner
def dot(first: Floats, second: Floats) -> float:
    product = 0.0
    for index in range(len(first)):
        product += first[index] * second[index]
    return product
