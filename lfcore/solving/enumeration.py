"""Both problems by trying every affordable set."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from lfcore.errors import InputError
from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.arrays import Floats, Sites
from lfcore.model.game import Firm, Game
from lfcore.model.objectives import CAPTURE

MAX_SETS = 2_000_000
MAX_COMPARISONS = 2e10
#: Within both, enumeration takes a few tenths of a second at most, where the search may first have to be compiled.
_SMALL_SETS, _SMALL_COMPARISONS = 1000, 2e7
_COUNTED = 5000
_CELLS_AT_ONCE = 200_000
_CELLS_KEPT = 30_000_000


def maximal_sets(firm: Firm) -> Iterator[Sites]:
    """Yield each affordable set that no further site fits, with the firm's outlets."""
    order = sorted(firm.candidates.tolist(), key=lambda site: -firm.cost[site])
    cost = firm.cost[order].tolist()
    rest = [*np.cumsum(cost[::-1])[::-1].tolist(), 0.0]
    stack: list[tuple[Sites, int, float, float]] = [((), 0, firm.limit, np.inf)]
    while stack:
        sites, start, left, last_skipped = stack.pop()
        # Dearest first, so a skipped site that would fit beside all the rest ends the branch at once.
        if last_skipped <= left - rest[start]:
            continue
        if start == len(order) or cost[-1] > left:
            yield firm.with_outlets(sites)
            continue
        stack.append((sites, start + 1, left, cost[start]))
        if cost[start] <= left:
            stack.append(((*sites, order[start]), start + 1, left - cost[start], last_skipped))


def affordable_sets(firm: Firm) -> Iterator[Sites]:
    """Yield each affordable set, with the firm's outlets."""
    order = sorted(firm.candidates.tolist(), key=lambda site: firm.cost[site])
    stack: list[tuple[Sites, int, float]] = [((), 0, firm.limit)]
    while stack:
        sites, start, left = stack.pop()
        yield firm.with_outlets(sites)
        for place in range(start, len(order)):
            if firm.cost[order[place]] > left:
                break
            stack.append(((*sites, order[place]), place + 1, left - firm.cost[order[place]]))


def count_sets(firm: Firm) -> float:
    """Estimate at once how many sets the firm can afford: exact for equal or small whole costs, else a close floor."""
    cost = firm.cost[firm.candidates]
    paid = cost[cost > 0]
    with np.errstate(over="ignore"):
        free_choices = np.exp2(len(cost) - len(paid))
        if len(paid) == 0:
            return float(free_choices)
        whole = np.all(paid == np.round(paid)) and firm.limit <= 10_000
        step = 1.0 if whole else paid[0] if np.all(paid == paid[0]) else firm.limit / 10_000
        ways = np.zeros(int(firm.limit / step) + 1)
        ways[0] = 1
        for steps in np.ceil(paid / step).astype(int):
            ways[steps:] = ways[steps:] + ways[: max(0, len(ways) - steps)]
        return float(ways.sum() * free_choices)


def is_small(game: Game, problem: str) -> bool:
    """Tell whether "auto" enumerates. Only sizes decide, so that no answer depends on what is compiled."""
    if problem == "leader" and not game.objective.zero_sum and count_sets(game.leader) > _SMALL_SETS:
        return False
    sizes = []
    for firm in (game.follower, game.leader)[: 1 + (problem == "leader")]:
        cheapest_first = np.sort(firm.cost[firm.candidates])
        sizes.append((len(cheapest_first), int(np.count_nonzero(cheapest_first.cumsum() <= firm.limit))))
    return is_small_size(game.market.n_clients, *sizes)


