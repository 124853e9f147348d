"""One form of PuLP problem that serves PuLP 3 and PuLP 4."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import pulp

from lfcore.errors import InputError
from lfcore.model.game import Firm

#: PuLP keeps an object for each row and variable, so a programme past this size takes gigabytes.
MAX_ROWS = 2_000_000

Variable: TypeAlias = pulp.LpVariable
Expression: TypeAlias = pulp.LpAffineExpression


class Size(NamedTuple):
    variables: int
    rows: int


class Programme:
    """A problem under construction."""

    def __init__(self, name: str, *, maximise: bool = False) -> None:
        self.problem = pulp.LpProblem(name, pulp.LpMaximize if maximise else pulp.LpMinimize)
        #: The binary variables that a solve reports on, by the key that it reports: a site, as a rule.
        self.decisions: dict[int, Variable] = {}
        #: A warm start: the variables that are not 0 in a feasible solution, by name.
        self.start: dict[str, float] = {}
        #: Options that suit this programme. Other solvers do without.
        self.highs_options: dict[str, float] = {}

    def variable(self, name: str, low: float = 0, high: float | None = 1, *, whole: bool = True) -> Variable:
        """Add a variable; by default, a binary one."""
        category = pulp.LpInteger if whole else pulp.LpContinuous
        return self.problem.add_variable(name, float(low), None if high is None else float(high), category)

    def site_variables(self, letter: str, firm: Firm, sites: Iterable[int]) -> dict[int, Variable]:
        """Add the decisions "the firm opens this site": fixed at 1 for an outlet, and at 0 where it cannot."""
        for site in sites:
            low, high = site in firm.outlets, firm.cost[site] <= firm.limit
            self.decisions[site] = self.variable(f"{letter}_{site}", low, high)
        return self.decisions

    def row(self, name: str, row: pulp.LpConstraint) -> None:
        self.problem.addConstraint(row, name)


def weighted(weights: Iterable[float], variables: Iterable[Variable]) -> Expression:
    """Return Σ weight · variable. A weight of 0 is kept, or PuLP 3 would lose a variable that is in no other row."""
    total = pulp.lpSum([])
    for weight, variable in zip(weights, variables, strict=True):
        total.addterm(variable, float(weight))
    return total


def check_rows(name: str, size: Size, mend: str) -> None:
    """Refuse a programme that would not fit in memory."""
    if size.rows > MAX_ROWS:
        raise InputError(
            f"{name} would have {size.variables:,} variables and {size.rows:,} rows, "
            f"past the limit of {MAX_ROWS:,} rows: {mend}."
        )
