"""Runs the compiled proof in slices, so that time limits and Ctrl-C work."""

from collections.abc import Callable

import numpy as np

from lfcore.arrays import Ints
from lfcore.method import Deadline
from lfcore.search import proof
from lfcore.search.gains import Units
from lfcore.search.referee import CALL, Referee
from lfcore.search.stack import Stack, Tools

_SLICE = 3_000_000

#: Given a leader that no quick reply refutes, return the target from here on, or None to stop.
Verdict = Callable[[Ints], float | None]


class Prover:
    def __init__(self, referee: Referee) -> None:
        self.referee, board = referee, referee.board
        self._stack = Stack.empty(board, referee.purse.most)
        self._tools = Tools.empty(board, Units.of(board, referee.precision), referee.scout)
        self._fixed = np.zeros(0, np.int64)

    @property
    def work(self) -> int:
        return int(self._stack.run["work"][0])

    @property
    def nodes(self) -> int:
        return int(self._stack.run["nodes"][0])

    def begin(self, fixed: Ints, threats: Ints) -> None:
        """Start on the leaders that hold the `fixed` sites, with the replies in the pool's rows `threats`."""
        self._fixed = fixed
        free = np.ones(len(self.referee.purse.cost), bool)
        free[fixed] = False
        rows = threats[: self._stack.rows.shape[1] * 3 // 4]
        proof.begin(self.referee.board, self.referee.pool, self._stack, self._tools, fixed, np.flatnonzero(free), rows)

    def run(self, target: float, verdict: Verdict, deadline: Deadline, work: float = np.inf) -> bool:
        """Search on. Return whether it is proven that no leader, beyond those judged, holds to the last target."""
        stop, last, repeats = self.work + work, None, 0
        while self.work < stop and not deadline.passed:
            self._stack.run["work"] += CALL
            budget = int(max(1, min(_SLICE, stop - self.work)))
            state = proof.advance(self.referee.board, self.referee.pool, self._stack, self._tools, target, budget)
            if state == proof.EXHAUSTED:
                return True
            if state == proof.CANDIDATE:
                path = self._stack.node["site"][: self._stack.run["depth"][0]]
                if (answer := verdict(np.concatenate((self._fixed, path)))) is None:
                    break
                repeats = repeats + 1 if (self.nodes, target) == last else 0
                last = self.nodes, target
                if repeats > 1000:
                    raise RuntimeError("The kernels and the evaluator disagree on a capture, so the proof is stuck.")
                target = min(target, answer)
        return False
