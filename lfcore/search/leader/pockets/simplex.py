"""
The cheapest fractional leader that spoils a node's pockets, by the dual simplex method.

    min Σ cost_i x_i   with   Σ_{i ∈ pocket} x_i ≥ 1,   low_i ≤ x_i ≤ high_i

A basis is one tight constraint for each site. An idle pocket asks for 0 in place of 1, so nodes differ only in their
right-hand sides, and any node can start from any other's basis. Nothing relies on the method's accuracy: `bound`
recomputes a Lagrangian bound, which is true for any multipliers.
"""

from typing import Annotated, NamedTuple

import numpy as np

from lfcore.model.arrays import Floats, Ints
from lfcore.search.kernel.compiler import inline, inner
from lfcore.search.kernel.room import Flags, copy, dot
from lfcore.search.leader.pockets.pool import IDLE, Pockets

FEASIBLE = 1e-4  # A smaller violation is not worth a pivot, and single precision could not see a much smaller one.
_PIVOT, _ZERO = 1e-7, 1e-11
_PIVOTS_PER_SITE = 3  # A solve that takes more has stalled, and its node branches on what it has.
_MOST_ENTRIES = 3e8  # Of the basis, that the pivots of one solve may update: about a tenth of a second.


class Basis(NamedTuple):
    """With m sites, constraint i is site i's lower bound, m + i its upper bound, and 2m + j is pocket j."""

    inverse: Floats  # x is this matrix times the right-hand sides of the tight constraints.
    dual: Floats
    tight: Ints


class Cover(NamedTuple):
    """One node's programme, its answer, and room to solve it."""

    cost: Annotated[Floats, "n_sites"]
    low: Annotated[Floats, "n_sites"]
    high: Annotated[Floats, "n_sites"]
    role: Annotated[Flags, "n_pockets"]
    x: Annotated[Floats, "n_sites"]
    reduced: Annotated[Floats, "n_sites"]
    side: Annotated[Floats, "n_sites"]
    along: Annotated[Floats, "n_sites"]
    shortfall: Annotated[np.ndarray, "n_pockets", np.float32]


def perturbed(cost: Floats) -> Floats:
    """Equal costs would make the method cycle."""
    return cost * (1 - 1e-5 * np.random.default_rng(0).random(len(cost)))


@inner
def reset(basis: Basis, cover: Cover) -> None:
    """Start from no open site."""
    for site in range(len(cover.x)):
        basis.inverse[site, :] = 0
        basis.inverse[site, site], basis.dual[site], basis.tight[site] = 1, cover.cost[site], site
        cover.x[site] = cover.low[site]


@inner
def _take_sides(basis: Basis, cover: Cover) -> None:
    """Set x for this node's right-hand sides."""
    m = len(cover.x)
    for column in range(m):
        # A site that was fixed may have come to prefer its other bound.
        if basis.dual[column] < 0 and basis.tight[column] < 2 * m and not _is_fixed(basis, cover, column):
            basis.dual[column], basis.tight[column] = -basis.dual[column], (basis.tight[column] + m) % (2 * m)
            for site in range(m):
                basis.inverse[site, column] = -basis.inverse[site, column]
        tight = basis.tight[column]
        if tight < 2 * m:
            cover.side[column] = cover.low[tight] if tight < m else -cover.high[tight - m]
        else:
            cover.side[column] = cover.role[tight - 2 * m] != IDLE
    for site in range(m):
        cover.x[site] = dot(basis.inverse[site], cover.side)


@inline
def _is_fixed(basis: Basis, cover: Cover, column: int) -> bool:
    m, tight = len(cover.x), basis.tight[column]
    site = tight - m if tight >= m else tight
    return site < m and cover.low[site] == cover.high[site]


@inner
def _most_violated(pockets: Pockets, cover: Cover) -> int:
    """Return a constraint, bounds first, or −1."""
    m, worst, found = len(cover.x), FEASIBLE, -1
    for site in range(m):
        under, over = cover.low[site] - cover.x[site], cover.x[site] - cover.high[site]
        if max(under, over) > worst:
            worst, found = max(under, over), site if under > over else m + site
    if found >= 0:
        return found
    shortfall = cover.shortfall[: pockets.filled[0]]
    for row in range(len(shortfall)):
        shortfall[row] = cover.role[row] != IDLE
    for site in range(m):
        if cover.x[site] > _PIVOT:
            amount, member = np.float32(cover.x[site]), pockets.by_site[site]
            for row in range(len(shortfall)):
                shortfall[row] -= amount if member[row] else np.float32(0)
    for row in range(len(shortfall)):
        if shortfall[row] > worst:
            worst, found = shortfall[row], 2 * m + row
    return found


