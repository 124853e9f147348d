"""
Records the search's proof by the linear programme, and hands it to the independent checker.

`python -m tests.replay FILE P` does so for one of Guo et al.'s instance_*.csv, with P sites against two.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import lfcore
from lfcore.method import Deadline
from lfcore.model.game import Game
from lfcore.search.follower import solve as follower
from lfcore.search.follower.tree import Tree
from lfcore.search.kernel.budget import Budget
from lfcore.search.leader.incumbent import Incumbent
from lfcore.search.leader.linear import multipliers
from lfcore.search.leader.linear.relaxation import Relaxation
from tests.proof_checker import Checker, Step, best_pair

BETA = 0.1
MARGIN = 1e-6


class RecordingRelaxation(Relaxation):
    """A node's hint holds the step that made it, beside the real hint."""

    proof = None

    def relax(self, node):
        incumbent, pool = self.incumbent, self.incumbent.pool
        hint, parent = node.hint or (self._first_hint(), None)
        sites = Budget.of(incumbent.game.follower).sites
        replies = [sites[pool.sites[row, : pool.size[row]]] for row in hint.rows]
        with patch.object(multipliers, "lower", wraps=multipliers.lower) as lower:
            relaxed = super().relax(replace(node, hint=hint))
        _, mix, dual, *_ = lower.call_args.args
        step = Step(replies, mix.weight.copy(), dual.level.copy())
        if parent:
            parent.children[bool(parent.around & set(incumbent.budget.sites[[*node.chosen, *node.free]]))] = step
        else:
            self.proof = step
        return relaxed._replace(hint=(relaxed.hint, step))


class RecordingTree(Tree):
    def _around(self, node, *rest):
        around = super()._around(node, *rest)
        node.hint[1].around = frozenset(self.problem.incumbent.budget.sites[node.free[around]].tolist())
        return around


def record(market, p, start):
    """Return the best leader that the tree finds from `start`, the sites that it considered, and its proof."""
    game = Game(market, lfcore.PartiallyBinary(beta=BETA), p, 2)
    incumbent = Incumbent(game, Deadline(), follower.best_reply(game, start, Deadline()))
    relaxation = RecordingRelaxation(incumbent)
    assert RecordingTree(relaxation, incumbent.budget, market.n_clients, 0.0).run(Deadline())
    return incumbent.best.leader_sites, incumbent.budget.sites.tolist(), relaxation.proof


def main(path, p):
    market = lfcore.read_benchmark(path)
    start = lfcore.solve_leader(market, p, 2, "heuristic", 30, rule=lfcore.PartiallyBinary(beta=BETA))
    leader, sites, proof = record(market, p, start.leader_sites)
    clients = np.loadtxt(path, delimiter=",", skiprows=1, max_rows=market.n_clients, usecols=(0, 1, 2))
    places = np.loadtxt(path, delimiter=",", skiprows=1 + market.n_clients, usecols=(0, 1))
    utility, demand = np.exp(-BETA * np.linalg.norm(clients[:, None, :2] - places, axis=2)), clients[:, 2]
    capture = best_pair(utility, demand, leader)
    print(f"The {len(leader)} sites {leader} keep {demand.sum() - capture:.4f}.", flush=True)
    checker = Checker(utility, demand, p, capture - MARGIN)
    if len(leader) > p or not checker.accepts(sites, proof):
        sys.exit("The proof does not hold.")
    print(f"No leader keeps {MARGIN} more: {checker.steps} steps checked.")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
