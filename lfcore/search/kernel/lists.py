"""Each client's sites, best first: the sparse form of a table of values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import kernel

_SORTED_AT_ONCE = 256  # Clients; in slices, the sorting needs little memory.
_SPARSE = 1 / 5  # Below this density it is quicker to sort the entries alone than whole rows.


class Lists(NamedTuple):
    """For client k, entries start[k] to start[k + 1] hold sites and their values, best first."""

    start: Ints
    site: NDArray[np.uint32]
    value: Floats

    @classmethod
    def empty(cls, n_clients: int, n_entries: int) -> "Lists":
        return cls(np.zeros(n_clients + 1, np.int64), np.empty(n_entries, np.uint32), np.empty(n_entries))

    @classmethod
    def of(cls, values: Floats, floor: Floats | float) -> "Lists":
        """List the values (clients × sites) that are above each client's floor."""
        above = values > np.reshape(floor, (-1, 1))
        counts = above.sum(axis=1)
        lists = cls.empty(len(values), counts.sum())
        lists.start[1:] = np.cumsum(counts)
        for first in range(0, len(values), _SORTED_AT_ONCE):
            rows = slice(first, first + _SORTED_AT_ONCE)
            if counts[rows].mean() < _SPARSE * values.shape[1]:
                clients, sites = np.nonzero(above[rows])
                sites = sites[np.lexsort((-values[rows][clients, sites], clients))]
            else:
                clients, places = np.nonzero(np.arange(values.shape[1]) < counts[rows, None])
                sites = np.argsort(-values[rows], axis=1)[clients, places]
            entries = slice(lists.start[first], lists.start[first] + len(sites))
            lists.site[entries], lists.value[entries] = sites, values[rows][clients, sites]
        return lists


@kernel
def narrow(lists: Lists, position: Ints, floor: Floats, out: Lists, size: int) -> None:
    """Copy the entries above each client's floor behind the first `size` of `out`, renumbered; −1 drops a site."""
    for client in range(len(lists.start) - 1):
        out.start[client], least = size, floor[client] if len(floor) else -np.inf
        for entry in range(np.uint64(lists.start[client]), np.uint64(lists.start[client + 1])):
            if lists.value[entry] <= least:
                break
            out.site[size], out.value[size] = position[lists.site[entry]], lists.value[entry]
            size += position[lists.site[entry]] >= 0
    out.start[-1] = size
