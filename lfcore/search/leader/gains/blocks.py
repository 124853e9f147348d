"""
What each reply leaves the leader to do, and what each site does about it, for a block of 32 replies at once.

A reply's *need* is the loss to it beyond the target. A site's *gain* is what it takes off that loss. What the leader
holds is submodular in its sites, so a set of sites meets the need only if their gains add up to it.

Needs and gains are in units of 1/`scale`, in single precision. Gains are rounded up and needs down, so rounding can
spare a node but never prune one. Under an all-or-nothing rule both are whole numbers below 2²⁴, and exact.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.curve import (
    BY_RATIO,
    ELASTIC_RANK,
    RANK,
    RATIO,
    Curve,
    elastic_rank_part,
    join,
    loss_to,
    part,
)
from lfcore.search.kernel.lanes import WIDTH, Rows, any_less, if_less, least, load, put
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.precision import Precision
from lfcore.search.kernel.room import allocate
from lfcore.search.leader.model import Model
from lfcore.search.leader.pool import Pool, standing

_EXACT = 2.0**23


class Units(NamedTuple):
    scale: float
    weight: Floats  # Each client's demand in units, rounded up.
    gain: Annotated[Floats, "n_sites n_lanes"]  # Room for double-precision gains.
    rival: Annotated[Floats, "2 n_lanes"]  # Room for one client's strengths and parts.
    standing: Annotated[Ints, "n_lanes"]  # Room for the rows of what the leader has left of a block's replies.

    @classmethod
    def of(cls, model: Model, precision: Precision) -> "Units":
        total = model.demand.sum()
        if precision.unit and total / precision.unit <= _EXACT:
            scale, weight = 1 / precision.unit, np.round(model.demand / precision.unit)
        else:
            scale = _EXACT / total
            weight = np.floor(model.demand * scale) + 1
        return allocate(cls, scale=scale, weight=weight, n_lanes=WIDTH, **model.leader.sizes)


class Block(NamedTuple):
    rival: Rows  # For each client, the replies' strengths (all-or-nothing rules only).
    gain: Rows  # For each site.
    need: Rows  # One row; 0 or less in a lane that asks for nothing.
    known: int  # How many lanes have their rivals and needs in place already.


@inner
def fill(
    model: Model, units: Units, replies: Floats, rows: Ints, lists: Lists, leader: Floats, target: float, block: Block
) -> None:
    """Compute a block for the pooled replies in `rows`, against a leader of the given strength."""
    for lane in range(block.known, WIDTH):
        block.need[0, lane] = 0
    for lane in range(block.known, len(rows)):
        need = (loss_to(model.curve, model.demand, leader, replies[rows[lane]]) - target) * units.scale
        if need > 0:
            block.need[0, lane] = math.ceil(need) if model.curve.kind == RANK else max(1e-9, need)
    if model.curve.kind == RANK:
        _fill_ranks(units.weight, replies, rows, lists, leader, block)
    else:
        _fill_shares(model.curve, model.demand, units, replies, rows, lists, leader, block.gain)


@inner
def _fill_ranks(weight: Floats, replies: Floats, rows: Ints, lists: Lists, leader: Floats, block: Block) -> None:
    for client in range(0 if block.known else len(weight)):
        put(block.rival, client, -np.inf)
    for lane in range(block.known, len(rows)):
        reply = replies[rows[lane]]
        for client in range(len(weight)):
            block.rival[client, lane] = reply[client]
    for site in range(len(block.gain)):
        put(block.gain, site, 0)
    for client in range(len(weight)):
        rival = load(block.rival, client)
        if any_less(leader[client], rival):
            _credit(lists, client, if_less(leader[client], rival, rival, np.inf), weight[client], block.gain)


@inline
def _credit(lists: Lists, client: int, rival: Rows, weight: float, gain: Rows) -> None:
    """Add the weight to every site that is as strong as the rival for this client."""
    weakest = least(rival)
    for entry in range(np.uint64(lists.start[client]), np.uint64(lists.start[client + 1])):
        if lists.value[entry] < weakest:
            break
        old = load(gain, lists.site[entry])
        put(gain, lists.site[entry], if_less(lists.value[entry], rival, old, old + weight))


@inner
def discount(weight: Floats, lists: Lists, won: Ints, before: Floats, after: Floats, rival: Rows, gain: Rows) -> None:
    """Take the clients that a new site wins back out of the other sites' gains (all-or-nothing rules only)."""
    for client in won:
        strength = load(rival, client)
        strength = if_less(after[client], strength, np.inf, if_less(before[client], strength, strength, np.inf))
        if any_less(strength, np.inf):
            _credit(lists, client, strength, -weight[client], gain)


