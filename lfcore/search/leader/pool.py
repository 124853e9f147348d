"""
The follower's replies met so far.

Every affordable reply bounds every leader from below, so the search is exact whichever replies the pool holds or has
forgotten. They decide only its speed. Where the leader's sites are closed to the follower, a reply counts without those
that the leader has taken: `face` names the leader, and `standing` gives what is left of a reply.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.curve import loss_to
from lfcore.search.kernel.lanes import WIDTH
from lfcore.search.kernel.room import allocate, copy
from lfcore.search.leader.model import Model, set_strength
from lfcore.search.leader.reaction import Ballot, react

_MAX_REPLIES = 1 << 16
_MAX_BYTES = 64e6  # Older replies are seldom the ones that refute.


class Pool(NamedTuple):
    """A ring: the reply numbered s lies in row s modulo the capacity."""

    strength: Annotated[Floats, "n_rows+n_spare n_clients"]  # Spare rows: one for each lane of a block, and one more.
    sites: Annotated[Ints, "n_rows n_slots"]
    size: Annotated[Ints, "n_rows"]
    key: Annotated[Ints, "n_rows"]  # A hash of the sites and their stand-ins.
    added: Annotated[Ints, "1"]  # How many replies were ever added.
    taken: Mask  # By the leader's position, with a last place that is never taken. Empty where sites may be shared.
    spare_sites: Annotated[Ints, "n_slots"]  # Room for what is left of one reply.
    ballot: Ballot

    @classmethod
    def empty(cls, model: Model, most: int) -> "Pool":
        taken = np.zeros(len(model.leader.cost) + 1 if len(model.twin) else 0, np.bool_)
        capacity = int(min(_MAX_REPLIES, max(64, _MAX_BYTES / 8 / (len(model.demand) + most + 1))))
        return allocate(cls, taken=taken, n_rows=capacity, n_spare=WIDTH + 1, n_slots=most, **model.leader.sizes)

    def reply(self, row: int) -> Ints:
        return self.sites[row, : self.size[row]]

    def newest(self, most: int) -> Ints:
        """Return the rows of the latest replies, newest first."""
        count = int(self.added[0])
        return np.arange(count - 1, count - 1 - min(count, most, len(self.size)), -1) % len(self.size)

    def distinct(self, rows: Ints) -> Ints:
        """Keep the first copy of each reply. One that refutes a leader again is added again, to count as new."""
        return rows[np.sort(np.unique(self.key[rows], return_index=True)[1])]


@kernel
def add_reply(model: Model, pool: Pool, sites: Ints) -> int:
    """Pool a reply, and return its row."""
    row = pool.added[0] % len(pool.size)
    pool.added[0] += 1
    set_strength(model.curve, model.follower, sites, pool.strength[row])
    pool.size[row], pool.key[row] = len(sites), react(model, pool.ballot, sites, pool.strength[row])
    for place in range(len(sites)):
        pool.sites[row, place] = sites[place]
        scrambled = (sites[place] + 1) * 0x2545F4914F6CDD1D
        pool.key[row] ^= (scrambled ^ scrambled >> 29) * 0x2545F4914F6CDD1D
    return row


@inner
def repeat_reply(pool: Pool, source: int) -> int:
    """Pool a reply again, with the same stand-ins, so that it is the newest. Return its row."""
    row = pool.added[0] % len(pool.size)
    pool.added[0] += 1
    pool.size[row], pool.key[row] = pool.size[source], pool.key[source]
    copy(pool.sites[source, : pool.size[row]], pool.sites[row])
    copy(pool.strength[source], pool.strength[row])
    return row


@kernel
def face(pool: Pool, leader_sites: Ints) -> None:
    """Let the replies meet this leader from now on."""
    if len(pool.taken):
        pool.taken[:] = False
        for site in leader_sites:
            pool.taken[site] = True


@inline
def is_taken(model: Model, pool: Pool, site: int) -> bool:
    """Tell whether the leader has closed this site of the follower's."""
    return len(model.twin) > 0 and pool.taken[model.twin[site]]


@inline
def untaken_sites(model: Model, pool: Pool, row: int, sites: Ints) -> int:
    """Set the sites that are left of a reply, and return their number."""
    size = 0
    for site in pool.sites[row, : pool.size[row]]:
        sites[size] = site
        size += not is_taken(model, pool, site)
    return size


@inline
def standing(model: Model, pool: Pool, row: int) -> int:
    """Return a row of `strength` with what is left of a reply. The next call may overwrite it."""
    return standing_in(model, pool, row, len(pool.strength) - 1) if len(model.twin) else row


@inner
def standing_in(model: Model, pool: Pool, row: int, spare: int) -> int:
    """Return the reply's own row if it is whole, or else the spare one, set to what is left of it."""
    size = untaken_sites(model, pool, row, pool.spare_sites)
    if size == pool.size[row]:
        return row
    set_strength(model.curve, model.follower, pool.spare_sites[:size], pool.strength[spare])
    return spare


@kernel
def score_replies(model: Model, pool: Pool, leader: Floats, rows: Ints, losses: Floats) -> None:
    for place in range(len(rows)):
        losses[place] = loss_to(model.curve, model.demand, leader, pool.strength[standing(model, pool, rows[place])])


@inline
def strongest_of_latest(model: Model, pool: Pool, leader: Floats, count: int) -> tuple[float, int]:
    """Return the highest loss to one of the latest replies, and its row."""
    best, found = -1.0, 0
    for age in range(min(pool.added[0], len(pool.size), count)):
        row = (pool.added[0] - 1 - age) % len(pool.size)
        lost = loss_to(model.curve, model.demand, leader, pool.strength[standing(model, pool, row)])
        if lost > best:
            best, found = lost, row
    return best, found
