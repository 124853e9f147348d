"""
The follower's replies met so far.

Every affordable reply bounds every leader from below, so the search is exact whichever replies the pool holds or has
forgotten. They decide only its speed.
"""

from typing import NamedTuple

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.search.kernel.compiler import kernel
from lfcore.search.leader.model import Model, capture, set_strength

_MAX_REPLIES = 1 << 16
_MAX_BYTES = 64e6  # Older replies are seldom the ones that refute.


class Pool(NamedTuple):
    """A ring: the reply numbered s lies in row s modulo the capacity."""

    strength: Floats
    sites: Ints
    size: Ints
    key: Ints  # A hash of the sites.
    added: Ints  # One number: how many replies were ever added.

    @classmethod
    def empty(cls, n_clients: int, most: int) -> "Pool":
        capacity = int(min(_MAX_REPLIES, max(64, _MAX_BYTES / 8 / (n_clients + most + 1))))
        sites, (size, key) = np.zeros((capacity, most), np.int64), np.zeros((2, capacity), np.int64)
        return cls(np.zeros((capacity, n_clients)), sites, size, key, np.zeros(1, np.int64))

    def newest(self, most: int) -> Ints:
        """Return the rows of the latest replies, newest first."""
        count = int(self.added[0])
        return np.arange(count - 1, count - 1 - min(count, most, len(self.size)), -1) % len(self.size)


@kernel
def add_reply(model: Model, pool: Pool, sites: Ints) -> int:
    """Pool a reply, and return its row."""
    row = pool.added[0] % len(pool.size)
    pool.added[0] += 1
    pool.size[row], pool.key[row] = len(sites), 0
    for place in range(len(sites)):
        pool.sites[row, place] = sites[place]
        scrambled = (sites[place] + 1) * 0x2545F4914F6CDD1D
        pool.key[row] ^= (scrambled ^ scrambled >> 29) * 0x2545F4914F6CDD1D
    set_strength(model.curve, model.follower, sites, pool.strength[row])
    return row


@kernel
def score_replies(model: Model, pool: Pool, leader: Floats, rows: Ints, captures: Floats) -> None:
    for place in range(len(rows)):
        captures[place] = capture(model.curve, model.demand, leader, pool.strength[rows[place]])
