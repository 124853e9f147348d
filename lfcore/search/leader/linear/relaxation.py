"""The leader's problem for `Tree`, on the linear-programming bound of `multipliers`, with replies found on demand."""

from typing import NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.follower.lagrange import FIRST_PACE, Choice, Dual
from lfcore.search.follower.tree import Node, Problem, Relaxed
from lfcore.search.kernel.lists import Lists, narrow
from lfcore.search.leader.incumbent import CALL, Incumbent
from lfcore.search.leader.linear import multipliers
from lfcore.search.leader.separation import improve_reply, list_values, score_against_mix

_ITERATIONS = 80  # Between two searches for replies.
_SLICE = 4e8  # The entries read in one call of the kernel: some tens of milliseconds.
_SCANNED = 200  # The latest replies; older ones answered other nodes.
_FIRST_REPLIES, _NEW_REPLIES = 16, 4  # Every reply slows each iteration, so few join at a time.
_STALLED = 0.2  # A pass has stalled when its second half closes less than this part of the gap.
_LEAST_PACE = 0.1  # New replies change the bound, so steps must not have shrunk to nothing.


class _Hint(NamedTuple):
    level: Floats
    rows: Ints
    weight: Floats
    pace: float
    stalls: int = 0


class LeaderProblem(Problem):
    """Maximises minus the leader's loss. A subclass adds the relaxation for its kind of rule."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.work = incumbent, 0

    @property
    def goal(self) -> float:
        return -self.incumbent.target

    def suggest(self, sites: Ints) -> None:
        incumbent = self.incumbent
        is_unrefuted = incumbent.strongest_replies(sites)[1][0] <= incumbent.cutoff
        if is_unrefuted and incumbent.estimate(sites) <= incumbent.cutoff:
            incumbent.appraise(sites)

    def decide(self, sites: Ints) -> bool:
        incumbent = self.incumbent
        return incumbent.strongest_replies(sites)[1][0] > incumbent.cutoff or incumbent.offer(sites)


class Relaxation(LeaderProblem):
    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._latest: _Hint | None = None  # For a node that has come from elsewhere without its own.
        self._narrowed = Lists.empty(len(incumbent.model.demand), len(incumbent.model.leader.lists.site) + 1)

    def likeness(self, node: Node, site: int) -> Floats | None:
        if np.any(self.incumbent.budget.cost != 1):
            return None
        distance = self.incumbent.game.market.distance.T[self.incumbent.budget.sites[node.free]]
        with np.errstate(invalid="ignore"):
            return -np.nan_to_num(np.abs(distance - distance[site])).max(axis=1)

    def relax(self, node: Node) -> Relaxed:
        model, pool = self.incumbent.model, self.incumbent.pool
        floor = self.incumbent.strength(node.chosen)
        position = np.full(len(model.leader.cost), -1)
        position[node.free] = np.arange(len(node.free))
        narrow(model.leader.lists, position, floor, self._narrowed, 0)
        choice = Choice(self._narrowed, model.leader.rows, node.free, model.leader.cost[node.free], node.left, floor)
        hint = node.hint or self._latest or self._first_hint()
        mix = multipliers.Mixture.of(model.curve, model.demand, pool.strength[hint.rows], hint.weight, node.region)
        dual = Dual.at(hint.level.copy(), len(node.free))
        entries = self._narrowed.start[-1] / max(1.0, node.left / choice.cost.mean()) + 30 * len(floor)
        iterations = int(min(_ITERATIONS, max(2, _SLICE / entries / len(hint.rows))))
        halfway, bound, offset, pace = multipliers.lower(choice, mix, dual, self.goal, hint.pace, iterations)
        self.work += 10 * CALL + int(iterations * entries * len(hint.rows) / 4)
        if bound < self.goal:
            return Relaxed(offset, dual.gain, dual.usage, hint)
        used, gap = mix.weight > 0, bound - self.goal
        fresh, lead = self._generate(floor, dual.usage, hint.rows[used], mix.weight[used])
        # A node waits longer for its bound at the root, and while a new reply promises to close its gap.
        stalls = hint.stalls + 1 if halfway - bound <= _STALLED * gap else 0
        settled = stalls > (3 if lead >= gap else 0 if len(node.chosen) or node.region.max() >= 0 else 1)
        rows, weight = np.append(hint.rows[used], fresh), np.append(mix.weight[used], np.zeros(len(fresh)))
        hint = _Hint(dual.level, rows, weight, max(pace, _LEAST_PACE), 0 if settled else stalls)
        self._latest = hint._replace(pace=FIRST_PACE, stalls=0)
        return Relaxed(offset, dual.gain, dual.usage, hint, settled)

    def _first_hint(self) -> _Hint:
        incumbent = self.incumbent
        rows = incumbent.strongest_replies(incumbent.sites)[0][:_FIRST_REPLIES]
        level = -incumbent.model.demand * incumbent.best.upper / incumbent.model.demand.sum()
        return _Hint(level, rows, np.full(len(rows), 1 / len(rows)), FIRST_PACE)

    def _generate(self, floor: Floats, usage: Floats, held: Ints, weight: Floats) -> tuple[Ints, float]:
        """Return other replies that do well against the relaxation's leader, and the best one's lead on the mean."""
        model, pool, separator = self.incumbent.model, self.incumbent.pool, self.incumbent.separator

        def losses(rows: Ints) -> Floats:
            found = np.empty(len(rows))
            score_against_mix(model, pool, separator, floor, self._narrowed, usage, rows, found)
            return found

        ours = losses(held)
        mean = float(ours @ weight)
        base = list_values(model, separator, floor, self._narrowed, usage)
        for start in (held[ours.argmax()], -1 if pool.added[0] % 2 else held[weight.argmax()]):
            row = improve_reply(model, pool, separator, start, mean - base)
            if row >= 0 and pool.key[row] in pool.key[pool.newest(_SCANNED)[1:]]:
                pool.added[0] -= 1
        rows = pool.distinct(pool.newest(_SCANNED))
        rows = rows[~np.isin(pool.key[rows], pool.key[held])]
        lead = losses(rows) - mean
        self.work += 10 * model.follower.rows.size + len(rows) * len(floor)
        best = np.argsort(-lead)[:_NEW_REPLIES]
        return rows[best[lead[best] > 0]], float(lead.max(initial=0))
