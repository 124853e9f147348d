"""The follower's problem: greedy and swaps for an answer, then branch and bound for the proof."""

from dataclasses import replace

import numpy as np

from lfcore.arrays import Floats, Ints, Sites
from lfcore.game import Game
from lfcore.method import Deadline, Outcome, Settings
from lfcore.search import endgame, lagrange, logit
from lfcore.search.cover import Lists, Swaps, climb, narrow, undominated
from lfcore.search.knapsack import Purse
from lfcore.search.precision import Precision
from lfcore.search.tree import Node, Relaxed, Tree

_NONE = np.zeros(0, np.int64)
_ENDGAME_SITES = 6
_ENDGAME_WORK = 3_000_000


class _Reply:
    """The best reply so far. `Cover` and `Logit` add the heuristic and the relaxation for their kind of rule."""

    def __init__(self, purse: Purse, step: float, deadline: Deadline) -> None:
        self.purse, self.step, self.deadline = purse, step, deadline
        self.best, self.worth = _NONE, -np.inf
        self._tried: set[bytes] = set()

    @property
    def goal(self) -> float:
        return self.worth + self.step

    def improve(self, sites: Ints) -> tuple[Ints, float]:
        raise NotImplementedError

    def likeness(self, node: Node, site: int) -> None:
        return None

    def suggest(self, sites: Ints) -> None:
        key = np.sort(sites).tobytes()
        if key not in self._tried:
            if len(self._tried) > 10_000:
                self._tried.clear()
            self._tried.add(key)
            sites, worth = self.improve(sites)
            if worth > self.worth:
                self.best, self.worth = sites, worth

    def decide(self, sites: Ints) -> bool:
        self.suggest(sites)
        return True


class Cover(_Reply):
    """Each client is worth `base`, summed, plus the best of its `values` (sites × clients) among the chosen sites."""

    def __init__(self, values: Floats, base: float, purse: Purse, step: float, deadline: Deadline) -> None:
        kept = undominated(values, purse.cost)
        super().__init__(purse.keep(kept), step, deadline)
        self.rows = np.ascontiguousarray(values[kept][:, values.any(axis=0)])
        self.base, self.n_clients = base, self.rows.shape[1]
        self.ceiling = base + float(self.rows.max(axis=0, initial=0).sum())
        self.lists = Lists.of(self.rows.T, 0.0)
        self._narrowed = Lists.empty(self.n_clients, len(self.lists.site) + 1)
        self._credit = 2.0
        self._swaps = Swaps.empty(len(kept), self.purse.most)
        self._slice = max(2, int(3e7 / (len(self.lists.site) + self.n_clients * self.purse.most / 8 + 1)))

    def improve(self, sites: Ints) -> tuple[Ints, float]:
        size, done = len(sites), False
        self._swaps.chosen[:size] = sites
        while not done:
            size, worth, done = climb(self.lists, self.purse.cost, self.purse.limit, self._swaps, size, self._slice)
            done |= self.deadline.passed
        return self._swaps.chosen[:size].copy(), self.base + worth

    def relax(self, node: Node) -> Relaxed:
        floor = self.rows[node.chosen].max(axis=0, initial=0)
        position = np.full(len(self.rows), -1)
        position[node.free] = np.arange(len(node.free))
        narrow(self.lists, position, floor, self._narrowed, 0)
        choice = lagrange.Choice(self._narrowed, self.rows, node.free, self.purse.cost[node.free], node.left, floor)
        # The relaxation nearly always settles the root, so the endgame waits for the first branching.
        branched = node.hint is not None and node.passes == 0
        if branched and node.left < (_ENDGAME_SITES + 1) * choice.cost.min() and self._finish(node, choice):
            return Relaxed(-np.inf, np.zeros(len(node.free)), np.zeros(len(node.free)), None)
        level, pace = node.hint or (self._first_level(), 0.5)
        dual = lagrange.Dual.at(level.copy(), len(node.free))
        goal = self.goal - self.base
        halfway, bound, pace = lagrange.lower(choice, dual, goal, pace, min(self._slice, 100))
        settled = halfway - bound <= 0.1 * (bound - goal) and node.hint is not None
        hint = dual.level, max(pace, 0.2) if settled else pace
        return Relaxed(self.base + dual.level.sum(), dual.gain, dual.usage, hint, settled)

    def _finish(self, node: Node, choice: lagrange.Choice) -> bool:
        """Try to settle a node by marginal gains. Failures use up its credit, and successes earn more."""
        if self._credit <= 0:
            self._credit += 0.1
            return False
        path = endgame.Path.empty(_ENDGAME_SITES + 2, self.n_clients, len(node.free))
        work = _ENDGAME_WORK + 10 * len(node.free) * self.n_clients
        done, size = endgame.finish(choice, self.purse.cost, path, self.goal - self.base, self.step, work)
        if size >= 0:
            self.decide(np.concatenate((node.chosen, path.best[:size])))
        self._credit += 0.5 if done else -1
        return done

    def _first_level(self) -> Floats:
        """Start between each client's two best values in the best reply, as the optimal multipliers would lie."""
        values = np.sort(np.vstack((np.zeros((2, self.n_clients)), self.rows[self.best])), axis=0)
        return (values[-1] + values[-2]) / 2


