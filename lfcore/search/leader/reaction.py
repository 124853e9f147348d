"""
Replies that react, where a client goes whole to the nearer firm and a tie to the leader.

A site y of a reply is worth nothing once the leader opens it too. The follower would then move to a *stand-in* that
it can afford in place of y. Take a client that is nearer to the stand-in than to y, and for whom the leader's y is the
one weakest site that keeps it from the reply. A leader with no stronger site loses that client: to y if it leaves y
alone, and to the stand-in if not. So the reply is one rank stronger there, and still bounds every leader from below.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, kernel
from lfcore.search.kernel.curve import Curve, part
from lfcore.search.leader.model import Model


class Ballot(NamedTuple):
    """Room for choosing a stand-in."""

    votes: Annotated[Floats, "n_sites"]  # By the leader's position.
    voters: Annotated[Ints, "n_clients"]


@inline
def hoped_part(curve: Curve, leader: float, follower: float, tie: float) -> float:
    """Return a client's part in the loss, if stand-ins win it with the chance `tie` where the ranks are equal."""
    won = part(curve, leader, follower)
    if tie and np.floor(leader) == np.floor(follower):
        won += tie * (part(curve, leader, follower + 1) - won)
    return won


@inline
def _vote(model: Model, ballot: Ballot, site: int, strength: Floats) -> int:
    """List the clients that a stand-in for this site could win, and credit their nearer sites. Return how many."""
    lists, row, count = model.leader.lists, model.follower.rows[site], 0
    ballot.votes[:] = 0
    for client in range(len(row)):
        rank = np.floor(row[client])
        if row[client] == strength[client] and model.leader.given[client] < rank:
            first = end = lists.start[client]
            while end < lists.start[client + 1] and lists.value[end] >= rank:
                end += 1
            if end < first + 2 or lists.site[end - 1] != model.spoiler[site]:
                continue
            if np.floor(lists.value[end - 2]) > lists.value[end - 1]:
                ballot.voters[count] = client
                count += 1
                for entry in range(first, end - 1):
                    ballot.votes[lists.site[entry]] += model.demand[client]
    return count


@kernel
def react(model: Model, ballot: Ballot, sites: Ints, strength: Floats) -> int:
    """Raise the strength of the reply with these sites by what its stand-ins win. Return a hash of them."""
    cost, spare, key = model.follower.cost, model.follower.limit, 0
    for site in sites:
        spare -= cost[site]
    for site in sites[: len(sites) if len(model.spoiler) else 0]:
        count = _vote(model, ballot, site, strength) if model.spoiler[site] >= 0 else 0
        stand_in, most = -1, 0.0
        for place in range(len(ballot.votes) if count else 0):
            other = model.shared[place]
            if ballot.votes[place] > most and other >= 0 and cost[other] <= cost[site] + spare:
                stand_in, most = other, ballot.votes[place]
        if stand_in >= 0:
            spare -= max(0.0, cost[stand_in] - cost[site])  # The leader may move all sites at once.
            key += (site + 1) * (stand_in + 1)
            for client in ballot.voters[:count]:
                rank = np.floor(model.leader.rows[model.spoiler[site], client]) + 1
                if model.follower.rows[stand_in, client] >= rank:
                    strength[client] += rank - np.floor(strength[client])
    return key