@inner
def _fill_shares(
    curve: Curve, demand: Floats, units: Units, replies: Floats, rows: Ints, lists: Lists, leader: Floats, gain: Rows
) -> None:
    sums, rival, had = units.gain, units.rival[0], units.rival[1]
    sums[:, :] = 0
    for client in range(len(demand)):
        weight = demand[client] * units.scale
        for lane in range(WIDTH):
            rival[lane] = replies[rows[min(lane, len(rows) - 1)], client]
            had[lane] = part(curve, leader[client], rival[lane])
        for entry in range(lists.start[client], lists.start[client + 1]):
            strength, row = join(curve, leader[client], lists.value[entry]), sums[lists.site[entry]]
            if curve.kind == RATIO:
                for lane in range(len(row)):
                    row[lane] += weight * (had[lane] - part(BY_RATIO, strength, rival[lane]))
            elif curve.kind == ELASTIC_RANK:
                for lane in range(len(row)):
                    row[lane] += weight * (had[lane] - elastic_rank_part(curve.unserved, strength, rival[lane]))
            else:
                for lane in range(len(rows)):
                    row[lane] += weight * (had[lane] - part(curve, strength, rival[lane]))
    for site in range(len(gain)):
        for lane in range(WIDTH):
            gain[site, lane] = _rounded_up(sums[site, lane])


@inline
def _rounded_up(gain: float) -> float:
    """The margins cover the rounding of the gain's sum, and of single precision in its lane and in a child's need."""
    return gain * (1 + 1e-6) + 1e-7 if gain > 0 else 0.0


@inner
def credit_taking(model: Model, pool: Pool, units: Units, rows: Ints, leader: Floats, gain: Rows) -> None:
    """
    Set the gains of the replies' own sites, where the leader's sites are closed to the follower.

    A reply counts without the sites that the leader has taken: `units.standing` has the rows of what is left. Taking
    another of its sites gains more than opening there would otherwise. Under an additive rule the leader's demand is
    its own utility over that of all open sites, which is still submodular (Qi, Jiang and Shen), so the gain is the
    exact one. Under other rules it is not: taking the reply's two best sites for a client can gain more than the sum of
    taking each. So the reply's best site is credited with all of the client's loss. A set that leaves that site alone
    meets the same rival as before, and the usual gains hold.
    """
    curve = model.curve
    for lane in range(len(rows)):
        for site in pool.sites[rows[lane], : pool.size[rows[lane]]]:
            twin = model.twin[site]
            if twin < 0 or pool.taken[twin]:
                continue
            pool.taken[twin] = True
            before, after = pool.strength[units.standing[lane]], pool.strength[standing(model, pool, rows[lane])]
            pool.taken[twin], total = False, 0.0
            for client in range(len(leader)):
                saved = part(curve, leader[client], before[client])
                if curve.additive or model.follower.rows[site, client] < before[client]:
                    saved -= part(curve, join(curve, leader[client], model.leader.rows[twin, client]), after[client])
                total += model.demand[client] * saved
            gain[twin, lane] = _rounded_up(total * units.scale)
