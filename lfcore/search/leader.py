"""The leader's problem: local search for an answer, and a branch and bound that proves it or finds a better one."""

from dataclasses import replace

import numpy as np

from lfcore.arrays import Ints
from lfcore.game import Game
from lfcore.market import Market
from lfcore.method import Deadline, Outcome, Settings
from lfcore.search.curve import RANK, STEP
from lfcore.search.explorer import Explorer
from lfcore.search.follower import best_reply
from lfcore.search.knapsack import Purse
from lfcore.search.lottery import lottery_bound
from lfcore.search.master import Master
from lfcore.search.median import median_sites
from lfcore.search.prover import Prover
from lfcore.search.referee import Referee
from lfcore.search.tree import Tree

_NONE = np.zeros(0, np.int64)
_TURN = 5_000_000
_LEAST_SAMPLE = 100
_SETUP_SECONDS = 3e-7  # For each pair of a client and a site, generously.


class _Search:
    def __init__(self, game: Game, settings: Settings, first: Outcome) -> None:
        self.referee = referee = Referee(game, settings.deadline, first)
        self.explorer = Explorer(referee, referee.purse.positions(first.leader_sites), settings.seed)
        self.prover = Prover(referee)
        self.master = Master(referee, self.explorer.adopt)
        self.lower, self._seed = _copy_bound(game), settings.seed
        self.tree = Tree(self.master, referee.purse, len(referee.board.demand), -self.lower)
        curve = referee.board.curve
        # Where clients split, marginal gains overlap too much to bound more than two sites, and the programme is tight.
        self.by_tree = not curve.additive and curve.kind != RANK and referee.purse.most > 2
        # The gains keep a share of the work, since they settle small markets and tied optima far sooner.
        self.gains_share = 1.0 if curve.kind == STEP else 0.05

    @property
    def proven(self) -> bool:
        return self.lower > self.referee.target

    def _threats(self) -> Ints:
        return self.referee.threats(self.referee.purse.positions(self.referee.best.leader_sites))[0]

    def _verdict(self, sites: Ints) -> float | None:
        referee, before = self.referee, self.referee.best
        if referee.estimate(sites) <= referee.beaten and referee.judge(sites) is None:
            return None
        if referee.best is not before:
            self.explorer.adopt(sites)
        return None if self.proven else referee.target

    def start_proof(self) -> None:
        self.prover.begin(_NONE, self._threats())

    def prove(self, deadline: Deadline) -> None:
        """Run the proof, with turns for the local search: a tenth of the work, and more while it finds better."""
        referee, explorer = self.referee, self.explorer
        while not self.proven and not deadline.passed:
            if self.by_tree and self.prover.work > self.gains_share * self.master.work:
                self._grow_tree(deadline, 1)
            elif self.prover.run(referee.target, self._verdict, deadline, _TURN // 5 if self.by_tree else _TURN):
                self._raise_to(np.inf)
            work = self.prover.work + self.master.work
            if (
                not self.proven
                and work > 4 * _TURN
                and explorer.work < min(work / 2, 0.1 * work + 2 * explorer.improved_at)
            ):
                explorer.round(deadline)

    def _grow_tree(self, deadline: Deadline, steps: float) -> None:
        self.tree.run(deadline, steps)
        self._raise_to(-self.tree.bound)

    def draw_lottery(self, deadline: Deadline, work: float = np.inf) -> None:
        """Raise the lower bound by a lottery of replies, unless the tree's root has done better."""
        if not (self.proven or self.tree.nodes):
            referee = self.referee
            self._raise_to(lottery_bound(referee.board, deadline, work, self._seed) - referee.game.slack)

    def raise_bound(self, deadline: Deadline, work: float = np.inf) -> None:
        """Raise the lower bound: by growing the tree, or by proofs for targets short of the real one."""
        referee, prover = self.referee, self.explorer.prover
        self._raise_to(referee.threats(np.arange(len(referee.purse.cost)))[1][0])
        while self.by_tree and not (self.proven or deadline.passed or self.master.work > work):
            self._grow_tree(deadline, 1)
        stop, reach = prover.work + work, 0.2
        while not (self.by_tree or self.proven or deadline.passed or prover.work >= stop):
            rise = max(2 * referee.precision.step, reach * (referee.best.upper - self.lower))
            rung = min(referee.best.upper, referee.precision.round_down(self.lower + rise))
            prover.begin(_NONE, self._threats())
            if prover.run(rung - referee.precision.step, self._verdict, deadline.part(0.7), stop - prover.work):
                self._raise_to(rung)
            else:
                reach /= 2

    def _raise_to(self, lower: float) -> None:
        """Note a bound on the leaders not yet judged. Those that were judged are no better than the best."""
        self.lower = max(self.lower, self.referee.precision.round_up(min(lower, self.referee.best.upper)))

    def outcome(self, timed_out: bool) -> Outcome:
        referee = self.referee
        referee.settle()
        counters = {
            "nodes": self.prover.nodes + self.tree.nodes,
            "replies": int(referee.pool.added[0]),
            "follower_solves": referee.follower_solves,
            "rounds": self.explorer.rounds,
        }
        lower = min(self.lower, referee.best.upper)
        return replace(referee.best, lower=lower, timed_out=timed_out or referee.deadline.passed, counters=counters)


def _copy_bound(game: Game) -> float:
    """Return what the follower gets by opening the leader's own sites, if it can always afford to; otherwise 0."""
    sites = game.leader.candidates
    affordable = game.follower.limit >= game.leader.limit and np.all(
        game.follower.cost[sites] <= game.leader.cost[sites]
    )
    if game.leader.outlets or not affordable:
        return 0.0
    least = np.ones(game.market.n_clients)
    for some in np.array_split(sites, 1 + len(sites) * len(least) // 100_000):  # In slices, to spare memory.
        least = np.minimum(least, game.follower_part(game.pull[:, some], game.pull[:, some]).min(axis=1, initial=1))
    return float((game.market.demand * least).sum())


def _sample(market: Market, fraction: float, seed: int) -> Market:
    """Return the distances of about this fraction of the clients, drawn by their demand; or the market itself."""
    size = max(_LEAST_SAMPLE, fraction * market.n_clients)
    if size >= market.n_clients:
        return market
    draws = np.random.default_rng(seed).multinomial(int(size), market.demand / market.total_demand)
    return Market(market.distance[draws > 0], draws[draws > 0])


def _start(game: Game, settings: Settings) -> _Search | Outcome:
    """Return a search that starts from a quick p-median, or the answer if there is nothing to search."""
    purse = Purse.of(game.leader)
    if len(purse.sites) == 0 or game.market.total_demand == 0:
        return best_reply(game, purse.given, settings.deadline)
    # Each step of the set-up reads the whole market, and cannot be cut short.
    deadline, step = settings.deadline, _SETUP_SECONDS * game.market.distance.size
    sample = _sample(game.market, deadline.left / (10 * step), settings.seed)
    sites = median_sites(sample, purse, deadline.part(0.2), 0)
    first = best_reply(game, sites, deadline.part(0.3 if deadline.left > step else 1), steps=20)
    if deadline.left < step:
        return replace(first, lower=_copy_bound(game), timed_out=True)
    search = _Search(game, settings, first)
    if deadline.left < 4 * step:  # A few exact replies may take all the time that is left.
        search.draw_lottery(deadline.part(0.4))
    return search


def solve(game: Game, settings: Settings) -> Outcome:
    search, deadline = _start(game, settings), settings.deadline
    if isinstance(search, Outcome):
        return search
    for_the_lottery, for_the_bound = deadline.part(0.6), deadline.part(0.85)
    search.explorer.round(deadline.part(0.4))
    search.start_proof()
    search.prove(for_the_lottery)
    search.draw_lottery(deadline.part(0.5))
    search.prove(for_the_bound)
    if not search.proven:
        search.raise_bound(deadline.part(0.8))
    search.prove(deadline)
    return search.outcome(timed_out=not search.proven)


def solve_heuristic(game: Game, settings: Settings) -> Outcome:
    """Run the local search until it has found nothing for as long as it took to find its best, and for a while."""
    search = _start(game, settings)
    if isinstance(search, Outcome):
        return search
    explorer, deadline = search.explorer, settings.deadline.part(0.9)
    patience = 3 * min(search.referee.purse.most, 12) ** 2
    while not search.proven and not deadline.passed and explorer.rounds < 2 * explorer.improved_in + patience:
        explorer.round(deadline)
    timed_out = deadline.passed
    search.draw_lottery(settings.deadline.part(0.7), explorer.work / 10)
    search.raise_bound(settings.deadline, explorer.work / 10)
    return search.outcome(timed_out)


def run_every_part(game: Game, settings: Settings) -> None:
    """Call each kernel at least once."""
    search = _start(game, settings)
    assert isinstance(search, _Search)
    search.draw_lottery(settings.deadline, 0)
    search.tree.run(settings.deadline, 2)
    search.explorer.round(settings.deadline)
