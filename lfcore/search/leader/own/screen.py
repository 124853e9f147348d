"""
Refutes leaders under the objective `own`, mostly without finding the follower's best reply.

Call a reply *harsh* if it takes the leader's loss above the cutoff, and *mild* otherwise. Take any harsh reply. If no
mild one captures more, then either the best reply is harsh, or this one is as good as the best and the follower, who
takes the worst for the leader, does at least as much harm. Either way the leader is refuted.

Two rules leave the search among mild replies far smaller than the follower's problem. Further sites never make a reply
milder, so a site is dropped as soon as it is harsh. And what a reply captures without taking it from the leader is
*growth* of the served demand, so to capture much and stay mild it needs much growth. On each client a set of sites adds
at most the sum of its sites' growths, which gives a knapsack.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower.depth_first import Path, enlist, knapsack_bound
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.curve import ELASTIC_RANK, Curve, add_site, elastic_rank_part, join, loss_to, part
from lfcore.search.kernel.knapsack import Knapsack, pack
from lfcore.search.leader.model import Model, set_strength
from lfcore.search.leader.pool import Pool, face, is_taken, strongest_of_latest, untaken_sites
from lfcore.search.leader.separation import Separator, quick_reply, separation_work

_SCANNED = 48  # The latest replies, of which the best is tried first.


class Found(NamedTuple):
    """The mild sites of one node."""

    site: Annotated[Ints, "n_sites"]
    cost: Annotated[Floats, "n_sites"]
    gain: Annotated[Floats, "n_sites"]
    growth: Annotated[Floats, "n_sites"]
    knapsack: Knapsack


class Screen(NamedTuple):
    """`model` gives the follower's capture and `harm` the leader's loss, on the same sites but their own strengths."""

    model: Model
    harm: Model
    noise: float
    leader: Annotated[Floats, "2 n_clients"]  # The leader's strengths in the two models.
    path: Path  # Its floors are the reply's strengths in `model`,
    harm_floor: Annotated[Floats, "n_depths n_clients"]  # and these in `harm`.
    parts: Annotated[Floats, "4 n_clients"]
    found: Found
    every_site: Ints
    work: Annotated[Ints, "1"]


class Terms(NamedTuple):
    cutoff: float
    patience: int  # The work for one search among mild replies.
    hasty: bool  # Whether a search that runs out of patience counts as a refutation. Never in a proof.


@kernel
def refute_additions(
    screen: Screen, pool: Pool, separator: Separator, sites: Ints, additions: Ints, terms: Terms, work: int
) -> tuple[int, bool]:
    """
    Try each of `additions` in the last place of `sites`; −1 leaves it empty. Stop after about this much work.

    Return how many leaders were refuted, and whether the next one resisted.
    """
    stop = screen.work[0] + work
    for place in range(len(additions)):
        if screen.work[0] >= stop:
            return place, False
        sites[-1] = additions[place]
        if not _refuted(screen, pool, separator, sites[: len(sites) - (sites[-1] < 0)], terms):
            return place, True
    return len(additions), False


@inline
def _refuted(screen: Screen, pool: Pool, separator: Separator, sites: Ints, terms: Terms) -> bool:
    model, harm, leader = screen.model, screen.harm, screen.leader[0]
    set_strength(harm.curve, harm.leader, sites, screen.leader[1])
    screen.work[0] += (len(sites) + _SCANNED) * len(leader) // 4
    if loss_to(harm.curve, harm.demand, screen.leader[1], harm.follower.given) > terms.cutoff:
        return True
    set_strength(model.curve, model.leader, sites, leader)
    face(pool, sites)
    best, row = strongest_of_latest(model, pool, leader, _SCANNED)
    for attempt in range(2):
        if attempt:
            best = quick_reply(model, pool, separator, leader, row, np.inf)
            row = (pool.added[0] - 1) % len(pool.size)
            screen.work[0] += separation_work(separator)
        reply = pool.spare_sites[: untaken_sites(model, pool, row, pool.spare_sites)]
        set_strength(harm.curve, harm.follower, reply, screen.parts[0])
        harsh = loss_to(harm.curve, harm.demand, screen.leader[1], screen.parts[0]) > terms.cutoff
        if harsh and _no_mild_reply(screen, pool, best + screen.noise, terms):
            return True
    return False


@inline
def _no_mild_reply(screen: Screen, pool: Pool, goal: float, terms: Terms) -> bool:
    """Tell whether no mild reply captures the goal, by a depth-first search on marginal gains."""
    model, harm, path, cost = screen.model, screen.harm, screen.path, screen.model.follower.cost
    # A literal 0 would make numba compile the functions that take the depth a second time.
    depth, stop = min(0, len(cost)), screen.work[0] + terms.patience
    set_strength(model.curve, model.follower, screen.every_site[:0], path.floor[0])
    set_strength(harm.curve, harm.follower, screen.every_site[:0], screen.harm_floor[0])
    path.state[0, 0] = loss_to(model.curve, model.demand, screen.leader[0], path.floor[0])
    path.state[0, 1] = model.follower.limit
    _rank_mild_sites(screen, pool, depth, goal, terms.cutoff)
    while depth >= 0:
        place = path.cursor[depth]
        if place == path.listed[depth] or knapsack_bound(cost, path, depth) < goal:
            depth -= 1
            continue
        site, captured = path.sites[depth, place], path.state[depth, 0] + path.gain[depth, place]
        if captured >= goal or screen.work[0] >= stop:
            return terms.hasty and captured < goal
        path.cursor[depth] += 1
        depth += 1
        path.state[depth, 0], path.state[depth, 1] = captured, path.state[depth - 1, 1] - cost[site]
        add_site(model.curve, path.floor[depth - 1], model.follower.rows[site], path.floor[depth])
        add_site(harm.curve, screen.harm_floor[depth - 1], harm.follower.rows[site], screen.harm_floor[depth])
        _rank_mild_sites(screen, pool, depth, goal, terms.cutoff)
    return True


@inner
def _rank_mild_sites(screen: Screen, pool: Pool, depth: int, goal: float, cutoff: float) -> None:
    """List, densest first, the sites that may be in a mild reply that captures the goal."""
    path, found, cost = screen.path, screen.found, screen.model.follower.cost
    count, loss = _try_sites(screen, pool, depth, goal, cutoff)
    _, most, price = pack(found.growth, found.cost, count, path.state[depth, 1], found.knapsack)
    spare = most - (goal - path.state[depth, 0]) + (cutoff - loss) + screen.noise
    path.listed[depth], path.cursor[depth] = 0, 0
    for index in range(count):
        if spare + min(0.0, found.growth[index] - price * found.cost[index]) >= 0:
            enlist(cost, path, depth, found.site[index], found.gain[index])


@inline
def _try_sites(screen: Screen, pool: Pool, depth: int, goal: float, cutoff: float) -> tuple[int, float]:
    """Find those of the parent's later sites that fit and keep the reply mild. Return their number, and its loss."""
    model, harm, path, found, cost = screen.model, screen.harm, screen.path, screen.found, screen.model.follower.cost
    floor, harm_floor, demand = path.floor[depth], screen.harm_floor[depth], model.demand
    had, had_harm, now, now_harm = screen.parts[0], screen.parts[1], screen.parts[2], screen.parts[3]
    _set_parts(model.curve, demand, screen.leader[0], floor, floor[:0], had)
    loss = _set_parts(harm.curve, demand, screen.leader[1], harm_floor, floor[:0], had_harm)
    first, end = (path.cursor[depth - 1], path.listed[depth - 1]) if depth else (0, len(cost))
    sites, count, left = path.sites[depth - 1] if depth else screen.every_site, 0, path.state[depth, 1]
    for index in range(first, end):
        site = sites[index]
        if cost[site] > left or is_taken(model, pool, site):
            continue
        if depth:  # Gains only fall, so the parent's bound this site's, and its densest the rest of the budget.
            rest = (left - cost[site]) * path.gain[depth - 1, first] / cost[sites[first]]
            if path.state[depth, 0] + path.gain[depth - 1, index] + rest < goal:
                continue
        screen.work[0] += len(demand) // 2 + 10
        if _set_parts(harm.curve, demand, screen.leader[1], harm_floor, harm.follower.rows[site], now_harm) > cutoff:
            continue
        _set_parts(model.curve, demand, screen.leader[0], floor, model.follower.rows[site], now)
        gain = growth = 0.0
        for client in range(len(demand)):
            gain += now[client] - had[client]
            growth += max(0.0, (now[client] - had[client]) - (now_harm[client] - had_harm[client]))
        found.site[count], found.cost[count], found.gain[count], found.growth[count] = site, cost[site], gain, growth
        count += gain > 0
    return count, loss


