"""
Each proof, shared among teammates that are split, stored, lost, late and repeated at random, against brute force.

The teammates start from the worst leader and have no local search, so a subtree that went missing would take the
optimum with it. Finding the optimum early would hide that, so the ledger's subtrees are also checked to hold it until
it is found.
"""

import random
from functools import partial
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

import lfcore
from lfcore.method import Deadline, Settings
from lfcore.model.game import Game
from lfcore.model.objectives import OBJECTIVES
from lfcore.search import warmup
from lfcore.search.follower.solve import best_reply
from lfcore.search.leader import schedule
from lfcore.search.leader import search as leader
from lfcore.search.leader.gains import proof as gains
from lfcore.search.leader.linear.relaxation import LeaderProblem
from lfcore.search.leader.pockets import proof as pockets
from lfcore.sharing.ledger import FOUNDER, Ledger, Link
from lfcore.sharing.unfinished import Unfinished, unpack_sites
from tests.lfcore.search.leader.test_pruning import market_of

CASES = {
    "gains": (leader.GainProof, lfcore.Binary(), "capture", 15, (4, 3)),
    "gains, proportional": (leader.GainProof, lfcore.Proportional(beta=0.2), "capture", 12, (4, 2)),
    "gains, exclusive": (leader.GainProof, lfcore.Binary(tie_share=0.5, exclusive=True), "capture", 12, (4, 2)),
    "gains, elastic": (leader.GainProof, lfcore.Binary(elasticity=0.05), "difference", 12, (4, 2)),
    "pockets": (leader.PocketProof, lfcore.Binary(), "capture", 17, (5, 3)),
    "linear": (leader.LinearProof, lfcore.Continuous(-4, 8), "capture", 14, (4, 2)),
    "pockets, elastic": (leader.PocketProof, lfcore.Binary(elasticity=0.02), "capture", 17, (5, 3)),
    "lifted": (leader.LinearProof, lfcore.Proportional(beta=0.5), "capture", 16, (4, 2)),
    "lifted, exclusive": (leader.LinearProof, lfcore.Proportional(outside=1, exclusive=True), "guarantee", 12, (4, 2)),
    "own": (leader.OwnProof, lfcore.Binary(elasticity=0.05), "own", 10, (3, 2)),
}


def losses(game, budget):
    """Every affordable leader's loss, by its positions in the search's budget, from the plain evaluator alone."""

    def sets(firm, sites):
        every = (each for size in range(int(firm.budget / 0.7) + 1) for each in combinations(sites, size))
        return [each for each in every if firm.affords(each)]

    replies, demand, found = sets(game.follower, range(game.market.n_sites)), game.market.demand, {}
    pulls, holds = np.array([game.firm_pull(each) for each in replies]), np.zeros((len(replies), game.market.n_sites))
    for row, reply in enumerate(replies):
        holds[row, list(reply)] = game.rule.exclusive
    for sites in sets(game.leader, range(game.market.n_sites)):
        pull, allowed = game.firm_pull(sites), pulls[holds[:, list(sites)].sum(axis=1) == 0]
        loss = game.loss_part(pull, allowed) @ demand
        if not game.objective.zero_sum:
            captures = game.follower_part(pull, allowed) @ demand
            loss = loss[captures >= captures.max() - game.tie]
        found[sites] = loss.max()
    least = min(found.values())
    return least, [set(budget.positions(sites)) for sites, loss in found.items() if loss <= least + game.slack]


def holds(subtree, sites):
    allowed = {*subtree.chosen, *unpack_sites(subtree.free)}
    return set(subtree.chosen) <= sites <= allowed and all(sites & set(unpack_sites(group)) for group in subtree.groups)


