"""What Theorem 1 and its generation by rounds share: the bounds, and the rows that ask for a better leader."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lfcore.method import Outcome
from lfcore.model.arrays import Floats, Mask, Sites
from lfcore.model.game import Game
from lfcore.programmes.backend import Report
from lfcore.programmes.programme import Expression, Programme, weighted
from lfcore.programmes.scaling import MARGIN, Grid, add_budget, add_fine_row


def holding_sites(game: Game, reply: Sites) -> tuple[Mask, Mask]:
    """Return the clients that the reply reaches, and c_ki: whether a leader at site i keeps client k from it."""
    pull = game.firm_pull(reply)
    reached = pull > -np.inf
    return reached, (game.follower_part(game.pull, pull[:, None]) == 0) & reached[:, None]


def filled(game: Game, sites: Sequence[int], order: Sequence[int] | None = None) -> Sites:
    """Spend what is left of the leader's budget in this order; by default, nearest to the most demand first."""
    firm = game.leader
    if order is None:
        nearest_to = np.bincount(game.pull.argmax(axis=1), game.market.demand, game.market.n_sites)
        order = sorted(firm.candidates.tolist(), key=lambda site: (-nearest_to[site], site))
    chosen = list(firm.with_outlets(sites))
    left = firm.limit - firm.spends(chosen)
    for site in order:
        if firm.cost[site] <= left and site not in chosen and firm.affords([*chosen, site]):
            chosen.append(site)
            left -= firm.cost[site]
    return firm.with_outlets(chosen)


@dataclass(eq=False)
class Proof:
    """
    The best leader so far with its best reply, and a lower bound on the centroid's value.

    The programmes count demand on a grid, rounded down. `overspent` and `refuted` hold the answers that passed only
    thanks to that rounding: leader sets over the budget, and leader sets with a reply that takes too much.
    """

    game: Game
    best: Outcome
    lower: float = 0.0
    overspent: list[Sites] = field(default_factory=list)
    refuted: list[tuple[Sites, Sites]] = field(default_factory=list)

    @property
    def grid(self) -> Grid:
        return Grid.of(self.game.market.demand, self.game.market.total_demand)

    @property
    def goal(self) -> float:
        """The most that a better leader may lose."""
        return self.best.lower - MARGIN * self.game.slack

    @property
    def closed(self) -> bool:
        return self.lower >= self.goal

    def offer(self, reply: Outcome) -> None:
        """Keep a leader set, which comes with its best reply, if it is the best so far."""
        if reply.upper < self.best.upper:
            self.best = reply

    def raise_lower(self, report: Report) -> None:
        """Take the solver's bound on w. It says nothing of the leaders that the programme left out as no better."""
        # The optimum is a whole number of steps, and the solver's error is far below half of one.
        self.lower = max(self.lower, min(self.goal, float(np.ceil(report.bound - 0.5)) * self.grid.step))

    def rule_out(self, sites: Sites, reply: Sites | None) -> bool:
        """Cut off a set that is over budget (no reply) or no better than the best; tell whether that is news."""
        if sites in self.overspent or (sites, reply) in self.refuted:
            return False
        if reply is None:
            self.overspent.append(sites)
        else:
            self.refuted.append((sites, reply))
        return True

    def add_rows(self, programme: Programme, losses: Callable[[Sites], tuple[Floats, Sequence[Expression]]]) -> None:
        """Add the budget and the cuts. `losses` gives the demands that a reply may take, and a 0–1 term for each."""
        game, x = self.game, programme.decisions
        add_budget(programme, game.leader, self.overspent)
        for number, (sites, reply) in enumerate(self.refuted):
            # A better leader wins back some client that this one loses to the reply.
            lost = (game.parts(sites, reply)[1] > 0) & (game.market.demand > 0)
            useful = holding_sites(game, reply)[1][lost].sum(axis=0) > 0
            programme.row(f"refuted_{number}", weighted(useful[list(x)], x.values()) >= 1)
        for number, reply in enumerate(dict.fromkeys(reply for _, reply in self.refuted)):
            add_fine_row(programme, f"fine_{number}", *losses(reply), self.goal)