@inner
def _set_parts(curve: Curve, demand: Floats, leader: Floats, reply: Floats, more: Floats, parts: Floats) -> float:
    """Set what a reply captures of each client, with one more site unless that is empty, and return the sum."""
    total = 0.0
    if curve.kind == ELASTIC_RANK and len(more):  # A loop of its own, so that it vectorises.
        for client in range(len(demand)):
            strength = max(reply[client], more[client])
            parts[client] = demand[client] * elastic_rank_part(curve.unserved, leader[client], strength)
            total += parts[client]
        return total
    for client in range(len(demand)):
        strength = join(curve, reply[client], more[client]) if len(more) else reply[client]
        parts[client] = demand[client] * part(curve, leader[client], strength)
        total += parts[client]
    return total


@kernel
def unopposed_losses(harm: Model, chosen: Ints, free: Ints, rooms: Floats, losses: Floats) -> float:
    """Return the loss if the follower opens only its given sites, and set that with each free site added."""
    set_strength(harm.curve, harm.leader, chosen, rooms[0])
    for place in range(len(free)):
        add_site(harm.curve, rooms[0], harm.leader.rows[free[place]], rooms[1])
        losses[place] = loss_to(harm.curve, harm.demand, rooms[1], harm.follower.given)
    return loss_to(harm.curve, harm.demand, rooms[0], harm.follower.given)