class Logit(_Reply):
    """The proportional rule, given the odds of each site (sites × clients) and of the sites that are open anyway."""

    def __init__(self, odds: logit.Odds, purse: Purse, step: float, deadline: Deadline) -> None:
        super().__init__(purse.keep(np.arange(len(purse.sites))), step, deadline)
        self.odds, self.n_clients = odds, len(odds.demand)
        self.ceiling = self._capture(np.arange(len(purse.sites)))

    def _with(self, sites: Ints) -> logit.Odds:
        return self.odds._replace(floor=self.odds.floor + self.odds.rows[sites].sum(axis=0))

    def _capture(self, sites: Ints) -> float:
        odds = self._with(sites).floor
        return float((self.odds.demand * odds / (1 + odds)).sum())

    def _additions(self, sites: Ints) -> Floats:
        """Return the capture with each further site, or −∞ where it does not fit."""
        worth, cost = np.empty(len(self.purse.cost)), self.purse.cost
        logit.worth_with(self._with(sites), worth)
        worth[cost > self.purse.limit - cost[sites].sum()] = worth[sites] = -np.inf
        return worth

    def improve(self, sites: Ints) -> tuple[Ints, float]:
        worth, unchanged = self._capture(sites), 0
        while len(self.purse.cost) and unchanged <= len(sites) and not (len(sites) and self.deadline.passed):
            # Each turn adds a site if one fits, and otherwise finds the best replacement for the oldest.
            full = self.purse.cost.min() > self.purse.limit - self.purse.cost[sites].sum()
            if not full and (options := self._additions(sites)).max() > worth:
                site = ((options - worth) / self.purse.cost).argmax()
            elif len(sites):
                sites, site = sites[1:], sites[0]
                options = self._additions(sites)
                site = options.argmax() if options.max() > worth + self.step else site
            else:
                break
            sites = np.append(sites, site)
            before, worth = worth, self._capture(sites)
            unchanged = 0 if worth > before + self.step else unchanged + 1
        return sites, worth

    def suggest(self, sites: Ints) -> None:
        # Swaps cost more here than a node does, so they are kept for sets that already beat the best.
        if self._capture(sites) > self.worth:
            super().suggest(sites)

    def relax(self, node: Node) -> Relaxed:
        odds = self._with(node.chosen)
        total = self._with(self.best).floor / 2 if node.hint is None else node.hint
        dual = lagrange.Dual.at(np.maximum(total - odds.floor, 0), len(node.free))
        iterations = min(60 if node.hint is None else 15, max(2, int(1e8 / self.odds.rows.size)))
        offset = logit.lower(odds, node.free, self.purse.cost[node.free], node.left, dual, self.goal, iterations)
        return Relaxed(offset, dual.gain, dual.usage, odds.floor + dual.level)


def _problem(game: Game, leader_sites: Sites, step: float, deadline: Deadline) -> Cover | Logit:
    purse, demand = Purse.of(game.follower), game.market.demand
    leader, given, pulls = game.firm_pull(leader_sites), game.firm_pull(purse.given), game.pull.T[purse.sites]
    if game.rule.additive:

        def odds(pull: Floats) -> Floats:
            # Odds of e⁵⁰ already give a share of 1 to the last bit.
            with np.errstate(invalid="ignore"):
                return np.exp(np.where(pull == -np.inf, -np.inf, np.minimum(pull - leader, 50)))

        return Logit(logit.Odds(np.ascontiguousarray(odds(pulls)), demand.copy(), odds(given)), purse, step, deadline)
    had = game.follower_part(leader, given)
    values = np.empty(pulls.shape)
    # In slices that stay in the processor's cache.
    for first in range(0, len(pulls), rows := max(1, 30_000 // len(demand))):
        parts = game.follower_part(leader, pulls[first : first + rows])
        values[first : first + rows] = np.maximum(parts - had, 0) * demand
    return Cover(values, float((demand * had).sum()), purse, step, deadline)


def best_reply(
    game: Game, leader_sites: Sites, deadline: Deadline, *, enough: float = np.inf, steps: float = np.inf
) -> Outcome:
    """Search for the best reply, but stop after some `steps`, or at a reply that captures more than `enough`."""
    precision = Precision.of(game)
    problem = _problem(game, leader_sites, precision.step, deadline)
    problem.suggest(_NONE)
    tree = Tree(problem, problem.purse, problem.n_clients, problem.ceiling)
    while steps > 0 and problem.worth <= enough and not tree.run(deadline, 1) and not deadline.passed:
        steps -= 1
    proven = tree.bound == -np.inf
    upper = problem.worth if proven else max(problem.worth, precision.round_down(tree.bound))
    sites = problem.purse.opened(problem.best)
    return Outcome(leader_sites, sites, problem.worth, upper, not proven and deadline.passed, {"nodes": tree.nodes})


def solve(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    return best_reply(game, leader_sites, settings.deadline)


def solve_heuristic(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    """Greedy, then swaps; one pass of the relaxation gives a second start and the upper bound."""
    return best_reply(game, leader_sites, settings.deadline, steps=1)


def run_every_part(game: Game) -> None:
    """Call each kernel of the game's rule at least once."""
    problem = _problem(game, (0,), game.noise, Deadline())
    problem.suggest(_NONE)
    sites = np.arange(len(problem.purse.cost))
    root = Node(_NONE, sites, np.full(len(sites), -1), problem.purse.limit, np.inf)
    problem.relax(replace(root, hint=problem.relax(root).hint))
