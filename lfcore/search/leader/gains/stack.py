"""The state of the leader's proof: the nodes on the current path, and the replies that each holds in its lanes."""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints, Mask
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.curve import RANK
from lfcore.search.kernel.lanes import WIDTH, Rows, put
from lfcore.search.kernel.lists import Lists, narrow
from lfcore.search.kernel.room import RUN, allocate, copy
from lfcore.search.leader.gains.blocks import Block, Units, credit_taking, fill
from lfcore.search.leader.gains.pruning import MIXED_BLOCKS, Scratch
from lfcore.search.leader.model import Model
from lfcore.search.leader.pool import Pool, standing_in
from lfcore.search.leader.separation import Separator

#: The part of its lanes that a node may start with. The rest is room for the replies that it will find.
INHERITED = 0.75
_MAX_BYTES = 60e6  # For the lanes, and again for the lists.
_MAX_BLOCKS = 32  # Further replies at a node cost more than they prune.
_FILL_ENTRIES = 1e8  # Read to fill all of a node's blocks, during which no slice can end.
_BUCKETS = 128  # Of the counting sort: a rough order is enough.
_WEIGHTY = 0.01  # A reply with this weight in the mix is always kept.

_NODE = np.dtype(
    [
        ("left", np.float64),  # Of the budget.
        ("target", np.float64),  # The one for which the needs were computed.
        ("site", np.int64),  # That of the child being searched.
        ("free", np.int64),  # How many sites are free.
        ("lanes", np.int64),  # How many lanes are in use.
        ("seen", np.int64),  # How many replies had been pooled when the node last took some in.
        ("branches", np.int64),  # The children to come; −1 if the node must be bounded first.
        ("separated", np.int64),  # Whether it has looked for a reply of its own.
    ]
)


class Stack(NamedTuple):
    run: Annotated[np.ndarray, "1", RUN]
    node: Annotated[np.ndarray, "n_depths", _NODE]
    strength: Annotated[Floats, "n_depths n_clients"]
    free: Annotated[Ints, "n_depths n_sites"]
    lists: Lists  # Each depth has its own starts, in entries that all share.
    rows: Annotated[Ints, "n_depths n_lanes"]  # Each lane's row in the pool.
    rival: Annotated[Rows, "n_depths n_blocks n_clients"]
    gain: Annotated[Rows, "n_depths n_blocks n_sites"]
    need: Annotated[Rows, "n_depths n_blocks"]
    weight: Annotated[Rows, "n_depths n_blocks"]
    notes: Annotated[Rows, "n_depths n_blocks 2"]  # See `pruning.screen`.
    fixed: Annotated[Mask, "n_sites"]  # The sites that are open at the root.

    @classmethod
    def empty(cls, model: Model, most: int) -> "Stack":
        (n_sites, n_clients), depths = model.leader.rows.shape, most + 2
        entries = len(model.leader.lists.site)
        by_memory = _MAX_BYTES / (depths * (n_clients + n_sites) * WIDTH * 4)
        by_time = _FILL_ENTRIES / (entries + 1) / (1 if model.curve.kind == RANK else WIDTH)
        blocks = int(max(1, min(_MAX_BLOCKS, by_memory, by_time)))
        shared = Lists.empty(0, entries + min((depths - 1) * entries, int(_MAX_BYTES / 24)) + 1)
        sizes = model.leader.sizes | {"n_depths": depths, "n_blocks": blocks, "n_lanes": blocks * WIDTH}
        return allocate(cls, lists=shared._replace(start=np.zeros((depths, n_clients + 1), np.int64)), **sizes)


class Sorter(NamedTuple):
    """Room for a counting sort of a node's lanes."""

    rows: Annotated[Ints, "n_lanes"]
    weight: Annotated[Floats, "n_lanes"]
    bucket: Annotated[Ints, "n_lanes"]
    tally: Annotated[Ints, f"{_BUCKETS}+2"]


class Workspace(NamedTuple):
    """Room that the nodes use in turn."""

    units: Units
    scratch: Scratch
    separator: Separator
    sorter: Sorter
    position: Annotated[Ints, "n_sites"]
    usage: Annotated[Floats, "n_sites"]
    won: Annotated[Ints, "n_clients+1"]  # The clients that a new site strengthens.

    @classmethod
    def empty(cls, model: Model, units: Units, separator: Separator) -> "Workspace":
        sizes = model.leader.sizes | {"n_lanes": _MAX_BLOCKS * WIDTH, "n_mixed": MIXED_BLOCKS * len(model.leader.cost)}
        return allocate(cls, units=units, separator=separator, **sizes)


@inline
def lists_at(stack: Stack, depth: int) -> Lists:
    return Lists(stack.lists.start[depth], stack.lists.site, stack.lists.value)


@inline
def blocks_for(lanes: int) -> int:
    return (lanes + WIDTH - 1) // WIDTH


