"""
The depth-first search over pockets.

A node asks what it would cost to spoil all the pockets that it assumes or requires. Each assumption that the answer
rests on gets a child, which concedes that pocket by closing its sites; for the later children it is spoilt. What
remains is the case that all hold. If its cost passes the budget the node is done, and otherwise it branches on a site.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner, kernel
from lfcore.search.kernel.room import CANDIDATE, EXHAUSTED, PAUSED, RUN, Flags, allocate, copy
from lfcore.search.leader.pockets import simplex
from lfcore.search.leader.pockets.branching import Assumptions, choose
from lfcore.search.leader.pockets.concessions import Concessions, assign_roles, concede
from lfcore.search.leader.pockets.pool import Model, Pockets
from lfcore.search.leader.pockets.separation import Growth, separate
from lfcore.search.leader.pockets.simplex import Basis, Cover

# A node's `site`, where it is not one to branch on.
UNSOLVED, NO_SITE = -2, -1

_BASES_BYTES = 100e6  # Deeper nodes share the last basis, which costs them pivots.
_ROUNDING = 1e-9  # Of the budget: more than a bound can lose in double precision.
_ROUNDS, _MOST_ROUNDS = 2, 50  # Of separation at a node.
_LONG_WORK = 10_000_000  # A node that has taken this much pauses between rounds, so that time limits hold.
_FEW_BRANCHES = 4  # So few children cost less than the separation that might save them.
_SAVED_SITES = 2  # The most that a concession saves the leader. A cost past the budget by more is of no further use.
_WASTE = 1.7  # In cheapest sites: the dearest that the follower is likely to use.
_SITES_FOR_FAMILIES = 4  # With fewer left to the follower, that waste would be too much of its budget.
_CANDIDATES = 20  # A node that has offered so many branches on a site, so that it ends even if no pocket can be added.

_NODE = np.dtype(
    [
        ("branches", np.int64),  # The pockets still to concede.
        ("site", np.int64),  # To branch on after them.
        ("candidates", np.int64),
        # Where a paused node goes on: the rounds that it has had, and whether it is past those with waste.
        ("rounds", np.int64),
        ("frugal", np.bool_),
    ]
)


class Stack(NamedTuple):
    run: Annotated[np.ndarray, "1", RUN]
    node: Annotated[np.ndarray, "n_depths", _NODE]
    low: Annotated[Floats, "n_depths n_sites"]
    high: Annotated[Floats, "n_depths n_sites"]
    spoilt: Annotated[Flags, "n_depths n_pockets"]
    branches: Annotated[Ints, "n_depths n_sites"]
    bases: Basis  # By depth too.

    @classmethod
    def empty(cls, n_sites: int, n_pockets: int) -> "Stack":
        depths = n_sites + 2  # Each child fixes a site.
        shape = int(max(1, min(depths, _BASES_BYTES / 8 / n_sites**2))), n_sites
        bases = Basis(np.zeros((*shape, n_sites)), np.zeros(shape), np.zeros(shape, np.int64))
        return allocate(cls, bases=bases, n_depths=depths, n_sites=n_sites, n_pockets=n_pockets)

    def begin(self) -> None:
        self.run["depth"], self.node[0] = 0, (0, UNSOLVED, 0, 0, False)
        self.low[0], self.high[0], self.spoilt[0] = 0, 1, 0

    def needed(self) -> Ints:
        """Return the pockets that the nodes on the path refer to."""
        path, n_sites = slice(self.run["depth"][0] + 1), self.low.shape[1]
        tight = self.bases.tight[path] - 2 * n_sites
        waiting = self.branches[path][np.arange(n_sites) < self.node["branches"][path, None]]
        return np.concatenate((tight[tight >= 0], waiting, np.flatnonzero(self.spoilt[path].any(axis=0))))


class Workspace(NamedTuple):
    """Room that the nodes use in turn."""

    cover: Cover
    conceded: Concessions
    growth: Growth
    assumed: Assumptions

    @classmethod
    def empty(cls, model: Model, n_pockets: int) -> "Workspace":
        room = allocate(cls, n_pockets=n_pockets, n_follower_sites=len(model.follower.cost), **model.leader.sizes)
        room.conceded.state["cheapest"] = model.follower.cost.min()
        room.conceded.state["unit"] = np.all(np.append(model.follower.cost, model.follower.limit) % 1 == 0)
        room.cover.cost[:] = simplex.perturbed(model.leader.cost)
        return room


@inline
def _basis_at(stack: Stack, depth: int) -> Basis:
    slot = min(depth, len(stack.bases.dual) - 1)
    return Basis(stack.bases.inverse[slot], stack.bases.dual[slot], stack.bases.tight[slot])


@kernel
def advance(model: Model, pockets: Pockets, stack: Stack, workspace: Workspace, cutoff: float, work: int) -> int:
    """
    Search on, for about `work`, for a leader that loses to no reply more than the cutoff, which must not rise.

    CANDIDATE means that `workspace.cover.x` is a whole, affordable leader, which the caller must value.
    """
    run = stack.run[0]
    stop = run.work + work
    if run.nodes == 0:
        simplex.reset(_basis_at(stack, run.depth), workspace.cover)
    while run.depth >= 0:
        depth, node = run.depth, stack.node[run.depth]
        if run.work >= stop:
            return PAUSED
        if node.branches:
            node.branches -= 1
            row = stack.branches[depth, node.branches]
            _descend(stack, depth)
            for site in range(stack.high.shape[1]):
                stack.high[depth + 1, site] *= 1 - pockets.sites[row, site]
            stack.spoilt[depth, row] = 1
        elif node.site >= 0:
            _descend(stack, depth)
            stack.low[depth + 1, node.site], stack.high[depth, node.site], node.site = 1, 0, UNSOLVED
        elif node.site == NO_SITE:
            run.depth -= 1
        elif _solve(model, pockets, stack, workspace, cutoff):
            return CANDIDATE
    return EXHAUSTED


@inner
def _descend(stack: Stack, depth: int) -> None:
    """Make a child that is a copy of this node."""
    stack.run[0].depth += 1
    child = stack.node[depth + 1]
    child.branches, child.site, child.candidates, child.rounds, child.frugal = 0, UNSOLVED, 0, 0, False
    copy(stack.low[depth], stack.low[depth + 1])
    copy(stack.high[depth], stack.high[depth + 1])
    copy(stack.spoilt[depth], stack.spoilt[depth + 1])
    if depth + 1 < len(stack.bases.dual):
        old, new = _basis_at(stack, depth), _basis_at(stack, depth + 1)
        copy(old.dual, new.dual)
        for site in range(len(old.dual)):
            new.tight[site] = old.tight[site]
            copy(old.inverse[site], new.inverse[site])


@inner
def _solve(model: Model, pockets: Pockets, stack: Stack, workspace: Workspace, cutoff: float) -> bool:
    """Plan the top node's branches, unless it pauses. Return whether it has a candidate to be valued first."""
    run, cover, state = stack.run[0], workspace.cover, workspace.conceded.state[0]
    node, left, m = stack.node[run.depth], model.leader.limit, len(cover.x)
    run.nodes += 1
    run.work += m * m // 4 + 10 * len(model.demand)
    node.site = NO_SITE
    for site in range(m):
        cover.low[site], cover.high[site] = stack.low[run.depth, site], stack.high[run.depth, site]
        left -= model.leader.cost[site] * cover.low[site] if cover.low[site] <= cover.high[site] else np.inf
    if left < 0 or not concede(model, cover.high, cutoff, workspace.conceded):
        return False
    # Under unequal costs only pockets that are heavy enough to make up for some waste form families. Try those first.
    if not node.frugal and state.cheapest > state.unit and state.left >= _SITES_FOR_FAMILIES * state.cheapest:
        state.waste = _WASTE * state.cheapest - state.unit
        if _relax(model, pockets, stack, workspace) > 0 and node.branches == 0:
            return False
    state.waste, node.frugal = 0, True
    margin = _relax(model, pockets, stack, workspace)
    node.frugal = node.site == UNSOLVED
    for tight in _basis_at(stack, run.depth).tight:
        if tight >= 2 * m:
            pockets.used[tight - 2 * m] = run.nodes
    return margin <= 0 and _plan_the_rest(model, stack, cover, margin)


