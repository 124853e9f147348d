"""Customer choice as the linear system of Proposition 4."""

from dataclasses import dataclass

import numpy as np
import pulp

from lfcore.method import Settings
from lfcore.model.arrays import Floats, Mask, Sites
from lfcore.model.game import Game
from lfcore.model.tolerance import nearer
from lfcore.programmes.programme import Programme, Size, check_rows, weighted
from lfcore.programmes.runner import Runner


@dataclass(frozen=True, eq=False)
class Proposition4:
    """
    Which site serves each client, given the leader's sites x̄ and the follower's ȳ. A shared site is the leader's.

        Σ_i z_ki = 1                 for each client k
        z_ki ≤ x̄_i + ȳ_i             for each k and site i
        z_ki ≤ ȳ_i + 1 − a_ji ȳ_j    for each k, i and site j: a follower's site beats the leader's at i
        z_ki ≤ ȳ_i + 1 − c_ji x̄_j    another of the leader's does
        z_ki ≤ x̄_i + 1 − b_ji x̄_j    a leader's site beats the follower's at i
        z_ki ≤ x̄_i + 1 − c_ji ȳ_j    another of the follower's does

    For client k, a_ji means d_kj < d_ki; b_ji means d_kj ≤ d_ki; c_ji means d_kj < d_ki, or a tie and j < i. For a
    client that reaches no open site, the first row has 0 on the right. There are nm binary variables and
    n(1 + m + 4m²) rows.
    """

    game: Game
    leader_sites: Sites
    follower_sites: Sites

    @property
    def size(self) -> Size:
        n, m = self.game.market.distance.shape
        return Size(n * m, n * (1 + m + 4 * m * m))

    def __post_init__(self) -> None:
        check_rows("Proposition 4", self.size, "use method 'direct'")

    def build(self) -> Programme:
        """Return the system, with an objective of 0. Decision km + i is z_ki."""
        programme = Programme("choice")
        n, m = self.game.market.distance.shape
        x = np.isin(np.arange(m), self.leader_sites).astype(int)
        y = np.isin(np.arange(m), self.follower_sites) * (1 - x)
        for k in range(n):
            z = [programme.variable(f"z_{k}_{i}") for i in range(m)]
            programme.decisions.update(enumerate(z, k * m))
            distance = -self.game.pull[k]  # Infinite beyond the rule's radius.
            programme.row(f"once_{k}", pulp.lpSum(z) == int(np.isfinite(distance[x + y > 0]).any()))
            a, b, c = self.coefficients(distance, x > 0, y > 0)
            sides = {"a": y + 1 - a * y[:, None], "cx": y + 1 - c * x[:, None]}
            sides |= {"b": x + 1 - b * x[:, None], "cy": x + 1 - c * y[:, None]}
            for i in range(m):
                programme.row(f"open_{k}_{i}", z[i] <= int(x[i] + y[i]))
                for name, side in sides.items():
                    for j in range(m):
                        programme.row(f"{name}_{k}_{i}_{j}", z[i] <= int(side[j, i]))
        programme.problem.setObjective(weighted([0], [programme.decisions[0]]))
        return programme

    def coefficients(self, distance: Floats, leader: Mask, follower: Mask) -> tuple[Mask, Mask, Mask]:
        """Return one client's a, b and c, indexed [j, i]."""
        # A tie within the tolerance is not transitive, so the sites that tie with a firm's nearest take its distance.
        for own in (leader, follower):
            least = distance[own].min(initial=np.inf)
            distance = np.where(own & ~nearer(least, distance), least, distance)
        a = self.game.follower_part(-distance, -distance[:, None]) > 0
        place = np.argsort(np.argsort(distance, kind="stable"))
        return a, ~a.T, place[:, None] < place

    def solve(self, settings: Settings) -> tuple[int | None, ...]:
        n, m = self.game.market.distance.shape
        with Runner(settings) as runner:
            report = runner.solve(self.build, self.size)
        if not report.found:
            raise RuntimeError(f"Backend {settings.backend!r} did not solve Proposition 4: use method 'direct'.")
        chosen = dict(divmod(decision, m) for decision in report.found[-1])
        return tuple(chosen.get(k) for k in range(n))
