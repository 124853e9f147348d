"""
What the search over pockets reads: the leader's problem, and the pockets found so far.

Take a follower site and some clients. Their *pocket* is the set of leader sites that would keep any of those clients
from that site. A leader either *spoils* the pocket, by opening a site in it, or *concedes* it, and then the follower
can take all those clients. A pocket holds whatever the target and the node, so one pool serves the whole search.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import kernel
from lfcore.search.kernel.curve import RANK
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import Flags, allocate
from lfcore.search.leader import model as general
from lfcore.search.leader.model import Side

#: What a pocket is to a node: of no concern, *assumed* to be spoilt, or *required* to be.
IDLE, ASSUMED, REQUIRED = range(3)

_CAPACITY = 2112  # Each pivot reads them all. It is no power of two, so that rows fall in different cache sets.
_KEPT = 0.7  # Of a full pool, the part that stays.


class Model(NamedTuple):
    """Whole ranks decide, and a client is worth what it spends."""

    demand: Floats
    spent: Floats  # Follower sites × clients.
    leader: Side
    follower: Side

    @classmethod
    def of(cls, model: general.Model) -> "Model":
        rows, floor = model.follower.rows, np.floor(model.leader.given)
        parts = np.ones(rows.shape) if model.curve.kind == RANK else 2 * (rows % 1)

        def ranked(side: Side) -> Side:
            ranks = np.floor(side.rows)
            return side._replace(rows=ranks, given=np.floor(side.given), lists=Lists.of(ranks.T, floor))

        return cls(model.demand, parts * model.demand, ranked(model.leader), ranked(model.follower))


class Pockets(NamedTuple):
    """Both tables are kept both ways round, since some loops run over pockets and others over members."""

    sites: Annotated[Flags, "n_pockets n_sites"]  # The leader's.
    by_site: Annotated[Flags, "n_sites n_pockets"]
    clients: Annotated[Flags, "n_pockets n_clients"]
    by_client: Annotated[Floats, "n_clients n_pockets"]  # What each would spend at the pocket's follower site, or 0.
    weight: Annotated[Floats, "n_pockets"]  # The sum of that.
    cost: Annotated[Floats, "n_pockets"]  # Of the follower's site.
    used: Ints  # When each last served in a basis; −1 for an empty row.
    filled: Annotated[Ints, "1"]  # The rows from this one on have never been filled.

    @classmethod
    def empty(cls, n_sites: int, n_clients: int) -> "Pockets":
        return allocate(cls, used=np.full(_CAPACITY, -1), n_pockets=_CAPACITY, n_sites=n_sites, n_clients=n_clients)

    @property
    def room(self) -> int:
        return int((self.used < 0).sum())

    def forget(self, needed: Ints) -> None:
        """Empty the rows that have been idle longest, but for the `needed` ones."""
        self.used[needed] = self.used.max() + 1
        rows = np.setdiff1d(np.argsort(self.used)[: int((1 - _KEPT) * len(self.used))], needed)
        self.used[rows], self.weight[rows], self.cost[rows] = -1, 0, np.inf


@kernel
def add_pocket(pockets: Pockets, sites: Flags, spent: Floats, cost: float, now: int) -> int:
    """Store a pocket in the first empty row. Return the row, or −1 if there is none."""
    for row in range(len(pockets.used)):
        if pockets.used[row] < 0:
            for site in range(len(sites)):
                if pockets.sites[row, site] != sites[site]:
                    pockets.sites[row, site] = pockets.by_site[site, row] = sites[site]
            pockets.weight[row], pockets.cost[row], pockets.used[row] = 0, cost, now
            for client in range(len(spent)):
                if spent[client] or pockets.clients[row, client]:
                    pockets.clients[row, client], pockets.by_client[client, row] = spent[client] > 0, spent[client]
                    pockets.weight[row] += spent[client]
            pockets.filled[0] = max(pockets.filled[0], row + 1)
            return row
    return -1
