"""The plain covering model, on which HiGHS finishes a follower's problem that the search has stalled on."""

from dataclasses import dataclass, replace

import numpy as np
import pulp

from lfcore.method import Outcome, Settings
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.programmes.follower import Proposition5, solve_formulation
from lfcore.programmes.programme import MAX_ROWS, Programme, Variable, weighted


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
    """Find the best reply among these sites, which hold the reply so far. Return None if the model is too large."""
    covers = game.follower_part(game.firm_pull(so_far.leader_sites)[:, None], game.pull) > 0
    covering = Covering(game, covers & np.isin(np.arange(game.market.n_sites), sites), True, so_far.follower_sites)
    if covering.size.rows > MAX_ROWS:
        return None
    answer = solve_formulation(covering, so_far.leader_sites, Settings(settings.deadline), so_far.follower_sites)
    return replace(answer, upper=min(answer.upper, so_far.upper), counters={**so_far.counters, "handed_over": 1})
