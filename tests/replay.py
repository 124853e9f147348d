"""
Records the search's proof by the linear programme, and hands it to the independent checker.

`python -m tests.replay FILE P` does so for one of Guo et al.'s instance_*.csv, with P sites against two.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import lfcore
from lfcore.game import Game
from lfcore.method import Deadline
from lfcore.search import follower, mixed
from lfcore.search.knapsack import Purse
from lfcore.search.master import Master
from lfcore.search.referee import Referee
from lfcore.search.tree import Tree
from tests.proof_checker import Checker, Step, best_pair

BETA = 0.1
MARGIN = 1e-6


class RecordingMaster(Master):
    """A node's hint holds the step that made it, beside the real hint."""

    proof = None

    def relax(self, node):
        referee, pool = self.referee, self.referee.pool
        hint, parent = node.hint or (self._first_hint(), None)
        sites = Purse.of(referee.game.follower).sites
        replies = [sites[pool.sites[row, : pool.size[row]]] for row in hint.rows]
        with patch.object(mixed, "lower", wraps=mixed.lower) as lower:
            relaxed = super().relax(replace(node, hint=hint))
        _, mix, dual, *_ = lower.call_args.args
        step = Step(replies, mix.weight.copy(), dual.level.copy())
        if parent:
            parent.children[bool(parent.around & set(referee.purse.sites[[*node.chosen, *node.free]]))] = step
        else:
            self.proof = step
        return relaxed._replace(hint=(relaxed.hint, step))


class RecordingTree(Tree):
    def _around(self, node, *rest):
        around = super()._around(node, *rest)
        node.hint[1].around = frozenset(self.problem.referee.purse.sites[node.free[around]].tolist())
        return around


def record(market, p, start):
    """Return the best leader that the tree finds from `start`, the sites that it considered, and its proof."""
    game = Game(market, lfcore.PartiallyBinary(beta=BETA), p, 2)
    referee = Referee(game, Deadline(), follower.best_reply(game, start, Deadline()))
    master = RecordingMaster(referee, lambda _: None)
    assert RecordingTree(master, referee.purse, market.n_clients, 0.0).run(Deadline())
    return referee.best.leader_sites, referee.purse.sites.tolist(), master.proof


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
