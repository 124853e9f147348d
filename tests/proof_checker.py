"""
Checks a proof of a partially binary centroid with p sites against two. It shares no code with the solvers.

A proof only advises: any weights, replies, levels and branching sets give true bounds here, so a wrong proof can fail
to convince, but cannot prove a wrong value.
"""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np


@dataclass
class Step:
    """Multipliers for a bound, then the steps with none of `around` open (False) and with one at least (True)."""

    replies: list
    weight: np.ndarray
    level: np.ndarray
    around: frozenset = frozenset()
    children: dict = field(default_factory=dict)


def best_pair(utility, demand, leader):
    """Return the most that any two sites capture from the leader."""
    held = utility[:, list(leader)].max(axis=1)
    won = demand * utility.T / (utility.T + held)
    return max(np.maximum(won[site], won[site:]).sum(axis=1).max() for site in range(len(won)))


def most_gain(gain, groups, count):
    """Return the largest gain of at most `count` sites, with one from each group. A gain of −∞ bars a site."""
    if len(groups) > count:
        return -np.inf
    champions = [group[gain[group].argmax()] for group in groups]
    others = np.sort(np.maximum(np.delete(gain, champions), 0))[::-1]
    return gain[champions].sum() + others[: count - len(groups)].sum()


@dataclass
class Checker:
    """Looks for a leader of at most `p` sites that holds every reply below `capture`."""

    utility: np.ndarray  # Clients × sites.
    demand: np.ndarray
    p: int
    capture: float
    steps: int = 0

    def accepts(self, sites, proof):
        """Tell whether the proof, which is on these of the sites, shows that there is no such leader."""
        for site in set(range(self.utility.shape[1])) - set(sites):
            if not (self.utility[:, sites] >= self.utility[:, [site]]).all(axis=0).any():
                return False
        waiting = [(proof, (), frozenset(), frozenset(sites), [])]
        while waiting:
            step, path, *node = waiting.pop()
            self.steps += 1
            # The search drops a node unseen when a bound from further up its path settles it.
            for advice in [step] if step else reversed(path):
                if (node := self._narrow(advice, *node)) is None:
                    break
            else:
                if step:
                    waiting += [(child, (*path, step), *rest) for child, *rest in self._branch(step, *node)]
                elif not self._holds_for_each(*node[:2]):
                    return False
        return True

    def _branch(self, step, chosen, free, groups):
        if not step.around & chosen:
            yield step.children.get(False), chosen, free - step.around, groups
        if step.around:
            # The knapsack needs disjoint groups. Forgetting one only admits more leaders.
            yield step.children.get(True), chosen, free, [*(g for g in groups if not g & step.around), step.around]

    def _holds_for_each(self, chosen, free):
        count = min(len(free), self.p - len(chosen))
        return (count == 0 or len(free) <= 8) and all(
            best_pair(self.utility, self.demand, (*chosen, *more)) >= self.capture for more in combinations(free, count)
        )

    def _narrow(self, step, chosen, free, groups):
        """Return the node less the leaders that the step's bound rules out, or None if none is left."""
        groups = [group & free for group in groups if not group & chosen]
        alone = frozenset().union(*(group for group in groups if len(group) == 1))
        chosen, sites, groups = chosen | alone, sorted(free - alone), [group for group in groups if len(group) != 1]
        count = self.p - len(chosen)
        if count < 0 or not all(groups):
            return None
        need, gain = self._bound(step, chosen, sites)
        places = [np.searchsorted(sites, sorted(group)) for group in groups]
        if most_gain(gain, places, count) <= need:
            return None
        needed, useless = set(), set()
        for place, site in enumerate(sites):
            others = np.where(np.arange(len(sites)) == place, -np.inf, gain)
            unmet = [these for these, group in zip(places, groups, strict=True) if site not in group]
            if gain[place] + most_gain(others, unmet, count - 1) <= need:
                useless.add(site)
            elif most_gain(others, places, count) <= need:
                needed.add(site)
        return chosen | needed, frozenset(sites) - needed - useless, groups

    def _bound(self, step, chosen, sites):
        """
        Return a need, and a gain for each site. A better leader's further sites gain more than the need.

        The best reply captures at least the weighted mean of the step's replies. Let v_ki be minus that mean for client
        k and site i. For any level u_k, at least what k has, the leader's best v_ki is at most u_k + Σ (v_ki − u_k)⁺.
        """
        weight = np.maximum(step.weight, 0)
        held = self.utility[:, list(chosen)].max(axis=1, initial=0)
        utility, value = np.column_stack((held, self.utility[:, sites])), 0.0
        for reply, share in zip(step.replies, weight / weight.sum(), strict=True):
            assert len(reply) <= 2
            if share > 0 and len(reply):
                rival = self.utility[:, list(reply)].max(axis=1, keepdims=True)
                value = value - share * self.demand[:, None] * rival / (rival + utility)
        value = np.broadcast_to(value, utility.shape)
        level = np.maximum(step.level, value[:, 0])
        return -self.capture - level.sum(), np.maximum(value[:, 1:] - level[:, None], 0).sum(axis=0)
