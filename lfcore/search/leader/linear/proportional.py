"""The leader's problem for `Tree` under the proportional rule, on the bound of `lifting`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Sites
from lfcore.search.follower import logit
from lfcore.search.follower.tangents import Choice, Tangents
from lfcore.search.follower.tree import Node, Relaxed, knapsack_bounds
from lfcore.search.kernel.room import allocate
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.linear import lifting
from lfcore.search.leader.linear.relaxation import LeaderProblem
from lfcore.search.leader.model import set_strength

_ITERATIONS = 16  # Between two searches for a reply.
_SLICE = 1e8  # The entries read in one call of a kernel: some tens of milliseconds.
_FIRST_REPLIES, _LEAST_WEIGHT = 4, 1e-4
# A node branches after so many passes, or once more of them could close only this part of its gap. The root waits
# longer, as all nodes start from its replies.
_AT_NODE, _AT_ROOT = (3, 0.5), (15, 0.1)
_CAUTION = 2.5  # To a reply, a site that the leader takes with the fraction x has (1 − x) to this power of its utility.


class _Hint(NamedTuple):
    """The replies are kept out of the pool, where the proof by gains would pay for them and seldom profit."""

    usage: Floats  # Of all sites.
    replies: tuple[Sites, ...]
    weight: Floats


class Lifted(LeaderProblem):
    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._room, self._patience = allocate(Tangents, **incumbent.model.leader.sizes), _AT_ROOT
        self._latest: _Hint | None = None  # For a node that has come from elsewhere without its own.

    def relax(self, node: Node) -> Relaxed:
        model, room, count = self.incumbent.model, self._room, len(node.free)
        hint, floor = node.hint or self._latest or self._first_hint(), self.incumbent.strength(node.chosen)
        choice = Choice(model.leader.rows, model.demand, node.free, model.leader.cost[node.free], node.left)
        rivals, room.usage[:count] = self._rivals(node, hint), hint.usage[node.free]
        entries = (count + 3 * len(hint.replies) + 2 * int((rivals.exposed >= 0).sum()) + 20) * len(floor)
        most = int(min(_ITERATIONS, max(4, _SLICE / entries)))
        iterations, held_to = lifting.lower(choice, floor, rivals, room, self.goal, most)
        self.work += 15 * CALL + iterations * entries // 4
        relaxed = Relaxed(room.state["offset"][0], room.gain[:count].copy(), room.mean_usage[:count].copy(), hint)
        if (bound := room.state["bound"][0]) < self.goal:
            return relaxed
        usage = np.zeros(len(hint.usage))
        usage[node.free], usage[node.chosen] = relaxed.usage, 1
        reply, lead = self._better_reply(rivals, usage, hint.replies[rivals.loss.argmax()])
        weighted = zip(hint.replies, rivals.centre, strict=True)
        weights = {each: weight for each, weight in weighted if weight > _LEAST_WEIGHT}
        weights.setdefault(reply, 0.0)
        self._latest = _Hint(usage, tuple(weights), np.array([*weights.values()]))
        passes, part = self._patience
        if settled := node.passes >= passes or bound + held_to + lead < part * (bound - self.goal):
            self._patience = _AT_NODE
        return relaxed._replace(hint=self._latest, settled=settled)

    def _first_hint(self) -> _Hint:
        incumbent, pool = self.incumbent, self.incumbent.pool
        usage, rows = np.zeros(len(incumbent.budget.cost)), incumbent.strongest_replies(incumbent.sites)[0]
        usage[incumbent.sites] = 1
        replies = tuple(tuple(sorted(pool.reply(row).tolist())) for row in rows[:_FIRST_REPLIES])
        return _Hint(usage, replies, np.full(len(replies), 1 / len(replies)))

    def _rivals(self, node: Node, hint: _Hint) -> lifting.Rivals:
        """Return the hint's replies, without the sites that the node's leader has closed to them."""
        model = self.incumbent.model
        strength = np.empty((len(hint.replies), len(model.demand)))
        exposed = np.full((len(hint.replies), self.incumbent.pool.sites.shape[1] if len(model.twin) else 0), -1)
        place = np.full(len(model.leader.cost) + 1, -1)
        place[node.free], place[node.chosen] = np.arange(len(node.free)), -2
        for row, reply in enumerate(hint.replies):
            sites = np.array(reply, np.int64)
            if len(model.twin):
                sites = sites[place[model.twin[sites]] != -2]
                exposed[row, : len(sites)] = place[model.twin[sites]]
            set_strength(model.curve, model.follower, sites, strength[row])
        return lifting.Rivals.of(strength, exposed, hint.weight)

    def _better_reply(self, rivals: lifting.Rivals, usage: Floats, start: Sites) -> tuple[Sites, float]:
        """Climb from a reply, against the fractional leader. Return the result, and about how much more it takes."""
        side, twin = self.incumbent.model.follower, self.incumbent.model.twin
        scale = (1 - np.append(usage, 0)[twin].clip(max=1)) ** _CAUTION if len(twin) else np.ones(len(side.cost))
        floor = rivals.leader + side.given
        sums = logit.Logit(side.rows, scale, rivals.stake * rivals.leader, floor, np.empty(len(floor)))
        chosen = np.zeros(self.incumbent.pool.sites.shape[1] + 1, np.int64)
        chosen[: len(start)] = start
        before = logit.climb(sums, side.cost, side.limit, chosen, len(start), 0)[1]
        size, after, _ = logit.climb(sums, side.cost, side.limit, chosen, len(start), 2 * len(chosen))
        self.work += (size + 1) * side.rows.size // 4
        return tuple(sorted(chosen[:size].tolist())), before - after


def lifted_bound(incumbent: Incumbent, deadline: Deadline) -> float:
    """Return the bound of the root, which values no leader, and so waits for no exact reply."""
    problem, root, lower = Lifted(incumbent), Node.root(incumbent.budget, 0.0), 0.0
    while len(root.free):
        relaxed = problem.relax(root)
        lower = max(lower, -knapsack_bounds(relaxed, incumbent.budget.cost, root.region, root.left)[0])
        if relaxed.settled or deadline.passed:
            break
        root = replace(root, hint=relaxed.hint, passes=root.passes + 1)
    return lower
