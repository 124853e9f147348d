"""Makes every method's answer lean: no new site that its firm could drop with no loss, yet a leader with a site."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.arrays import Sites
from lfcore.model.game import Game
from lfcore.model.objectives import CAPTURE
from lfcore.solving import enumeration

_GRACE_SECONDS = 0.3


def tidy_reply(game: Game, outcome: Outcome) -> Outcome:
    """Drop the follower's idle sites, dearest first. One pass is enough: a drop only makes the rest more needed."""
    firm, combine = game.follower, np.logaddexp if game.rule.additive else np.maximum
    new = sorted(set(outcome.follower_sites) - set(firm.outlets), key=lambda site: (-firm.cost[site], -site))
    leader, kept_pull = game.firm_pull(outcome.leader_sites), game.firm_pull(firm.outlets)
    aims = [game] if game.objective.zero_sum else [game.aiming_at(CAPTURE), game]
    enough = [(aim, aim.loss(outcome.leader_sites, outcome.follower_sites) - game.noise) for aim in aims]
    later = combine.accumulate(np.vstack((np.full_like(leader, -np.inf), game.pull.T[new[::-1]])))[::-1]
    kept = []
    for site, later_pull in zip(new, later[1:], strict=True):
        without = combine(kept_pull, later_pull)
        if any((game.market.demand * aim.loss_part(leader, without)).sum() < least for aim, least in enough):
            kept.append(site)
            kept_pull = combine(kept_pull, game.pull[:, site])
    return replace(outcome, follower_sites=firm.with_outlets(kept))


def tidy_leader(game: Game, outcome: Outcome, deadline: Deadline, *, enumerated: bool = False) -> Outcome:
    """Give the leader a site if it can afford one, drop an optimal leader's idle sites, and tidy the reply."""
    deadline = Deadline.after(deadline.left + _GRACE_SECONDS)
    best_reply = partial(_best_reply, enumerated)
    if not outcome.leader_sites and len(game.leader.candidates):
        first = _least_useful_first(game, tuple(game.leader.candidates.tolist()))[-1]
        reply = game.for_leader(best_reply(game, (first,), deadline))
        outcome = replace(_with_sites(outcome, reply), upper=min(outcome.upper, reply.upper))
    elif outcome.settled and outcome.upper - outcome.lower <= game.slack:
        outcome = _without_idle_sites(game, outcome, deadline, best_reply)
    return tidy_reply(game, outcome)


def _with_sites(outcome: Outcome, reply: Outcome) -> Outcome:
    return replace(outcome, leader_sites=reply.leader_sites, follower_sites=reply.follower_sites, settled=reply.settled)


def _best_reply(enumerated: bool, game: Game, sites: Sites, deadline: Deadline, enough: float = np.inf) -> Outcome:
    if enumerated:
        return enumeration.solve_follower(game, sites, Settings(deadline))
    from lfcore.search.follower.solve import best_reply  # Here, so that importing the package does not wait for numba.

    return best_reply(game, sites, deadline, enough=enough)


def _least_useful_first(game: Game, sites: Sites) -> list[int]:
    """Order sites by the demand that they reach, then by their distance from it."""
    distance, demand = game.market.distance[:, list(sites)], game.market.demand
    reached = np.isfinite(distance)
    order = np.lexsort((-(demand @ np.where(reached, distance, 0)), demand @ reached))
    return [sites[place] for place in order]


def _without_idle_sites(
    game: Game, outcome: Outcome, deadline: Deadline, best_reply: Callable[..., Outcome]
) -> Outcome:
    """Drop each site without which the leader loses no more. In a zero-sum game the reply then stays a best one."""
    zero_sum, replies = game.objective.zero_sum, [outcome.follower_sites]
    limit = game.loss(outcome.leader_sites, outcome.follower_sites) + game.noise
    pull, size = game.firm_pull(outcome.leader_sites), len(outcome.leader_sites)
    for site in _least_useful_first(game, outcome.leader_sites):
        if site in game.leader.outlets or len(outcome.leader_sites) == 1 or deadline.passed:
            continue
        rest = tuple(other for other in outcome.leader_sites if other != site)
        rest_pull, closed = game.firm_pull(rest), set(rest if game.blocking else ())
        if game.blocking or np.any(rest_pull < pull):
            if zero_sum and any(game.loss(rest, set(reply) - closed) > limit for reply in replies[:1] + replies[-3:]):
                continue
            reply = game.for_leader(best_reply(game, rest, deadline, enough=limit))
            replies.append(reply.follower_sites)
            if reply.upper > limit or not reply.settled:
                continue
            if not zero_sum:
                outcome = _with_sites(outcome, reply)
        outcome, pull = replace(outcome, leader_sites=rest), rest_pull
    if zero_sum or len(outcome.leader_sites) == size:
        return outcome
    # A site may have served only to undo what a dropped one did to the follower's choice.
    return _without_idle_sites(game, outcome, deadline, best_reply)