@inner
def list_sites(model: Model, stack: Stack, position: Ints, depth: int) -> None:
    """List, for each client, the free sites that would strengthen the leader."""
    source, lists = lists_at(stack, depth - 1) if depth else model.leader.lists, lists_at(stack, depth)
    end = source.start[-1] if depth else 0
    if depth and 2 * end - source.start[0] >= len(lists.site):
        # With no room left the parent's lists serve: they hold these entries, and others that do no harm.
        copy(source.start, lists.start)
        return
    position[:] = -1
    for site in stack.free[depth, : stack.node[depth].free]:
        position[site] = site
    # Under an additive rule even a weaker site adds strength, so there is no floor.
    floor = stack.strength[depth, : 0 if model.curve.additive else len(model.demand)]
    narrow(source, position, floor, lists, end)
    stack.run[0].work += source.start[-1] - source.start[0]


@inline
def face_node(pool: Pool, stack: Stack, depth: int) -> None:
    """Let the replies meet this node's leader, where that closes sites to them."""
    if len(pool.taken):
        copy(stack.fixed, pool.taken)
        for level in range(depth):
            pool.taken[stack.node[level].site] = True


@inner
def fill_lanes(model: Model, pool: Pool, stack: Stack, units: Units, depth: int, first_lane: int) -> None:
    node, lists = stack.node[depth], lists_at(stack, depth)
    face_node(pool, stack, depth)
    for index in range(first_lane // WIDTH, blocks_for(node.lanes)):
        rows = stack.rows[depth, index * WIDTH : min(node.lanes, (index + 1) * WIDTH)]
        # Only ranks are kept in the block. Other gains are read from the pool, whose ring may have moved on.
        known = max(0, first_lane - index * WIDTH) if model.curve.kind == RANK else 0
        need = stack.need[depth, index : index + 1]
        block = Block(stack.rival[depth, index], stack.gain[depth, index], need, known)
        left = units.standing[: len(rows)]
        for lane, row in enumerate(rows):
            left[lane] = standing_in(model, pool, row, len(pool.size) + lane) if len(model.twin) else row
        fill(model, units, pool.strength, left, lists, stack.strength[depth], node.target, block)
        if len(model.twin):
            credit_taking(model, pool, units, rows, stack.strength[depth], block.gain)
        entries = lists.start[-1] - lists.start[0]
        stack.run[0].work += entries * (1 if model.curve.kind == RANK else WIDTH // 4) + WIDTH * len(model.demand)


@inner
def keep_tightest(stack: Stack, sorter: Sorter, source: int, depth: int, most: int) -> None:
    """Give a node those lanes of `source` that have weight in its mix, then those that bound it most tightly."""
    lanes, tally = stack.node[source].lanes, sorter.tally
    tally[:] = 0
    for lane in range(lanes):
        bound = stack.notes[depth, lane // WIDTH, 0, lane % WIDTH]
        weight = stack.weight[depth, lane // WIDTH, lane % WIDTH]
        bucket = 0 if weight > _WEIGHTY else 1 + int((1 - 1 / max(1.0, bound)) * (_BUCKETS - 2))
        sorter.bucket[lane] = bucket if bound < np.inf else _BUCKETS
        sorter.rows[lane], sorter.weight[lane] = stack.rows[source, lane], weight
        tally[sorter.bucket[lane] + 1] += 1
    for bucket in range(_BUCKETS):
        tally[bucket + 1] += tally[bucket]
    kept = stack.node[depth].lanes = min(most, tally[_BUCKETS])
    for block in range(stack.weight.shape[1]):
        put(stack.weight[depth], block, 0)
    for lane in range(lanes):
        place = tally[sorter.bucket[lane]]
        tally[sorter.bucket[lane]] += 1
        if place < kept:
            stack.rows[depth, place] = sorter.rows[lane]
            stack.weight[depth, place // WIDTH, place % WIDTH] = sorter.weight[lane]


@inline
def holds(pool: Pool, stack: Stack, depth: int, row: int) -> bool:
    """Tell whether a node has a copy of the reply in this row of the pool."""
    copies = 0
    for other in stack.rows[depth, : stack.node[depth].lanes]:
        copies += pool.key[other] == pool.key[row]
    return copies > 0


@inline
def take_in(model: Model, pool: Pool, stack: Stack, workspace: Workspace, depth: int, target: float) -> None:
    """Bring a node up to date with the target and the new replies. It always takes the newest, on which it may wait."""
    node, capacity, newest = stack.node[depth], stack.rows.shape[1], pool.added[0] - 1
    first_lane, fresh = node.lanes if node.target == target else 0, min(newest + 1 - node.seen, capacity // 2)
    if node.lanes + fresh > capacity:
        keep_tightest(stack, workspace.sorter, depth, depth, capacity // 2)
        first_lane = 0
    for serial in range(newest, newest - fresh, -1):
        if serial == newest or not holds(pool, stack, depth, serial % len(pool.size)):
            stack.rows[depth, node.lanes] = serial % len(pool.size)
            stack.notes[depth, node.lanes // WIDTH, 0, node.lanes % WIDTH] = 1
            node.lanes += 1
    node.seen, node.target, node.branches = newest + 1, target, -1
    fill_lanes(model, pool, stack, workspace.units, depth, first_lane)
