"""Sentences about markets and budgets that are valid, but probably not what was meant."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lfcore.errors import doubt
from lfcore.market import Market
from lfcore.model.arrays import Floats, Ints
from lfcore.model.tolerance import spending_limit
from lfcore.rules import Binary, Continuous, PartiallyBinary, Proportional, Rule

_SAMPLE = 200  # Clients enough for a median, and few enough to cost a small solve nothing.
_RIVAL = 1 / 4  # A rival's site is taken to be as far away as this part of all sites are.
#: The log-odds between a client's nearest site and the rival's, below which it splits evenly and above which it does
#: not split; and a value between them.
_EVEN, _UNSPLIT, _SUITABLE = 0.2, 30, 2
_UNSPLIT_IF_CHOSEN = 100  # The literature has cases nearly this steep, so only the defaults are doubted sooner.
_FEWEST_IDLE = 5  # Among fewer shops, most are often idle by chance.


def budget_warnings(market: Market, leader_budget: float, follower_budget: float) -> list[str]:
    """Return a sentence for each firm that can open no new site with its budget."""
    sentences = []
    firms = ("leader", market.leader_cost, leader_budget), ("follower", market.follower_cost, follower_budget)
    for firm, costs, budget in firms:
        new_costs = np.where([owner is None for owner in market.open_by], costs, np.inf)
        cheapest = int(new_costs.argmin())
        if np.isinf(new_costs[cheapest]):
            available = f"None of the {market.n_sites:,} sites is available to the {firm}"
            sentences.append(f"{available}, so it opens no new one.")
        elif new_costs[cheapest] > spending_limit(budget):
            sentences.append(
                f"The {firm}'s budget of {budget:,.12g} is below its cheapest site ({market.site_names[cheapest]}, "
                f"which costs {new_costs[cheapest]:,.12g}), so it opens no new one."
            )
    return sentences


def reach_warnings(market: Market) -> list[str]:
    """Return a sentence on the clients that reach no site which a firm may open, and one on such sites none reaches."""
    usable = np.isfinite(market.leader_cost) | np.isfinite(market.follower_cost)
    reaches, sentences = np.isfinite(market.distance) & usable, []
    if len(stranded := np.flatnonzero(~reaches.any(axis=1))):
        lost = float(market.demand[stranded].sum())
        sentences.append(
            f"No site can be reached by {_some(stranded, market.client_names, 'clients')}. Their demand of "
            f"{lost:,.12g}, {lost / (market.total_demand or 1):.1%} of the total, stays unserved."
        )
    if len(cut_off := np.flatnonzero(usable & ~reaches.any(axis=0))):
        sentences.append(
            f"No client can reach {_some(cut_off, market.site_names, 'sites')}, so they sell nothing. Check their "
            "distances, or the roads that lead there."
        )
    return sentences


def _some(chosen: Ints, names: Sequence[str], what: str) -> str:
    shown = ", ".join(names[at] for at in chosen[:5]) + (", …" if len(chosen) > 5 else "")
    return f"{len(chosen):,} of the {len(names):,} {what} ({shown})"


def rule_warnings(market: Market, rule: Rule) -> list[str]:
    """Return a sentence for each way in which the rule does not suit the market's distances."""
    return [*_scale(market, rule), *_idle_outlets(market, rule)]


def _scale(market: Market, rule: Rule) -> Iterator[str]:
    if isinstance(rule, Binary) or not (gap := _typical_gap(market.distance)):
        return
    if isinstance(rule, Continuous):
        is_default = (rule.low, rule.high) == (Continuous.low, Continuous.high)
        # The logistic curve has a slope of 1/4 in its middle.
        odds, half = 4 * gap / (rule.high - rule.low), float(f"{2 * gap / _SUITABLE:.1g}")
        given, better = f"low={rule.low:g} and high={rule.high:g}", f"rule.low={-half:g} and rule.high={half:g}"
    else:
        assert isinstance(rule, PartiallyBinary | Proportional)
        is_default = rule.beta == Proportional.beta
        decay = gap if rule.decay == "exponential" else _typical_gap(market.distance, np.log1p)
        odds, given = rule.beta * decay, f"beta={rule.beta:g}"
        better = f"rule.beta={float(f'{_SUITABLE / (decay or 1):.1g}'):g}"
    if odds and not _EVEN <= odds <= (_UNSPLIT if is_default else _UNSPLIT_IF_CHOSEN):
        effect = "distance hardly counts, and clients are split evenly" if odds < _EVEN else "nearly no client is split"
        yield (
            f"Under the {rule.name.replace('_', ' ')} rule with {given}, {effect}: a client's nearer sites lie about "
            f"{float(f'{gap:.2g}'):,g} {market.distance_unit or 'units'} beyond its nearest. For such distances, try "
            f"{better}."
        )


def _typical_gap(distance: Floats, transform: Callable[[Floats], Floats] = np.asarray) -> float:
    """Return how much farther than its nearest site a typical client's rival one is; 0 if it has no choice."""
    rows = transform(np.sort(distance[:: max(1, len(distance) // _SAMPLE)], axis=1))
    reached = np.isfinite(rows).sum(axis=1)
    rows, rivals = rows[reached > 1], np.ceil(_RIVAL * (reached[reached > 1] - 1)).astype(int)
    return float(np.median(rows[np.arange(len(rows)), rivals] - rows[:, 0])) if len(rows) else 0.0


def _idle_outlets(market: Market, rule: Rule) -> Iterator[str]:
    """Where a client buys at one site of a firm, an outlet that is nobody's nearest sells nothing."""
    leader, follower = market.outlets("leader"), market.outlets("follower")
    total, selling = len(leader + follower), 0
    if rule.additive or total < _FEWEST_IDLE:
        return
    for rivals in [leader + follower] if isinstance(rule, Binary) else [leader, follower]:
        distance = market.distance[:, list(rivals)]
        selling += int((distance == distance.min(axis=1, keepdims=True, initial=np.inf)).any(axis=0).sum())
    if (idle := total - selling) >= _FEWEST_IDLE and idle > total / 2:
        yield (
            f"{idle:,} of the {total:,} existing outlets are no client's nearest, and sell nothing: the "
            f"{market.n_clients:,} clients are too coarse for them. Give smaller districts, leave out the shops beyond "
            "them, or choose the rule huff, which splits each client among all shops."
        )


def warn_of_rule(market: Market, rule: Rule) -> None:
    for sentence in rule_warnings(market, rule):
        doubt(sentence)