class Team:
    def __init__(self, game, kind, chance):
        self.game, self.kind, self.chance = game, kind, chance
        self.worst = game.for_leader(best_reply(game, (), Deadline()))
        self.sent, self.splits = [], 0
        self.found(Unfinished("", self.worst))

    def found(self, begin):
        self.ledger, self.searches, self.sent = Ledger(begin, lambda teammates: (0.0, 0.0)), {}, []
        self.admit(FOUNDER, begin)

    def admit(self, number, begin):
        def exchange(report):
            self.sent.append((number, report))
            order = self.ledger.exchange(number, report)
            self.splits += sum(order.taken.values())
            return order

        settings = Settings(Deadline().stoppable(), link=Link(exchange, np.inf, begin, number))
        search = self.searches[number] = leader.Search.of(self.game, settings, begin.best)
        search.kinds = (self.kind,)
        search.turn = next(iter(search.proofs))
        if number == FOUNDER:
            search._report(last=False)

    def step(self):
        """Let something happen. A lost teammate works on, and its reports come late."""
        chance, number = self.chance, self.chance.choice(list(self.searches))
        event, search = chance.random(), self.searches[number]
        if event < 0.02:
            self.found(Unfinished.from_bytes(self.ledger.snapshot().to_bytes(), "the checkpoint"))
        elif event < 0.05:
            self.ledger.leave(number)
        elif event < 0.07:
            self.ledger.exchange(*chance.choice(self.sent))
        elif event < 0.25 and len(self.searches) < 4:
            self.admit(*self.ledger.join())
        else:
            if search.turn.whole or not search.turn.idle:
                lower = search.turn.advance(Deadline())
                search._raise_to(lower if search.turn.whole else 0.0)
            if chance.random() < 0.7:
                search._report(last=False)
            if search.incumbent.deadline.passed:
                del self.searches[number]
        if not self.searches:
            self.admit(*self.ledger.join())


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("seed", range(4))
def test_no_split_checkpoint_or_loss_drops_the_optimum(case, seed, monkeypatch):
    kind, rule, objective, n_sites, budgets = CASES[case]
    monkeypatch.setattr(gains, "TURN", 11_500)
    monkeypatch.setattr(pockets, "TURN", 1)
    monkeypatch.setattr(pockets, "_PATIENCE", np.inf if seed % 2 else 30)
    monkeypatch.setattr(pockets, "_SLICE", 1)
    monkeypatch.setattr(LeaderProblem, "suggest", lambda *_: None)
    monkeypatch.setattr(kind, "share", staticmethod(lambda incumbent: 1.0))
    game = Game(market_of(30, n_sites, seed), rule, *budgets, OBJECTIVES[objective])
    team = Team(game, kind, random.Random(seed))
    value, optima = losses(game, team.searches[FOUNDER].incumbent.budget)
    for _ in range(20_000):
        team.step()
        state = team.ledger.snapshot()
        assert state.lower <= value + game.slack
        assert state.best.upper >= value - game.slack
        if state.lower >= state.best.upper:
            break
        (front,) = state.fronts.values()
        if min(front.aim, state.best.upper) > value + game.slack:
            assert any(holds(subtree, sites) for subtree in front.subtrees for sites in optima)
    assert (state.lower, state.best.upper) == pytest.approx((value, value), rel=0, abs=game.slack)
    assert team.splits


def test_a_stored_solve_does_not_turn_to_the_bounds_again_without_more_time(tmp_path, monkeypatch):
    calls = []
    warmup.load(warmup.groups_for("leader", lfcore.Binary()))  # It calls the bounds too.
    monkeypatch.setattr(leader, "lottery_bound", lambda *_: calls.append(1) or 0.0)
    monkeypatch.setattr(schedule, "TIGHTEN_TIME", 0.0)
    monkeypatch.setattr(schedule, "TIGHTEN_FROM", 0.0)
    monkeypatch.setattr(schedule, "BOUNDS_FROM", 0.0)
    market = lfcore.generate("uniform", 100, seed=1).replace(leader_cost=1, follower_cost=1)
    for limit in (0.6, 0.3):
        lfcore.solve_leader(market, 14, 14, time_limit=limit, checkpoint=tmp_path / "solve")
    assert len(calls) == 1


def test_a_long_history_keeps_its_early_points(monkeypatch):
    game, clock = Game(market_of(30, 10, 0), lfcore.Binary(), 3, 2), SimpleNamespace()
    search = leader.Search.of(game, Settings(origin=0.0), best_reply(game, (), Deadline()))
    monkeypatch.setattr(leader, "time", clock)
    for second in range(2000):
        search.lower, clock.monotonic = second / 1000, partial(float, second)
        search._note_bounds()
    seconds = [point.seconds for point in search._history]
    assert (len(seconds), seconds[0], seconds[-1]) == (200, 0, 1999)
    assert np.diff(seconds).max() < 30
