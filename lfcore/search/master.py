"""The leader's problem for `Tree`, on the linear-programming bound of `mixed`, with replies generated on demand."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lfcore.arrays import Floats, Ints
from lfcore.search import mixed
from lfcore.search.cover import Lists, narrow
from lfcore.search.lagrange import Choice, Dual
from lfcore.search.pool import improve_reply, list_values, score_against_mix
from lfcore.search.referee import CALL, Referee
from lfcore.search.tree import Node, Relaxed

_ITERATIONS = 80
_SCANNED = 200
_NEW_REPLIES = 4


class _Hint(NamedTuple):
    level: Floats
    rows: Ints
    weight: Floats
    pace: float
    stalls: int = 0


class Master:
    """Maximises minus the follower's capture."""

    def __init__(self, referee: Referee, on_better: Callable[[Ints], None]) -> None:
        self.referee, self.on_better, self.work = referee, on_better, 0
        self._narrowed = Lists.empty(len(referee.board.demand), len(referee.board.leader.lists.site) + 1)

    @property
    def goal(self) -> float:
        return -self.referee.target

    def likeness(self, node: Node, site: int) -> Floats | None:
        if np.any(self.referee.purse.cost != 1):
            return None
        distance = self.referee.game.market.distance.T[self.referee.purse.sites[node.free]]
        with np.errstate(invalid="ignore"):
            return -np.nan_to_num(np.abs(distance - distance[site])).max(axis=1)

    def suggest(self, sites: Ints) -> None:
        self.decide(sites)

    def decide(self, sites: Ints) -> bool:
        referee, before = self.referee, self.referee.best
        if referee.threats(sites)[1][0] > referee.beaten or referee.estimate(sites) > referee.beaten:
            return True
        known = referee.judge(sites) is not None
        if referee.best is not before:
            self.on_better(sites)
        return known

    def relax(self, node: Node) -> Relaxed:
        board, pool = self.referee.board, self.referee.pool
        floor = self.referee.strength(node.chosen)
        position = np.full(len(board.leader.cost), -1)
        position[node.free] = np.arange(len(node.free))
        narrow(board.leader.lists, position, floor, self._narrowed, 0)
        choice = Choice(self._narrowed, board.leader.rows, node.free, board.leader.cost[node.free], node.left, floor)
        hint = node.hint or self._first_hint()
        mix = mixed.Mixture.of(board.curve, board.demand, pool.strength[hint.rows], hint.weight.copy(), node.region)
        dual = Dual.at(hint.level.copy(), len(node.free))
        entries = self._narrowed.start[-1] / max(1.0, node.left / choice.cost.mean()) + 30 * len(floor)
        iterations = int(min(_ITERATIONS, max(2, 4e8 / entries / len(hint.rows))))
        halfway, bound, offset, pace = mixed.lower(choice, mix, dual, self.goal, hint.pace, iterations)
        self.work += 10 * CALL + int(iterations * entries * len(hint.rows) / 4)
        if bound < self.goal:
            return Relaxed(offset, dual.gain, dual.usage, hint)
        used, gap = mix.weight > 0, bound - self.goal
        fresh, lead = self._generate(floor, dual.usage, hint.rows[used], mix.weight[used])
        # A node waits longer for its bound at the root, and while a new reply promises to close its gap.
        stalls = hint.stalls + 1 if halfway - bound <= 0.2 * gap else 0
        settled = stalls > (3 if lead >= gap else 0 if len(node.chosen) or node.region.max() >= 0 else 1)
        rows, weight = np.append(hint.rows[used], fresh), np.append(mix.weight[used], np.zeros(len(fresh)))
        hint = _Hint(dual.level, rows, weight, max(pace, 0.1), 0 if settled else stalls)
        return Relaxed(offset, dual.gain, dual.usage, hint, settled)

    def _first_hint(self) -> _Hint:
        referee = self.referee
        rows = self._distinct(referee.threats(referee.purse.positions(referee.best.leader_sites))[0])[:16]
        level = -referee.board.demand * referee.best.upper / referee.board.demand.sum()
        return _Hint(level, rows, np.full(len(rows), 1 / len(rows)), 0.5)

    def _distinct(self, rows: Ints) -> Ints:
        return rows[np.sort(np.unique(self.referee.pool.key[rows], return_index=True)[1])]

    def _generate(self, floor: Floats, usage: Floats, held: Ints, weight: Floats) -> tuple[Ints, float]:
        """Return other replies that do well against the relaxation's leader, and the best one's lead on the mean."""
        board, pool, scout = self.referee.board, self.referee.pool, self.referee.scout

        def captures(rows: Ints) -> Floats:
            found = np.empty(len(rows))
            score_against_mix(board, pool, scout, floor, self._narrowed, usage, rows, found)
            return found

        ours = captures(held)
        mean = float(ours @ weight)
        base = list_values(board, scout, floor, self._narrowed, usage)
        for start in (held[ours.argmax()], -1 if pool.added[0] % 2 else held[weight.argmax()]):
            row = improve_reply(board, pool, scout, start, mean - base)
            if row >= 0 and pool.key[row] in pool.key[pool.newest(_SCANNED)[1:]]:
                pool.added[0] -= 1
        rows = self._distinct(pool.newest(_SCANNED))
        rows = rows[~np.isin(pool.key[rows], pool.key[held])]
        lead = captures(rows) - mean
        self.work += 10 * board.follower.rows.size + len(rows) * len(floor)
        best = np.argsort(-lead)[:_NEW_REPLIES]
        return rows[best[lead[best] > 0]], float(lead.max(initial=0))
