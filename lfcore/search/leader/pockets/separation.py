"""Finds pockets that a fractional leader does not spoil: for each follower site, by adding clients greedily."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import Flags
from lfcore.search.leader.pockets.concessions import Concessions, share, to_outdo
from lfcore.search.leader.pockets.pool import Model, Pockets, add_pocket
from lfcore.search.leader.pockets.simplex import Cover

_MET = 0.9  # A pocket with this much of x would hardly move the bound.
# Each site adds to a pocket's price beyond its x, since a small pocket also cuts off the next fractional leaders.
_FREE_SITE, _CLOSED_SITE = 0.02, 0.002
_MOST_WORK = 1e8  # Of a round, about a tenth of a second. One site's work grows with the square of its prospects.


class Growth(NamedTuple):
    """Room for growing pockets. A site's *prospects* are the clients that the fractional leader does not keep."""

    price: Annotated[Floats, "n_sites"]  # Of having each leader site in the pocket.
    prospects: Annotated[NDArray[np.int32], "n_follower_sites n_clients", np.int32]
    prices: Annotated[np.ndarray, "n_follower_sites n_clients", np.float32]  # Of each prospect's own pocket.
    counts: Annotated[Ints, "n_follower_sites"]
    client: Annotated[Ints, "n_clients"]  # The prospects of the pocket being grown; those taken lie first.
    extra: Annotated[Floats, "n_clients"]  # What each would add to its price.
    keepers: Annotated[Ints, "n_sites"]  # How many of the clients taken each site would keep.
    overlap: Annotated[Floats, "n_follower_sites"]  # By concession.
    sites: Annotated[Flags, "n_sites"]
    spent: Annotated[Floats, "n_clients"]
    keys: Annotated[Floats, "n_follower_sites+n_follower_sites"]  # Tell apart the pockets of one round.
    first: Annotated[Ints, "1"]  # The follower site at which a round last ran out of work, and the next one starts.


@inner
def _list_prospects(model: Model, x: Floats, growth: Growth) -> int:
    ours, theirs, listed = model.leader.lists, model.follower.lists, 0
    growth.counts[:] = 0
    for client in range(len(model.demand)):
        keeper, end, opened, price = ours.start[client], ours.start[client + 1], 0.0, 0.0
        for entry in range(theirs.start[client], theirs.start[client + 1]):
            while keeper < end and ours.value[keeper] >= theirs.value[entry]:
                opened += x[ours.site[keeper]]
                price += growth.price[ours.site[keeper]]
                keeper += 1
            if opened >= _MET:
                break
            site = theirs.site[entry]
            growth.prospects[site, growth.counts[site]], growth.prices[site, growth.counts[site]] = client, price
            growth.counts[site] += 1
            listed += 1
    return listed


@inline
def _keepers(lists: Lists, client: int, strength: float) -> slice:
    """Return the entries of the leader's sites that keep a client from a follower of this strength."""
    start = end = lists.start[client]
    while end < lists.start[client + 1] and lists.value[end] >= strength:
        end += 1
    return slice(start, end)


@inline
def _offer(model: Model, owner: Ints, growth: Growth, site: int, index: int, needed: float) -> int:
    """Line up a site's prospects that no concession but this one holds. Return how many, or 0 if they are too light."""
    count = 0
    for place in range(growth.counts[site]):
        client = growth.prospects[site, place]
        if owner[client] < 0 or owner[client] == index:
            growth.client[count], growth.extra[count] = client, growth.prices[site, place]
            count, needed = count + 1, needed - model.spent[site, client]
    return count if needed < 0 else 0


@inner
def _grow(model: Model, x: Floats, growth: Growth, follower_site: int, count: int, needed: float) -> int:
    """Take prospects, cheapest for their demand first, to more than `needed`. Return how many, or 0 if x spoils it."""
    client, extra, opened = growth.client, growth.extra, 0.0
    rival, spent = model.follower.rows[follower_site], model.spent[follower_site]
    growth.keepers[: len(x) if count else 0] = 0
    for taken in range(count):
        best, density = taken, -1.0
        for place in range(taken, count):
            useful, price = min(spent[client[place]], needed), abs(extra[place]) + 1e-6
            if useful > density * price:
                best, density = place, useful / price
        chosen = client[best]
        client[best], extra[best], client[taken] = client[taken], extra[taken], chosen
        needed -= spent[chosen]
        for site in model.leader.lists.site[_keepers(model.leader.lists, chosen, rival[chosen])]:
            growth.keepers[site] += 1
            if growth.keepers[site] == 1:
                opened += x[site]
                if opened >= _MET:
                    return 0
                row, price = model.leader.rows[site], growth.price[site]
                for place in range(taken + 1, count if needed >= 0 else 0):
                    extra[place] -= price if row[client[place]] >= rival[client[place]] else 0.0
        if needed < 0:
            return taken + 1
    return 0


