"""The result of a solve."""

import math
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Literal

from lfcore.market import Market
from lfcore.method import Round
from lfcore.model.arrays import Floats, Sites
from lfcore.model.game import Game
from lfcore.model.objectives import OBJECTIVES
from lfcore.rules import Rule
from lfcore.sharing.progress import Progress
from lfcore.views import geojson, notebook, tables
from lfcore.views.allocation import Allocation

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Status = Literal["optimal", "time_limit", "feasible"]


@dataclass(frozen=True)
class Solution:
    """
    Both firms' sites, the demand that each serves, and what is proven.

    Attributes
    ----------
    leader_sites, follower_sites
        0-based positions, with the outlets that exist already.
    leader_demand, follower_demand, unserved_demand
        Recomputed from the sites. They add up to the market's demand.
    lower_bound, upper_bound
        They enclose the optimal `value`, whatever the status, in both problems.
    status
        "optimal" (the bounds meet), "time_limit", or "feasible" (the method ended without proof).
    method
        The method that was asked for.
    counters
        The method's own counts, such as nodes, replies, variables and rows.
    rounds
        The bounds after each round of `rowgen`; empty for other methods.
    objective
        What the firms want, and so what `value` is.
    history
        In the leader's problem, the seconds and both bounds as they changed. The last entry is the answer's.
    regret
        From `safest_leader`: how much more the follower captures than from the best plan against its budget.
    """

    leader_sites: Sites
    follower_sites: Sites
    leader_demand: float
    follower_demand: float
    unserved_demand: float
    lower_bound: float
    upper_bound: float
    status: Status
    problem: Literal["leader", "follower"]
    method: str
    rule: Rule
    market: Market = field(repr=False, compare=False)
    counters: dict[str, int] = field(default_factory=dict, compare=False)
    rounds: tuple[Round, ...] = field(default=(), repr=False, compare=False)
    objective: str = "capture"
    history: tuple[Progress, ...] = field(default=(), repr=False, compare=False)
    regret: float | None = field(default=None, repr=False, compare=False)

    @property
    def value(self) -> float:
        """F under "capture", L under "guarantee", L − F under "difference"; under "own", the choosing firm's demand."""
        return OBJECTIVES[self.objective].value(self.problem, self.leader_demand, self.follower_demand)

    @property
    def leader_share(self) -> float:
        """The leader's part of all demand, served or not."""
        return self._share(self.leader_demand)

    @property
    def gap(self) -> float:
        """The distance between the bounds, as a part of the one that is farther from 0."""
        return Progress(0.0, self.lower_bound, self.upper_bound).gap

    @property
    def leader_spent(self) -> float:
        return math.fsum(self.market.leader_cost[list(self.leader_sites)])

    @property
    def follower_spent(self) -> float:
        return math.fsum(self.market.follower_cost[list(self.follower_sites)])

    def client_parts(self) -> tuple[Floats, Floats]:
        """Return the leader's and the follower's part of each client, from 0 to 1. The rest is unserved."""
        return self._allocation().parts

    def site_table(self) -> "DataFrame":
        """Return a row for each open site and firm: what it sells, to whom, and what its firm would lose without it."""
        from pandas import DataFrame  # Slow to import, and solving does not need it.

        columns = tables.site_columns(self._allocation())
        return DataFrame(columns).iloc[tables.new_first(columns)]

    def client_table(self) -> "DataFrame":
        """Return a row for each client: the site where it buys most, and each firm's part of it."""
        from pandas import DataFrame

        return DataFrame(tables.client_columns(self._allocation()))

    def to_geojson(self, path: str | PathLike[str]) -> None:
        """Write the sites, the clients and the lines between them for a GIS. The market must lie on the globe."""
        geojson.write(self._allocation(), path)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the solution as a map, and save it if a path is given."""
        from lfcore.views import maps  # matplotlib is slow to import, and solving does not need it.

        return maps.draw(self._allocation(), self._headline(), path)

    def __str__(self) -> str:
        problem = f"{self.problem.capitalize()}'s problem, {self.rule.name} rule{self._aim()}"
        lines = [f"{problem}, by {self.method}: {self.status}"]
        for firm in ("leader", "follower"):
            demand, sites = getattr(self, f"{firm}_demand"), getattr(self, f"{firm}_sites")
            names = tables.site_list(self.market, sites)
            lines.append(f"  {firm:<9}{demand:,.10g} ({self._share(demand):.1%}), sites: {names}")
        if self.unserved_demand:
            lines.append(f"  unserved {self.unserved_demand:,.10g} ({self._share(self.unserved_demand):.1%})")
        if self.status != "optimal":
            lines.append(f"  optimal {self._measure()} from {self.lower_bound:,.10g} to {self.upper_bound:,.10g}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return notebook.summary(self._allocation(), self._headline())

    def _allocation(self) -> Allocation:
        return Allocation(Game(self.market, self.rule, 0, 0), self.leader_sites, self.follower_sites)

    def _headline(self) -> str:
        shares = f"leader {self.leader_share:.1%}, follower {self._share(self.follower_demand):.1%}"
        if self.unserved_demand:
            shares += f", unserved {self._share(self.unserved_demand):.1%}"
        return f"{shares}\n{self._proof()}"

    def _proof(self) -> str:
        if self.status == "optimal":
            proof = "Proven centroid" if self.problem == "leader" else "Proven best reply"
        else:
            lower, upper = (bound / (self.market.total_demand or 1.0) for bound in (self.lower_bound, self.upper_bound))
            proof = f"Not proven (optimal {self._measure()} {lower:.1%} to {upper:.1%})"
        return f"{proof}; {self.rule.name.replace('_', ' ')} rule{self._aim()}"

    def _measure(self) -> str:
        return OBJECTIVES[self.objective].measure(self.problem)

    def _aim(self) -> str:
        return "" if self.objective == "capture" else f", objective {self.objective}"

    def _share(self, demand: float) -> float:
        return demand / self.market.total_demand if demand else 0.0
