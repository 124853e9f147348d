"""
Costs and demands as small whole numbers.

A solver's tolerances are near 1e-6, and ours is 1e-9. So no row that is handed to a solver holds a fraction, a huge
coefficient or a tiny one. Each is rounded down onto a grid, which makes the programme a relaxation: its bound is
true, and the evaluator judges its answer. A row that lets a wrong answer through is added again, digit by digit.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pulp

from lfcore.model.arrays import Floats, Ints, Sites
from lfcore.model.game import Firm
from lfcore.programmes.programme import Expression, Programme, weighted

# A binary variable may be off by 1e-6, and 2^17 times that is still well below one step of the grid.
_GRID_BITS = 17
_DIGITS, _DIGIT_BITS = 3, 14  # Each digit is below the grid's size, and 42 bits are far finer than our tolerance.
_LEAST_BUDGET, _MOST_BUDGET = 0.1, 1e9  # Outside these, a solver's absolute tolerances distort an exported budget.

#: A better answer must win by this part of `Game.slack`, so that a few such margins still add up to a proof.
MARGIN = 1 / 8


class Grid(NamedTuple):
    """Amounts rounded down to a whole number of steps."""

    steps: Ints
    step: float

    @classmethod
    def of(cls, amounts: Floats, span: float) -> "Grid":
        """Return the grid for amounts of at most `span`. It loses nothing of whole numbers when that is below 2^17."""
        # Scaling by a power of two is exact.
        shift = _GRID_BITS - math.frexp(span)[1]
        steps = np.floor(np.ldexp(amounts, shift)).astype(np.int64)
        common = int(np.gcd.reduce(steps, initial=0)) or 1
        return cls(steps // common, math.ldexp(common, -shift))

    def within(self, amount: float) -> int:
        """Return how many whole steps fit in the amount."""
        return int(amount // self.step)


def add_fine_row(programme: Programme, name: str, weights: Floats, terms: Sequence[Expression], limit: float) -> None:
    """
    Add Σ weight · term ≤ limit, true to 42 bits, for weights of 0 or more and terms that are 0 or 1.

    The sum is done as on paper: a row for each digit in base 2^14, with a whole carry into the next.
    """
    shift = _DIGITS * _DIGIT_BITS - math.frexp(limit)[1]
    room = math.floor(math.ldexp(limit, shift))
    whole = np.where(weights > limit, room + 1, np.ldexp(np.minimum(weights, limit), shift)).astype(np.int64)
    base = 1 << _DIGIT_BITS
    carried = 0
    for place in range(_DIGITS - 1):
        (whole, digits), (room, digit) = np.divmod(whole, base), divmod(room, base)
        carry = programme.variable(f"{name}_carry_{place}", 0, len(terms))
        programme.row(f"{name}_{place}", pulp.lpDot(digits.tolist(), terms) + carried <= digit + base * carry)
        carried = carry
    programme.row(f"{name}_{_DIGITS - 1}", pulp.lpDot(whole.tolist(), terms) + carried <= room)


def add_budget(programme: Programme, firm: Firm, overspent: Sequence[Sites]) -> None:
    """Add Σ v_i · decision_i ≤ budget on the grid, and cut off the sets that were found to slip through it."""
    opened = list(programme.decisions.values())
    cost = _open_costs(programme, firm)
    grid = Grid.of(cost, firm.limit)
    programme.row("budget", weighted(grid.steps, opened) <= grid.within(firm.limit))
    if overspent:
        add_fine_row(programme, "fine_budget", cost, opened, firm.limit)
    for number, sites in enumerate(overspent):
        paid = [programme.decisions[site] for site in sites if firm.cost[site] > 0]
        programme.row(f"overspent_{number}", pulp.lpSum(paid) <= len(paid) - 1)


def add_plain_budget(programme: Programme, firm: Firm) -> None:
    """Add the budget for export: in the user's unit, unless that is so far from 1 that solvers would misread it."""
    cost = _open_costs(programme, firm)
    limit = math.floor(firm.limit) if np.all(cost == np.floor(cost)) else firm.limit
    unit = 1.0 if limit == 0 or _LEAST_BUDGET <= limit <= _MOST_BUDGET else 10.0 ** math.floor(math.log10(limit))
    programme.row("budget", weighted(cost / unit, programme.decisions.values()) <= limit / unit)


def _open_costs(programme: Programme, firm: Firm) -> Floats:
    cost = firm.cost[list(programme.decisions)]
    # A site that the firm cannot open is fixed at 0 already, and its cost may be infinite.
    return np.where(cost <= firm.limit, cost, 0.0)
