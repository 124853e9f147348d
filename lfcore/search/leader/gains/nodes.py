"""
The depth-first search for a leader that holds every reply to a target, or the proof that there is none.

A node is a partial leader, the sites still free, and the pooled replies that threaten it most. `pruning` has the
pruning rules and their reasons. The stack is explicit, so that Python can run the search in slices.
"""

import numpy as np

from lfcore.model.arrays import Ints
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.curve import RANK, add_site
from lfcore.search.kernel.lanes import WIDTH, load, put
from lfcore.search.kernel.room import CANDIDATE, EXHAUSTED, PAUSED, copy
from lfcore.search.leader.gains.blocks import discount
from lfcore.search.leader.gains.pruning import MIXED_BLOCKS, Scratch, mix, order_branches, screen, set_shares
from lfcore.search.leader.gains.stack import (
    INHERITED,
    Stack,
    Workspace,
    blocks_for,
    face_node,
    fill_lanes,
    holds,
    keep_tightest,
    list_sites,
    lists_at,
    take_in,
)
from lfcore.search.leader.model import Model, set_strength
from lfcore.search.leader.pool import Pool, strongest_of_latest
from lfcore.search.leader.separation import improve_reply, list_values, quick_reply, separation_work

# A child keeps _BLOCKS × (sites to place)^_GROWTH blocks of replies: a large subtree repays a tight bound.
_BLOCKS, _GROWTH = 0.2, 1.2
_BOUND_WEIGHT = 3  # A reply's bound, against its number of branches, in the choice of the one to branch on.
_NEAR_MISS = 0.9  # A new reply is kept if it gets this near the target: it will bind in the children.
_STARTS = 64  # The latest replies, of which the best starts a climb.