@inner
def _relax(model: Model, pockets: Pockets, stack: Stack, workspace: Workspace) -> float:
    """
    Solve the top node's programme, with new pockets, and list those to branch on. Return its margin.

    A node that pauses is left UNSOLVED, with no branches and an infinite margin.
    """
    run, cover, conceded = stack.run[0], workspace.cover, workspace.conceded
    depth, node, basis = run.depth, stack.node[run.depth], _basis_at(stack, run.depth)
    cost, limit = model.leader.cost, model.leader.limit * (1 + _ROUNDING)
    spare = int(conceded.state[0].left / conceded.state[0].cheapest) - 1
    enough = limit * (1 + _ROUNDING) + _SAVED_SITES * spare * cost.mean()
    first, node.rounds, stop = node.rounds, 0, run.work + _LONG_WORK
    for rounds in range(first, _MOST_ROUNDS + 1):
        if run.work > stop:
            node.branches, node.site, node.rounds = 0, UNSOLVED, rounds
            return np.inf
        if not assign_roles(pockets, conceded, stack.spoilt[depth], cover):
            node.branches = 0
            return np.inf
        met, pivots = simplex.solve(basis, pockets, cover, enough)
        run.work += (pivots + 3) * (len(cost) ** 2 // 30 + pockets.filled[0] // 3)
        margin = simplex.bound(basis, pockets, cover, cost) - limit
        node.branches = choose(basis, pockets, cover, conceded, workspace.assumed, margin, stack.branches[depth])
        # The root's pockets serve the whole tree, and a whole leader is dear to value.
        most = _ROUNDS if depth and (margin > 0 or _is_fractional(cover.x)) else _MOST_ROUNDS
        if not met and rounds < most and simplex.is_long(pivots, len(cost)):
            continue
        if not met or rounds >= most or (margin > 0 and node.branches <= _FEW_BRANCHES):
            break
        found, work = separate(model, pockets, conceded, cover, workspace.growth, run.nodes)
        run.work += 4 * work
        if not found:
            break
    return margin


@inner
def _is_fractional(x: Floats) -> bool:
    count = 0
    for amount in x:
        count += simplex.FEASIBLE < amount < 1 - simplex.FEASIBLE
    return count > 0


@inline
def _plan_the_rest(model: Model, stack: Stack, cover: Cover, margin: float) -> bool:
    """Choose a site to branch on, where the budget can meet every assumption. Return True for a candidate instead."""
    depth, node = stack.run[0].depth, stack.node[stack.run[0].depth]
    spent, score, fractional = 0.0, -np.inf, False
    for site in range(len(cover.x)):
        if cover.low[site] < cover.high[site]:
            doubtful = simplex.FEASIBLE < cover.x[site] < 1 - simplex.FEASIBLE
            fractional |= doubtful
            if cover.x[site] + doubtful > score:
                node.site, score = site, cover.x[site] + doubtful
        else:
            cover.x[site] = cover.low[site]
        spent += model.leader.cost[site] if cover.x[site] > 0.5 else 0.0
    if not fractional and spent <= model.leader.limit and (node.candidates < _CANDIDATES or node.site < 0):
        node.candidates += 1
        node.branches, node.site = 0, UNSOLVED if node.site >= 0 else NO_SITE
        return True
    if node.branches == 0:
        for site in range(len(cover.x)):
            if margin + cover.reduced[site] > 0 and cover.low[site] == 0 and site != node.site:
                stack.high[depth, site] = 0
    return False
