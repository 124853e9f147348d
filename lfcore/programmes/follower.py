"""The follower's problem by Proposition 5: as first stated, reduced, and as the plain covering model."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pulp

from lfcore.method import Outcome, Settings
from lfcore.model.arrays import Mask, Sites
from lfcore.model.game import Game
from lfcore.programmes.programme import MAX_ROWS, Programme, Size, Variable, check_rows, weighted
from lfcore.programmes.runner import Runner
from lfcore.programmes.scaling import MARGIN, add_budget, add_fine_row, add_plain_budget

# The objective is scaled to about 2^20, where a solver's 1e-6 is a thousandth of our tolerance.
_OBJECTIVE_BITS = 20
_MOST_SCALE_BITS = 1000  # A float overflows at 2^1024.


@dataclass(frozen=True, eq=False)
class Proposition5:
    """
    The (R|X)-medianoid, with a_ki = 1 when site i is nearer to client k than every site of the leader.

    As first stated, with m(n + 1) binary variables and 1 + n + nm rows:

        max  Σ_k Σ_i h_k z_ki
        s.t. Σ_i v_i y_i ≤ R
             Σ_i z_ki ≤ 1         for each client k
             z_ki ≤ a_ki y_i      for each client k and site i

    The reduced form keeps z_ki only for i in L_k = {i : a_ki = 1}, the clients N whose L_k is not empty, and the sites
    M that are in some L_k. It has |M| + Σ|L_k| variables and 1 + |N| + Σ|L_k| rows.
    """

    game: Game
    covers: Mask
    reduced: bool

    @classmethod
    def against(cls, game: Game, leader_sites: Sites, *, reduced: bool) -> "Proposition5":
        covers = game.follower_part(game.firm_pull(leader_sites)[:, None], game.pull) > 0
        formulation = cls(game, covers & (game.follower.cost <= game.follower.limit), reduced)
        check_rows("Proposition 5", formulation.size, "use method 'auto'")
        return formulation

    @property
    def pairs(self) -> Mask:
        """Tell which z_ki exist."""
        return self.covers if self.reduced else np.ones_like(self.covers)

    @property
    def size(self) -> Size:
        pairs = self.pairs
        return Size(int(pairs.any(axis=0).sum() + pairs.sum()), int(1 + pairs.any(axis=1).sum() + pairs.sum()))

    def for_export(self) -> Programme:
        programme = Programme("follower", maximise=True)
        self._add_clients(programme, 1.0)
        add_plain_budget(programme, self.game.follower)
        return programme

    def for_solver(self, scale: float, overspent: tuple[Sites, ...], seen: tuple[Sites, ...]) -> Programme:
        """Minimise −scale · capture, among the replies that are better than those seen."""
        programme = Programme("follower")
        served = self._add_clients(programme, -scale)
        add_budget(programme, self.game.follower, overspent)
        if seen:
            demand = self.game.market.demand[list(served)]
            missed = [1 - pulp.lpSum(z) for z in served.values()]
            room = demand.sum() - max(map(self.capture, seen)) - MARGIN * self.game.slack
            add_fine_row(programme, "better", demand, missed, max(0.0, room))
        for number, sites in enumerate(seen):
            # A better reply takes some client that this one does not.
            gains = self.covers[~self._taken(sites) & (self.game.market.demand > 0)].sum(axis=0) > 0
            y = programme.decisions
            programme.row(f"seen_{number}", weighted(gains[list(y)], y.values()) >= 1)
        return programme

    def _add_clients(self, programme: Programme, factor: float) -> dict[int, list[Variable]]:
        pairs = self.pairs
        y = programme.site_variables("y", self.game.follower, np.flatnonzero(pairs.any(axis=0)).tolist())
        served = {}
        for k in np.flatnonzero(pairs.any(axis=1)).tolist():
            z = {i: programme.variable(f"z_{k}_{i}") for i in np.flatnonzero(pairs[k]).tolist()}
            programme.row(f"once_{k}", pulp.lpSum(z.values()) <= 1)
            for i in z:
                programme.row(f"open_{k}_{i}", z[i] <= (y[i] if self.covers[k, i] else 0))
            served[k] = list(z.values())
        demand = factor * self.game.market.demand
        weights = [demand[k] for k in served for _ in served[k]]
        programme.problem.setObjective(weighted(weights, [z for k in served for z in served[k]]))
        return served

    def _taken(self, sites: Sites) -> Mask:
        return self.covers[:, list(sites)].sum(axis=1) > 0

    def capture(self, sites: Sites) -> float:
        return float((self.game.market.demand * self._taken(sites)).sum())

    def greedy(self) -> Sites:
        """Return a reply by gain for cost, so that a solve that is cut short with no incumbent still has an answer."""
        firm, demand = self.game.follower, self.game.market.demand
        sites = firm.outlets
        taken = self._taken(sites)
        gain = demand[~taken] @ self.covers[~taken]
        untried = firm.candidates
        while len(untried := untried[gain[untried] > self.game.slack]):
            with np.errstate(divide="ignore", over="ignore"):
                site = int(untried[(gain[untried] / firm.cost[untried]).argmax()])
            untried = untried[untried != site]
            if firm.affords([*sites, site]):
                sites = firm.with_outlets([*sites, site])
                won = self.covers[:, site] & ~taken
                taken, gain = taken | won, gain - demand[won] @ self.covers[won]
        return sites


def solve_full(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    """Solve Proposition 5 as first stated."""
    return solve_formulation(Proposition5.against(game, leader_sites, reduced=False), leader_sites, settings)


def solve_reduced(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    """Solve Proposition 5 on the sets L_k, N and M."""
    return solve_formulation(Proposition5.against(game, leader_sites, reduced=True), leader_sites, settings)


def solve_formulation(formulation: Proposition5, leader_sites: Sites, settings: Settings, start: Sites = ()) -> Outcome:
    """Solve once, and again for as long as the evaluator rejects the answer or no bound proves it."""
    game, size = formulation.game, formulation.size
    firm, margin = game.follower, MARGIN * game.slack
    best = firm.with_outlets(start)
    upper = formulation.capture(firm.with_outlets(firm.candidates))
    scale = math.ldexp(1.0, min(_MOST_SCALE_BITS, _OBJECTIVE_BITS - math.frexp(upper)[1]))
    overspent: tuple[Sites, ...] = ()
    seen: tuple[Sites, ...] = ()
    with Runner(settings) as runner:
        while upper > formulation.capture(best) + 2 * margin:
            report = runner.solve(partial(formulation.for_solver, scale, overspent, seen), size)
            # The programme leaves out the replies that beat those seen by no more than the margin.
            left_out = max(map(formulation.capture, seen), default=-math.inf) + margin
            if seen or report.bound < math.inf:  # The first programme is feasible, whatever a solver says.
                upper = min(upper, max(left_out, -report.bound / scale))
            affordable = [firm.with_outlets(sites) for sites in report.found if firm.affords(sites)]
            best = max([best, *affordable], key=formulation.capture)
            if not report.ended or not report.found or report.found[-1] in overspent + seen:
                break
            if firm.affords(report.found[-1]):
                seen += (report.found[-1],)
            else:
                overspent += (report.found[-1],)
    if runner.cut_short:
        best = max(best, formulation.greedy(), key=formulation.capture)
    capture = formulation.capture(best)
    return Outcome(leader_sites, best, capture, upper, runner.cut_short, size._asdict())


@dataclass(frozen=True, eq=False)
class Covering(Proposition5):
    """
    Proposition 5 with one variable for each client, z_k ≤ Σ_{i ∈ L_k} y_i, and a reply to start from.

    Its `size` stays that of Proposition 5, which counts its entries, and so tells how long it takes to build.
    """

    start: Sites = ()

    def _add_clients(self, programme: Programme, factor: float) -> dict[int, list[Variable]]:
        y = programme.site_variables("y", self.game.follower, np.flatnonzero(self.covers.any(axis=0)).tolist())
        z = {k: programme.variable(f"z_{k}", whole=False) for k in np.flatnonzero(self.covers.any(axis=1)).tolist()}
        for k in z:
            programme.row(f"open_{k}", z[k] <= pulp.lpSum(y[i] for i in np.flatnonzero(self.covers[k]).tolist()))
        programme.problem.setObjective(weighted(factor * self.game.market.demand[list(z)], z.values()))
        ones = [y[i] for i in self.start if i in y] + [z[k] for k in np.flatnonzero(self._taken(self.start)).tolist()]
        programme.start = {variable.name: 1.0 for variable in ones}
        return {k: [z[k]] for k in z}


def finish(game: Game, settings: Settings, so_far: Outcome, sites: Sites) -> Outcome | None:
    """Finish a stalled search on HiGHS, among these sites, which hold the reply so far. None if that is too large."""
    covers = game.follower_part(game.firm_pull(so_far.leader_sites)[:, None], game.pull) > 0
    covering = Covering(game, covers & np.isin(np.arange(game.market.n_sites), sites), True, so_far.follower_sites)
    if covering.size.rows > MAX_ROWS:
        return None
    answer = solve_formulation(covering, so_far.leader_sites, Settings(settings.deadline), so_far.follower_sites)
    return replace(answer, upper=min(answer.upper, so_far.upper), counters={**so_far.counters, "handed_over": 1})