@kernel
def begin(model: Model, pool: Pool, stack: Stack, workspace: Workspace, fixed: Ints, free: Ints, rows: Ints) -> None:
    """Start a search among the leaders that hold `fixed` and more sites from `free`, with the replies in `rows`."""
    stack.run[0].depth = 0
    root = stack.node[0]
    root.left, root.free, root.lanes, root.seen = model.leader.limit, len(free), len(rows), pool.added[0]
    root.target, root.separated, root.branches = np.inf, 0, -1
    stack.fixed[:] = False
    for site in fixed:
        stack.fixed[site] = True
        root.left -= model.leader.cost[site]
    copy(free, stack.free[0])
    for lane in range(stack.rows.shape[1]):
        stack.rows[0, lane] = rows[lane] if lane < len(rows) else 0
        stack.weight[0, lane // WIDTH, lane % WIDTH] = 0
    set_strength(model.curve, model.leader, fixed, stack.strength[0])
    list_sites(model, stack, workspace.position, stack.run[0].depth)


@kernel
def advance(model: Model, pool: Pool, stack: Stack, workspace: Workspace, target: float, work: int) -> int:
    """
    Search on until about `work` more is done. The target may fall between calls, but not rise.

    CANDIDATE means that no quick reply beats the target against the sites on the stack. Before it calls again, the
    caller must pool a reply that beats the target, lowering the target if need be, or plan the node's branches.
    """
    run = stack.run[0]
    stop = run.work + work
    while run.depth >= 0:
        if run.work >= stop:
            return PAUSED
        depth, node = run.depth, stack.node[run.depth]
        if node.branches == 0:
            run.depth -= 1
        elif node.seen < pool.added[0] or node.target != target:
            take_in(model, pool, stack, workspace, depth, target)
        elif node.branches > 0:
            run.nodes += 1
            if _descend(model, pool, stack, workspace, depth + 1):
                run.depth += 1
                # Without that site the node is easier, which is worth a new bound after a child that was not.
                node.branches = -min(1, node.branches)
        elif not _bound(model, pool, stack, workspace, depth):
            start = strongest_of_latest(model, pool, stack.strength[depth], _STARTS)[1]
            loss = quick_reply(model, pool, workspace.separator, stack.strength[depth], start, target)
            run.work += separation_work(workspace.separator) + 20 * len(model.demand)
            if not loss > target:  # Only a loss that is shown to pass the target may rule a leader out.
                return CANDIDATE
    return EXHAUSTED


@inline
def _screen(stack: Stack, scratch: Scratch, depth: int, block: int, fit: int) -> bool:
    node, need, notes = stack.node[depth], stack.need[depth, block : block + 1], stack.notes[depth, block]
    stack.run[0].work += 4 * node.free + 20
    node.free = screen(stack.gain[depth, block], need, stack.free[depth, : node.free], scratch, fit, notes)
    return node.free >= 0


@inline
def _mix(stack: Stack, scratch: Scratch, depth: int, lanes: int) -> bool:
    node, blocks = stack.node[depth], min(MIXED_BLOCKS, blocks_for(lanes))
    stack.run[0].work += 10 * node.free * (blocks + 2)
    gains, free = stack.gain[depth, :blocks], stack.free[depth, : node.free]
    node.free = mix(gains, stack.need[depth], stack.weight[depth], free, scratch)
    return node.free >= 0


@inline
def _open_next(model: Model, stack: Stack, workspace: Workspace, depth: int) -> tuple[int, int]:
    """Make the child that opens its parent's last free site. Return how many more fit, and the clients it won."""
    parent, child = stack.node[depth - 1], stack.node[depth]
    parent.free -= 1
    parent.branches -= 1
    parent.site = stack.free[depth - 1, parent.free]
    free = stack.free[depth, : parent.free]
    copy(stack.free[depth - 1, : parent.free], free)
    child.left = parent.left - model.leader.cost[parent.site]
    child.free, fit = set_shares(model.leader.cost, free, child.left, workspace.scratch.share)
    child.target, child.seen, child.branches, child.separated = parent.target, parent.seen, -1, 0
    before, after, won = stack.strength[depth - 1], stack.strength[depth], 0
    add_site(model.curve, before, model.leader.rows[parent.site], after)
    for client in range(len(after)):
        workspace.won[won] = client
        won += after[client] > before[client]
    stack.run[0].work += len(after)
    return fit, won


@inner
def _descend(model: Model, pool: Pool, stack: Stack, workspace: Workspace, depth: int) -> bool:
    """Try the next child against its parent's replies, block by block. If it survives, give it the tightest ones."""
    fit, won = _open_next(model, stack, workspace, depth)
    parent, child = stack.node[depth - 1], stack.node[depth]
    for block in range(blocks_for(parent.lanes)):
        old, gain = stack.gain[depth - 1, block], stack.gain[depth, block]
        put(stack.need[depth], block, load(stack.need[depth - 1], block) - load(old, parent.site))
        put(stack.weight[depth], block, load(stack.weight[depth - 1], block))
        for site in stack.free[depth, : child.free]:
            put(gain, site, load(old, site))
        # Gains only fall as sites open, so the parent's are valid. An all-or-nothing rule can afford exact ones.
        if model.curve.kind == RANK and child.free:
            before, after, lists = stack.strength[depth - 1], stack.strength[depth], lists_at(stack, depth - 1)
            rival = stack.rival[depth - 1, block]
            discount(workspace.units.weight, lists, workspace.won[:won], before, after, rival, gain)
            stack.run[0].work += 10 * won
        if not _screen(stack, workspace.scratch, depth, block, fit):
            return False
    if fit > 1 and not _mix(stack, workspace.scratch, depth, parent.lanes):
        return False
    most = min(int(INHERITED * stack.rows.shape[1]), WIDTH * max(1, int(_BLOCKS * fit**_GROWTH)))
    keep_tightest(stack, workspace.sorter, depth - 1, depth, most)
    list_sites(model, stack, workspace.position, depth)
    fill_lanes(model, pool, stack, workspace.units, depth, 0)
    return True


@inner
def _bound(model: Model, pool: Pool, stack: Stack, workspace: Workspace, depth: int) -> bool:
    """Prune the node, find it a new reply, or plan its branches. Return False if none of its replies needs anything."""
    node, scratch = stack.node[depth], workspace.scratch
    face_node(pool, stack, depth)
    node.free, fit = set_shares(model.leader.cost, stack.free[depth, : node.free], node.left, scratch.share)
    node.branches, narrowest, chosen = 0, np.inf, -1
    for block in range(blocks_for(node.lanes)):
        if not _screen(stack, scratch, depth, block, fit):
            return True
        for lane in range(WIDTH):
            breadth = stack.notes[depth, block, 1, lane] + _BOUND_WEIGHT * stack.notes[depth, block, 0, lane]
            if breadth < narrowest:
                narrowest, chosen = breadth, block * WIDTH + lane
    if chosen < 0:
        node.branches = -1
    elif _mix(stack, scratch, depth, node.lanes):
        found = not node.separated and fit > 1 and _separate(model, pool, stack, workspace, depth, chosen)
        node.branches = -1 if found else _plan_branches(stack, scratch, depth, chosen)
    return chosen >= 0


@inline
def _separate(model: Model, pool: Pool, stack: Stack, workspace: Workspace, depth: int, lane: int) -> bool:
    """Look for a new reply to the node's sites together with the fractional ones of its mix: a cutting plane."""
    node = stack.node[depth]
    node.separated = 1
    if model.curve.additive:
        return False
    workspace.usage[:] = 0
    for place in range(node.free):
        workspace.usage[stack.free[depth, place]] = workspace.scratch.usage[place]
    base = list_values(model, workspace.separator, stack.strength[depth], lists_at(stack, depth), workspace.usage)
    row = improve_reply(model, pool, workspace.separator, stack.rows[depth, lane], _NEAR_MISS * (node.target - base))
    stack.run[0].work += separation_work(workspace.separator)
    if row >= 0 and holds(pool, stack, depth, row):
        pool.added[0] -= 1
        row = -1
    return row >= 0


@inline
def _plan_branches(stack: Stack, scratch: Scratch, depth: int, chosen: int) -> int:
    """Branch on the mix of replies or on the chosen one, whichever promises fewer children. Return their number."""
    free, block, lane = stack.free[depth, : stack.node[depth].free], chosen // WIDTH, chosen % WIDTH
    branches = order_branches(scratch.best_score, scratch.share, free)
    if branches < stack.notes[depth, block, 1, lane]:
        return branches
    for place in range(len(free)):
        scratch.score[place] = min(1.0, stack.gain[depth, block, free[place], lane] / stack.need[depth, block, lane])
    return order_branches(scratch.score, scratch.share, free)
