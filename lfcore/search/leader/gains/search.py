"""Runs the compiled proof in slices, so that time limits and Ctrl-C work."""

from collections.abc import Callable

import numpy as np

from lfcore.arrays import Ints
from lfcore.method import Deadline
from lfcore.search.kernel.budget import NO_SITES
from lfcore.search.leader.gains import nodes
from lfcore.search.leader.gains.blocks import Units
from lfcore.search.leader.gains.stack import INHERITED, Stack, Workspace
from lfcore.search.leader.incumbent import CALL, Incumbent

_SLICE = 3_000_000  # Work in one call: some milliseconds.
_STUCK = 1000  # Candidates in a row from one node, with no progress.

#: Given a leader that no quick reply refutes, return the target from here on, or None to stop.
OnCandidate = Callable[[Ints], float | None]


class GainSearch:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, model = incumbent, incumbent.model
        self._stack = Stack.empty(model, incumbent.budget.most)
        self._workspace = Workspace.empty(model, Units.of(model, incumbent.precision), incumbent.separator)
        self._fixed = NO_SITES

    @property
    def work(self) -> int:
        return int(self._stack.run["work"][0])

    @property
    def nodes(self) -> int:
        return int(self._stack.run["nodes"][0])

    @property
    def path(self) -> Ints:
        """The sites opened on the way to the current node."""
        return self._stack.node["site"][: max(0, self._stack.run["depth"][0])]

    def begin(self, fixed: Ints, replies: Ints) -> None:
        """Start on the leaders that hold the `fixed` sites, with the replies in the pool's rows `replies`."""
        self._fixed = fixed
        free = np.ones(len(self.incumbent.budget.cost), bool)
        free[fixed] = False
        rows = replies[: int(INHERITED * self._stack.rows.shape[1])]
        nodes.begin(
            self.incumbent.model, self.incumbent.pool, self._stack, self._workspace, fixed, np.flatnonzero(free), rows
        )

    def run(self, target: float, on_candidate: OnCandidate, deadline: Deadline, work: float = np.inf) -> bool:
        """Search on. Return whether it is proven that no leader, beyond those evaluated, holds to the last target."""
        stop, last, repeats = self.work + work, None, 0
        while self.work < stop and not deadline.passed:
            self._stack.run["work"] += CALL
            turn = int(max(1, min(_SLICE, stop - self.work)))
            state = nodes.advance(self.incumbent.model, self.incumbent.pool, self._stack, self._workspace, target, turn)
            if state == nodes.EXHAUSTED:
                return True
            if state == nodes.CANDIDATE:
                if (answer := on_candidate(np.concatenate((self._fixed, self.path)))) is None:
                    break
                repeats = repeats + 1 if (self.nodes, target) == last else 0
                last = self.nodes, target
                if repeats > _STUCK:
                    raise RuntimeError("The kernels and the evaluator disagree on a capture, so the proof is stuck.")
                target = min(target, answer)
        return False
