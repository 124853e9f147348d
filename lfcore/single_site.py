"""Section 2.2 of the paper: each firm opens one site."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.model.arrays import Floats, Sites
from lfcore.model.game import Firm, Game
from lfcore.rules import Rule
from lfcore.solving.arguments import checked_sites, make_game


class BestSites(NamedTuple):
    """Every site that is optimal on its own, as 0-based positions, and what the follower then captures."""

    sites: Sites
    capture: float


def medianoids(
    market: Market,
    leader_site: int | str,
    *,
    follower_choices: Iterable[int | str] | None = None,
    rule: Rule | str | None = None,
) -> BestSites:
    """
    Return every x-medianoid, the sites y that maximise W(y ≺ x), and that capture W*(x).

    `follower_choices` is L_Y of the restricted problem; by default, every site that is not closed to the follower.
    Costs play no other part. Existing outlets stay open beside the one new site.
    """
    game = make_game(market, math.inf, math.inf, rule)
    (site,) = checked_sites(market, "leader_site", [leader_site], rival="follower")
    replies = _choices(game.market, game.follower, "follower", follower_choices)
    captures = _captures(game, site, replies, _pulls(game, replies))
    best = float(captures.max())
    sites = (y for y, value in zip(replies, captures, strict=False) if value >= best - game.slack)
    return BestSites(tuple(y for y in sites if y != site or not game.rule.exclusive), best)


def centroids(
    market: Market,
    *,
    leader_choices: Iterable[int | str] | None = None,
    follower_choices: Iterable[int | str] | None = None,
    rule: Rule | str | None = None,
) -> BestSites:
    """
    Return the whole set of centroids X*, the sites x that minimise W*(x), and that capture.

    `leader_choices` and `follower_choices` are L_X and L_Y of the restricted problem; see `medianoids`.
    """
    game = make_game(market, math.inf, math.inf, rule)
    sites = _choices(game.market, game.leader, "leader", leader_choices)
    if not sites:
        raise InputError("The leader has no site to choose from: give it one in leader_choices, with a finite cost.")
    replies = _choices(game.market, game.follower, "follower", follower_choices)
    pulls = _pulls(game, replies)
    worst = {site: float(_captures(game, site, replies, pulls).max()) for site in sites}
    best = min(worst.values())
    return BestSites(tuple(site for site in sites if worst[site] <= best + game.slack), best)


def _choices(market: Market, firm: Firm, who: str, given: Iterable[int | str] | None) -> Sites:
    allowed = tuple(firm.candidates.tolist())
    if given is None:
        return allowed
    sites = checked_sites(market, f"{who}_choices", given, rival="follower" if who == "leader" else "leader")
    if closed := set(sites) - set(allowed):
        raise InputError(f"{who}_choices holds {min(closed)}, which is closed to the {who} or open already: drop it.")
    return sites


def _pulls(game: Game, replies: Sites) -> Floats:
    """Return the follower's pull with each one of these sites; with no site to choose, that of its outlets alone."""
    options: list[Sites] = [(site,) for site in replies] or [()]
    return np.array([game.firm_pull(game.follower.with_outlets(sites)) for sites in options])


def _captures(game: Game, leader_site: int, replies: Sites, pulls: Floats) -> Floats:
    leader = game.leader.with_outlets([leader_site])
    captures = (game.follower_part(game.firm_pull(leader), pulls) * game.market.demand).sum(axis=1)
    if game.rule.exclusive and leader_site in replies:  # To choose it is to open nothing.
        captures[replies.index(leader_site)] = game.capture(leader, game.follower.outlets)
    return captures