@inner
def _express(basis: Basis, pockets: Pockets, cover: Cover, constraint: int) -> float:
    """Set `along` to the constraint's row in terms of the tight ones, and return its violation."""
    m, along = len(cover.x), cover.along
    if constraint < 2 * m:
        site, sign = (constraint, 1.0) if constraint < m else (constraint - m, -1.0)
        for column in range(m):
            along[column] = sign * basis.inverse[site, column]
        return cover.low[site] - cover.x[site] if constraint < m else cover.x[site] - cover.high[site]
    violation, member = 1.0, pockets.sites[constraint - 2 * m]
    along[:] = 0
    for site in range(m):
        if member[site]:
            violation -= cover.x[site]
            row = basis.inverse[site]
            for column in range(m):
                along[column] += row[column]
    return violation


@inner
def _pivot(basis: Basis, cover: Cover, constraint: int, violation: float) -> bool:
    """Make the constraint tight in place of the one whose multiplier reaches 0 first, if there is one."""
    m, along, leaving, step = len(cover.x), cover.along, -1, np.inf
    for column in range(m):
        # Of equal ratios the larger pivot wins.
        room = max(basis.dual[column], 0.0) + _ZERO
        if along[column] > _PIVOT and room < step * along[column] and not _is_fixed(basis, cover, column):
            leaving, step = column, room / along[column]
    if leaving < 0:
        return False
    for column in range(m):
        basis.dual[column] -= step * along[column]
    basis.dual[leaving], basis.tight[leaving], scale = step, constraint, 1 / along[leaving]
    for site in range(m):
        row = basis.inverse[site]
        if abs(row[leaving]) > _ZERO:
            factor = row[leaving] * scale
            cover.x[site] += factor * violation
            for column in range(m):
                row[column] -= factor * along[column]
            row[leaving] = factor
    return True


@inline
def is_long(pivots: int, n_sites: int) -> bool:
    """Tell whether a solve breaks off after so many pivots. The next goes on from its basis."""
    return pivots * n_sites**2 > _MOST_ENTRIES


@inner
def solve(basis: Basis, pockets: Pockets, cover: Cover, enough: float) -> tuple[bool, int]:
    """Pivot until no pocket is unmet, or the cost passes `enough`. Return whether none is, and the pivots made."""
    _take_sides(basis, cover)
    for pivots in range(_PIVOTS_PER_SITE * (len(cover.x) + 1)):
        cost = dot(cover.cost, cover.x)
        constraint = -1 if cost > enough else _most_violated(pockets, cover)
        if constraint < 0:
            return cost <= enough, pivots
        if is_long(pivots, len(cover.x)):
            return False, pivots
        if not _pivot(basis, cover, constraint, _express(basis, pockets, cover, constraint)):
            reset(basis, cover)  # Every pocket has a free site, so only rounding errors can be the cause.
    return False, pivots


@inline
def priced_pocket(basis: Basis, cover: Cover, column: int) -> int:
    """Return the pocket in a column of the basis if it counts in the bound, and otherwise −1."""
    row = basis.tight[column] - 2 * len(cover.x)
    return row if row >= 0 and basis.dual[column] > _PIVOT and cover.role[row] != IDLE else -1


@inner
def bound(basis: Basis, pockets: Pockets, cover: Cover, cost: Floats) -> float:
    """
    Return a cost that no leader of the node gets below if it spoils the priced pockets, and set the reduced costs.

    For a leader that concedes some of them, the bound is lower by their multipliers.
    """
    total, reduced = 0.0, cover.reduced
    copy(cost, reduced)
    for column in range(len(cost)):
        row = priced_pocket(basis, cover, column)
        if row >= 0:
            price, member = basis.dual[column], pockets.sites[row]
            total += price
            for site in range(len(cost)):
                reduced[site] -= price if member[site] else 0.0
    for site in range(len(cost)):
        total += reduced[site] * (cover.low[site] if reduced[site] > 0 else cover.high[site])
    return total
