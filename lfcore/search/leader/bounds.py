"""
Lower bounds that stay useful on markets far too large to prove: by a lottery of replies, and by a copy of the leader.

The best reply takes at least the mean of any lottery of affordable replies. Under a rule that is not additive, what
a leader keeps from a fixed lottery is a facility location objective, which `lagrange` bounds. Thousands of replies then
cost one table, where the proofs would carry each of them apart.

The lottery comes from repeated play. The follower answers a fractional leader, which then shifts its budget towards the
sites that would have kept most (multiplicative weights). The answers tend to the best lottery, and the bound to that of
the linear programme over all replies.
"""

import numpy as np

from lfcore.method import Deadline
from lfcore.model.arrays import Floats, Ints
from lfcore.model.game import Game
from lfcore.search.follower import lagrange
from lfcore.search.follower.swaps import Swaps, climb
from lfcore.search.kernel.budget import most_sites
from lfcore.search.kernel.compiler import inline, kernel
from lfcore.search.kernel.curve import RANK, RATIO, Curve, part
from lfcore.search.kernel.lists import Lists
from lfcore.search.kernel.room import allocate
from lfcore.search.leader.incumbent import CALL
from lfcore.search.leader.model import Model, set_strength
from lfcore.search.leader.reaction import Ballot, hoped_part, react

_MAX_TURNS = 4000  # The bound has all but stopped rising by then.
_PLAY_TIME = 0.75  # The rest is for bounding the leader's best answer to the lottery.
_FRESH_TURNS, _SWAPS = 20, 8  # After the first replies, a few swaps from an earlier one do as well as a new start.
_STEP, _LONGEST_STEP = 2.0, 1.5  # Of the logarithms of the fractions, over the root of the turn.
_LEAST_FRACTION = 1e-4  # From here a site can come back within a few turns.
# The quantiles that stand for a client's leader. Shares vary less than wins, and cost more.
_RANK_CASES, _CASES = 16, 4
_REACH = 4  # In a client's order, replies are sought this many times as far as the leader's first site is on average.
_PASSES, _ITERATIONS = 25, 20  # Of the relaxation; the clock is read between passes.
_TIE_CHANCE = 0.3  # What a reply hopes to win back by a stand-in. With more, it crowds onto the leader's sites.
# How much a reply shuns the sites that the leader may close, and the clients it seldom wins.
_CAUTION, _SELDOM = 5, 0.1
_FIRST_LEVEL = 0.6  # The best multipliers lie somewhat below what the leader keeps of each client.


def lottery_bound(model: Model, deadline: Deadline, work: float, seed: int, to_beat: float = 0.0) -> float:
    """Return a loss that no leader can get below, up to rounding. It rises with the time or work allowed."""
    # On sums of utilities the linear proof has the better bound, if it has any.
    if deadline.passed or not len(model.leader.cost) or (model.curve[:2] == (RATIO, True) and to_beat > 0):
        return 0.0
    play = _Play(_by_best_sites(model) if model.curve.additive else model, seed)
    until = deadline.at_fraction(_PLAY_TIME)
    while not play.turns or (play.turns < _MAX_TURNS and play.work < work and not until.passed):
        play.take_turn()
        if play.turns > _FRESH_TURNS and play.mean_loss < to_beat:
            return 0.0
    return float(model.demand.sum() - _most_kept(play, deadline))


def _by_best_sites(model: Model) -> Model:
    """Return a model that is not additive, and no worse for the leader: its sites are all as good as its best."""
    leader, follower, count = model.leader, model.follower, most_sites(model.leader.cost, model.leader.limit) + 1
    scaled = (lambda each: each * count) if model.curve.kind == RATIO else (lambda each: each + np.log(count))
    rows, given = scaled(leader.rows), scaled(leader.given)
    return model._replace(
        curve=model.curve._replace(additive=False),
        leader=leader._replace(rows=rows, given=given, lists=Lists.of(rows.T, given)),
        follower=follower._replace(lists=Lists.of(follower.rows.T, follower.given)),
    )