@inner
def _trim(model: Model, growth: Growth, follower_site: int, taken: int, needed: float) -> None:
    """Drop the clients that the demand can spare, those that save most first."""
    rival, spent = model.follower.rows[follower_site], model.spent[follower_site]
    for client in growth.client[:taken]:
        needed -= spent[client]
    while True:
        best, saving = -1, 0.0
        for place in range(taken):
            client, saved = growth.client[place], 0.0
            if needed + spent[client] < 0:
                for site in model.leader.lists.site[_keepers(model.leader.lists, client, rival[client])]:
                    saved += growth.price[site] if growth.keepers[site] == 1 else 0.0
            if saved > saving:
                best, saving = place, saved
        if best < 0:
            return
        client, taken = growth.client[best], taken - 1
        growth.client[best] = growth.client[taken]
        needed += spent[client]
        for site in model.leader.lists.site[_keepers(model.leader.lists, client, rival[client])]:
            growth.keepers[site] -= 1


@inner
def _complete(model: Model, high: Floats, growth: Growth, site: int) -> float:
    """Flag the pocket's sites, and all prospects that no other site keeps. Return a key (0: closed)."""
    rival, weight, key = model.follower.rows[site], 0.0, 0.0
    for keeper in range(len(high)):
        growth.sites[keeper] = growth.keepers[keeper] > 0
        key += high[keeper] * np.sqrt(keeper + 2.5) if growth.keepers[keeper] else 0.0
    growth.spent[:] = 0
    for client in growth.prospects[site, : growth.counts[site]]:
        inside = True
        for keeper in model.leader.lists.site[_keepers(model.leader.lists, client, rival[client])]:
            inside &= growth.sites[keeper] > 0
        growth.spent[client] = model.spent[site, client] if inside else 0.0
        weight += growth.spent[client]
    return key * weight


@inline
def _nearest_concession(model: Model, conceded: Concessions, growth: Growth, site: int) -> int:
    """Return the concession that holds most of a site's prospects, or one that makes room for the site, or −1."""
    best = -1
    growth.overlap[: conceded.state[0].count] = 0
    for client in growth.prospects[site, : growth.counts[site]]:
        index = conceded.owner[client]
        if index >= 0:
            growth.overlap[index] += model.spent[site, client]
            best = index if best < 0 or growth.overlap[index] > growth.overlap[best] else best
    cost = model.follower.cost[site]
    if best < 0 and cost > conceded.state[0].left:
        for index in range(conceded.state[0].count):
            best = index if best < 0 or to_outdo(conceded, index, cost) < to_outdo(conceded, best, cost) else best
    return best


@inner
def separate(
    model: Model, pockets: Pockets, conceded: Concessions, cover: Cover, growth: Growth, now: int
) -> tuple[int, int]:
    """Pool pockets that the node would assume or require, and that x leaves unmet. Return how many, and the work."""
    state, found = conceded.state[0], 0
    for site in range(len(cover.x)):
        growth.price[site] = max(0.0, cover.x[site]) + (_FREE_SITE if cover.high[site] else _CLOSED_SITE)
    work = _list_prospects(model, cover.x, growth)
    stop = work + _MOST_WORK
    for turn in range(len(model.follower.cost)):
        site = (growth.first[0] + turn) % len(model.follower.cost)
        if work > stop:
            growth.first[0] = site
            break
        cost = model.follower.cost[site]
        nearest = _nearest_concession(model, conceded, growth, site)
        # First with no conceded clients, then with those of the concession that this site might replace.
        for attempt in range(1 + (nearest >= 0)):
            needed = share(state.allowed, state.left, state.waste, state.cheapest, cost)
            needed = to_outdo(conceded, nearest, cost) if attempt else needed
            count = _offer(model, conceded.owner, growth, site, nearest if attempt else -1, needed)
            taken = _grow(model, cover.x, growth, site, count, needed)
            work += count * count // 2
            if taken:
                _trim(model, growth, site, taken, needed)
                key = _complete(model, cover.high, growth, site)
                new = key > 0
                for other in growth.keys[:found]:
                    new &= other != key * cost
                if new and add_pocket(pockets, growth.sites, growth.spent, cost, now) >= 0:
                    growth.keys[found] = key * cost
                    found += 1
    return found, work