def is_small_size(n_clients: int, *firms: tuple[int, int]) -> bool:
    """The same, given each choosing firm's number of sites and the most of them that it can afford."""
    # No maximal set holds another, so by the LYM inequality they are no more than the sets of the commonest size.
    sets = [math.comb(sites, min(most, sites // 2)) for sites, most in firms]
    return max(sets) <= _SMALL_SETS and math.prod(sets) * n_clients <= _SMALL_COMPARISONS


def _sets_to_try(firm: Firm) -> float:
    """Count the maximal sets if they are few; otherwise all affordable sets stand in for them."""
    counted = sum(1 for _ in islice(maximal_sets(firm), _COUNTED))
    return counted if counted < _COUNTED else count_sets(firm)


def _check_size(game: Game, problem: str) -> None:
    """Refuse an enumeration that would not end in reasonable time."""
    replies = _sets_to_try(game.follower)
    leaders = (_sets_to_try if game.objective.zero_sum else count_sets)(game.leader) if problem == "leader" else 1
    too_many = max(replies, leaders) > MAX_SETS or leaders * replies * game.market.n_clients > MAX_COMPARISONS
    if too_many:
        sets = f"{leaders:.3g} leader sets × " * (problem == "leader") + f"{replies:.3g} follower sets"
        raise InputError(
            f"Method 'enumerate' would try about {sets} on {game.market.n_clients} clients, past its limit of "
            f"{MAX_SETS:,} sets a firm and {MAX_COMPARISONS:.0e} comparisons: use method 'auto'."
        )


class _Replies:
    """Every affordable reply with its pull, in batches that are kept while they fit in memory."""

    def __init__(self, game: Game, *, keep: bool) -> None:
        self.game = game
        self.keep = keep and _sets_to_try(game.follower) * game.market.n_clients <= _CELLS_KEPT
        self.kept: list[tuple[list[Sites], Floats]] = []
        self.tried = 0

    def _batches(self) -> Iterator[tuple[list[Sites], Floats]]:
        sets = maximal_sets(self.game.follower)
        while batch := list(islice(sets, max(1, min(2000, _CELLS_AT_ONCE // self.game.market.n_clients)))):
            pulls = np.array([self.game.firm_pull(sites) for sites in batch])
            if self.keep:
                self.kept.append((batch, pulls))
            yield batch, pulls

    def _open_batches(self, leader_sites: Sites) -> Iterator[tuple[list[Sites], Floats]]:
        """Take out the sites that the leader has closed. Every set that it leaves open lies within one that results."""
        closed = set(leader_sites if self.game.rule.exclusive else ())
        for batch, pulls in self.kept or self._batches():
            if closed:
                batch, pulls = batch.copy(), pulls.copy()
                for place in [place for place, sites in enumerate(batch) if not closed.isdisjoint(sites)]:
                    batch[place] = tuple(site for site in batch[place] if site not in closed)
                    pulls[place] = self.game.firm_pull(batch[place])
            yield batch, pulls

    def _highest(self, leader_sites: Sites, deadline: Deadline, score: Callable[[Floats], Floats]) -> Outcome:
        """Return the reply whose pull has the highest score, which more sites never lower."""
        follower = self.game.follower
        best, highest = follower.outlets, -np.inf
        for index, (batch, pulls) in enumerate(self._open_batches(leader_sites)):
            if index and deadline.passed:
                everywhere = self.game.firm_pull(follower.with_outlets(follower.candidates))
                return Outcome(leader_sites, best, highest, float(score(everywhere[None])[0]), timed_out=True)
            scores = score(pulls)
            self.tried += len(batch)
            if scores.max() > highest:
                best, highest = batch[scores.argmax()], float(scores.max())
        return Outcome(leader_sites, best, highest, highest, counters={"nodes": self.tried})

    def best(self, leader_sites: Sites, deadline: Deadline) -> Outcome:
        """Solve the follower's problem."""
        game, leader_pull = self.game, self.game.firm_pull(leader_sites)

        def losses(pulls: Floats, aim: Game = game) -> Floats:
            return (aim.loss_part(leader_pull, pulls) * game.market.demand).sum(axis=1)

        if game.objective.zero_sum:
            return self._highest(leader_sites, deadline, losses)
        own = game.aiming_at(CAPTURE)
        best = self._highest(leader_sites, deadline, lambda pulls: losses(pulls, own))
        if not best.timed_out:
            floor = best.lower - game.tie
            worst = self._highest(
                leader_sites, deadline, lambda pulls: np.where(losses(pulls, own) >= floor, losses(pulls), -np.inf)
            )
            if not worst.timed_out:
                return replace(best, follower_sites=worst.follower_sites, counters=worst.counters)
        return replace(best, timed_out=True, settled=False)


def solve_follower(game: Game, leader_sites: Sites, settings: Settings) -> Outcome:
    """Try every maximal affordable reply: one more site never costs a firm demand, nor wins its rival any."""
    _check_size(game, "follower")
    return _Replies(game, keep=False).best(leader_sites, settings.deadline)


def solve_leader(game: Game, settings: Settings) -> Outcome:
    """Try every maximal affordable leader against every such reply; under `own`, smaller leaders too."""
    _check_size(game, "leader")
    replies, leaders = _Replies(game, keep=True), maximal_sets if game.objective.zero_sum else affordable_sets
    best = None
    for sites in leaders(game.leader):
        if best is not None and settings.deadline.passed:
            break
        reply = game.for_leader(replies.best(sites, settings.deadline))
        if best is None or reply.upper < best.upper:
            best = reply
        if reply.timed_out:
            break
    else:
        assert best is not None  # The empty set is affordable, so some set is maximal.
        return replace(best, counters={"nodes": replies.tried})
    return replace(best, lower=0.0, timed_out=True, counters={"nodes": replies.tried})