class _Play:
    """Later turns are better, and each weighs as much as its number."""

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.turns, self.work, self.mean_loss = model, 0, 0, 0.0
        leader, follower = model.leader, model.follower
        #: What each of the leader's sites, and its given ones, would keep of each client, summed over the replies.
        self.table, self.floor = np.zeros(leader.rows.shape), np.zeros(len(model.demand))
        self.taken = np.zeros(len(leader.cost))  # And what each would gain by being closed to them.
        self._fractions = np.full(len(leader.cost), min(1.0, leader.limit / leader.cost.sum()))
        self._lists = follower.lists
        if model.curve.kind == RANK:
            farthest = -_REACH / max(self._fractions[0], _LEAST_FRACTION)
            self._lists = Lists.of(follower.rows.T, np.maximum(follower.given, farthest))
        self._values = Lists.empty(len(model.demand), len(self._lists.site))
        self._swaps = allocate(Swaps, n_slots=most_sites(follower.cost, follower.limit) + 2, **follower.sizes)
        self._ballot = allocate(Ballot, **leader.sizes)
        self._random, self._replies = np.random.default_rng(seed), list[Ints]()

    def take_turn(self) -> None:
        model, rival, gain = self.model, np.empty(len(self.floor)), np.zeros(len(self._fractions))
        self.turns += 1
        sites = self._reply()
        set_strength(model.curve, model.follower, sites, rival)
        react(model, self._ballot, sites, rival)
        _add_taking(model, self._fractions, sites, rival, gain)
        self.taken += self.turns * gain
        _add_kept(model.curve, self.turns * model.demand, rival, model.leader.rows, self.table)
        _add_kept(model.curve, self.turns * model.demand, rival, model.leader.given[None], self.floor[None])
        lost = _add_gains(model, self._fractions, rival, gain)
        mean = gain @ self._fractions
        self.mean_loss += (lost - mean - self.mean_loss) * 2 / (self.turns + 1)
        if mean > 0:
            step = _STEP / np.sqrt(self.turns) * gain / model.leader.cost * model.leader.limit / mean
            self._spend(np.maximum(self._fractions, _LEAST_FRACTION) * np.exp(np.minimum(step, _LONGEST_STEP)))
        self.work += 3 * CALL + self.table.size // 8 + _SWAPS * int(self._values.start[-1])

    def _reply(self) -> Ints:
        model, swaps, size, moves = self.model, self._swaps, 0, 2 * len(self._swaps.chosen)
        cost, cases = model.follower.cost, np.empty(_RANK_CASES if model.curve.kind == RANK else _CASES)
        _list_values(model, self._lists, self._fractions, self._random.random(), cases, self._values)
        if len(model.twin):
            left_alone = (1 - np.append(self._fractions, 0)[model.twin]) ** _CAUTION
            cost = np.where(self._random.random(len(cost)) < left_alone, cost, np.inf)
        if self.turns > _FRESH_TURNS:
            start = self._replies[self._random.integers(len(self._replies) // 2, len(self._replies))]
            start = start[cost[start] < np.inf]
            size, moves, swaps.chosen[: len(start)] = len(start), _SWAPS, start
        size = climb(self._values, cost, model.follower.limit, swaps, size, moves)[0]
        self._replies.append(swaps.chosen[:size].copy())
        return self._replies[-1]

    def _spend(self, weights: Floats) -> None:
        """Scale the weights to the budget, with no site more than whole."""
        cost, left = self.model.leader.cost, self.model.leader.limit
        whole = weights * left >= weights @ cost
        if not whole.all():
            weights = weights * max(0.0, left - cost[whole].sum()) / (weights[~whole] @ cost[~whole])
        self._fractions = np.where(whole, 1.0, np.minimum(weights, 1.0))


def _most_kept(play: _Play, deadline: Deadline) -> float:
    side, table, demand = play.model.leader, play.table, play.model.demand
    weight = play.turns * (play.turns + 1) / 2
    # A stronger site keeps no less, so the model's order of each client's sites holds for the table too.
    lists = side.lists._replace(value=np.empty(len(side.lists.site)))
    _list_kept(table, lists)
    choice = lagrange.Choice(lists, table, np.arange(len(table)), side.cost, side.limit, play.floor)
    if play.taken.any():
        choice, demand = _with_own_clients(choice, play.taken), np.append(demand, np.zeros(len(table)))
    goal = weight * (demand.sum() - play.mean_loss)
    dual = lagrange.Dual.at(_FIRST_LEVEL * goal * demand / demand.sum(), len(table))
    pace, least = lagrange.FIRST_PACE, np.inf
    for _ in range(_PASSES):
        _, bound, pace = lagrange.lower(choice, dual, goal, pace, _ITERATIONS)
        least = min(least, bound)
        if deadline.passed or bound < goal:
            break
    return least / weight


def _with_own_clients(choice: lagrange.Choice, worth: Floats) -> lagrange.Choice:
    """Give each site a client that is worth this much to it, and nothing to the others."""
    start, site, value = choice.lists
    sites = np.arange(len(worth), dtype=site.dtype)
    lists = Lists(np.append(start, start[-1] + 1 + sites), np.append(site, sites), np.append(value, worth))
    rows, floor = np.hstack((choice.rows, np.diag(worth))), np.append(choice.floor, np.zeros(len(worth)))
    return choice._replace(lists=lists, rows=rows, floor=floor)


@inline
def _mean_part(curve: Curve, cases: Floats, follower: float, tie: float) -> float:
    total = 0.0
    if curve.kind == RANK:  # A loop of its own, so that it vectorises.
        for case in range(len(cases)):
            total += 1.0 if follower > cases[case] else tie if follower == cases[case] else 0.0
    else:
        for case in range(len(cases)):
            total += hoped_part(curve, cases[case], follower, tie)
    return total / len(cases)


@kernel
def _list_values(model: Model, lists: Lists, fractions: Floats, shift: float, cases: Floats, out: Lists) -> None:
    """List what each follower site would add against the fractional leader."""
    ours, size, tie = model.leader.lists, 0, _TIE_CHANCE if len(model.spoiler) else 0.0
    for client in range(len(model.demand)):
        entry, end, opened = ours.start[client], ours.start[client + 1], 0.0
        for case in range(len(cases)):
            while entry < end and (opened + fractions[ours.site[entry]]) * len(cases) <= case + shift:
                opened += fractions[ours.site[entry]]
                entry += 1
            cases[case] = ours.value[entry] if entry < end else model.leader.given[client]
        out.start[client], had = size, _mean_part(model.curve, cases, model.follower.given[client], 0.0)
        for entry in range(lists.start[client], lists.start[client + 1]):
            added = _mean_part(model.curve, cases, lists.value[entry], tie) - had
            if added <= 0:
                break
            out.site[size], out.value[size] = lists.site[entry], model.demand[client] * added
            size += 1
    out.start[-1] = size


@kernel
def _add_gains(model: Model, fractions: Floats, rival: Floats, gain: Floats) -> float:
    """Add what each site keeps beyond the last one that each client needs. Return the loss from those last ones."""
    lists, total = model.leader.lists, 0.0
    for client in range(len(rival)):
        last, end, opened = lists.start[client], lists.start[client + 1], 0.0
        while last < end and opened + fractions[lists.site[last]] < 1:
            opened += fractions[lists.site[last]]
            last += 1
        lost = part(model.curve, lists.value[last] if last < end else model.leader.given[client], rival[client])
        for entry in range(lists.start[client], last):
            kept = lost - part(model.curve, lists.value[entry], rival[client])
            gain[lists.site[entry]] += model.demand[client] * kept
        total += model.demand[client] * lost
    return total


@inline
def _expected_part(model: Model, fractions: Floats, client: int, rival: float) -> float:
    lists, rest, expected = model.leader.lists, 1.0, 0.0
    for entry in range(lists.start[client], lists.start[client + 1]):
        chance = min(rest, fractions[lists.site[entry]])
        expected, rest = expected + chance * part(model.curve, lists.value[entry], rival), rest - chance
        if rest <= 0:
            break
    return expected + rest * part(model.curve, model.leader.given[client], rival)


@kernel
def _add_taking(model: Model, fractions: Floats, sites: Ints, rival: Floats, gain: Floats) -> None:
    """
    Add what the leader gains by closing a site to the reply: at most what that site would win beside the leader's.

    The reply gives up the clients that it would seldom win, for which that gain would cost it more than they bring.
    """
    for site in sites[: len(sites) if len(model.twin) else 0]:
        twin, row, given = model.twin[site], model.follower.rows[site], model.follower.given
        for client in range(len(row) if twin >= 0 else 0):
            if row[client] == rival[client] and row[client] > given[client]:
                charge = part(model.curve, model.leader.rows[twin, client], row[client])
                won = _expected_part(model, fractions, client, row[client])
                if won > max(fractions[twin], _SELDOM) * charge:
                    gain[twin] += model.demand[client] * charge
                else:
                    rival[client] = given[client]


@kernel
def _add_kept(curve: Curve, demand: Floats, rival: Floats, rows: Floats, table: Floats) -> None:
    for site in range(len(rows)):
        row, sums = rows[site], table[site]
        if curve.kind == RANK:  # A loop of its own, so that it vectorises.
            for client in range(len(row)):
                sums[client] += 0.0 if rival[client] > row[client] else demand[client]
        else:
            for client in range(len(row)):
                sums[client] += demand[client] * (1 - part(curve, row[client], rival[client]))


@kernel
def _list_kept(table: Floats, lists: Lists) -> None:
    for client in range(len(lists.start) - 1):
        for entry in range(lists.start[client], lists.start[client + 1]):
            lists.value[entry] = table[lists.site[entry], client]


def copy_bound(game: Game) -> float:
    """Return the loss to a follower who copies any leader, or 0 if it cannot. Equal budgets often have that value."""
    leader, follower, sites = game.leader, game.follower, game.leader.candidates
    affordable = follower.limit >= leader.limit and np.all(follower.cost[sites] <= leader.cost[sites])
    if game.leader.outlets or game.rule.exclusive or not affordable:
        return 0.0
    # The loss to a copy is monotone in the pull, so it is least at a client's best site or at its worst. Under an
    # additive rule more sites bring it towards a half, from above if the unserved demand counts.
    least = np.full(game.market.n_clients, 0.5 if game.rule.additive else 1.0)
    pulls = game.pull[:, sites]
    for extreme in (pulls.min(axis=1), pulls.max(axis=1)) if len(sites) else ():
        least = np.minimum(least, game.loss_part(extreme, extreme))
    return float((game.market.demand * least).sum())
