"""Checks of the arguments that the public calls share."""

from collections.abc import Iterable
from numbers import Integral, Real

from lfcore.errors import InputError, warn
from lfcore.market import Market
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.model.objectives import as_objective
from lfcore.rules import Rule, as_rule


def make_game(
    market: Market,
    leader_budget: float,
    follower_budget: float,
    rule: Rule | str | None = None,
    objective: str = "capture",
) -> Game:
    """Check a user's market, budgets, rule and objective, and bundle them."""
    if not isinstance(market, Market):
        raise InputError(f"market is a {type(market).__name__}: wrap a distance matrix as lfcore.Market(distance).")
    budgets = amount("leader_budget", leader_budget), amount("follower_budget", follower_budget)
    return Game(market, as_rule(rule), *budgets, as_objective(objective))


def checked_sites(market: Market, name: str, sites: Iterable[int | str], *, rival: str) -> Sites:
    """Check the sites that a user gives for one firm, and return their positions, in order and once each."""
    positions = market.positions(sites, name)
    distinct = sorted(set(positions))
    if len(distinct) < len(positions):
        warn(f"{name} repeats positions, and is read as {distinct}. If it is a 0/1 mask, pass numpy.flatnonzero(mask).")
    if taken := set(positions) & set(market.outlets(rival)):
        site = min(taken)
        raise InputError(
            f"{name} holds {site} ({market.site_names[site]}), an outlet of the {rival}: leave it out, or see "
            "Market.with_sites."
        )
    return tuple(distinct)


def checked_leader_sites(game: Game, sites: Iterable[int | str], name: str = "leader_sites") -> Sites:
    """Check a user's leader sites, and add the leader's outlets."""
    return game.leader.with_outlets(checked_sites(game.market, name, sites, rival="follower"))


def amount(name: str, value: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(f"{name} is {value!r}: give a number of 0 or more.")
    return float(value)


def whole(name: str, value: int, *, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
        raise InputError(f"{name} is {value!r}: give a whole number of {least} or more.")
    return int(value)


def checked_limit(time_limit: float | None) -> float | None:
    return None if time_limit is None else amount("time_limit", time_limit)
