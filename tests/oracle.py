"""Brute force from the definitions, in exact decimal fractions. It shares no code with the solvers."""

import math
from fractions import Fraction
from itertools import combinations

import pytest


def exact(number):
    """Read a float as the decimal that a user would have typed, so that 0.1 + 0.2 is 0.3."""
    return math.inf if math.isinf(number) else Fraction(f"{number:.12g}")


class Oracle:
    def __init__(self, market, rule=None):
        self.market, self.rule = market, rule
        self.name = rule.name if rule else "binary"
        self.distance = [[exact(d) for d in row] for row in market.distance]
        self.views = {}

    def sets(self, firm, budget):
        cost = [exact(c) for c in getattr(self.market, f"{firm}_cost")]
        budget = exact(budget)
        own = {i for i, owner in enumerate(self.market.open_by) if owner == firm}
        new = [i for i, c in enumerate(cost) if c < math.inf and not self.market.open_by[i]]
        found = []
        for size in range(len(new) + 1):
            fitting = [s for s in combinations(new, size) if sum(cost[i] for i in s) <= budget]
            if not fitting:
                break
            found += [tuple(sorted(own | set(s))) for s in fitting]
        return found

    def view(self, sites):
        """For each client, None if the sites are out of reach; else the nearest distance, or the log utilities."""
        if sites not in self.views:
            self.views[sites] = [self.client_view(row, sites) for row in self.distance]
        return self.views[sites]

    def client_view(self, row, sites):
        reached = [i for i in sites if row[i] < math.inf]
        if not reached:
            return None
        if self.name in ("binary", "continuous"):
            return min(row[i] for i in reached)
        decay = float if self.rule.decay == "exponential" else lambda d: math.log(d + 1)
        logs = [math.log(self.market.attractiveness[i]) - self.rule.beta * decay(row[i]) for i in reached]
        return logs if self.name == "proportional" else [max(logs)]

    def part(self, leader, follower):
        if follower is None or leader is None:
            return follower is not None
        if self.rule is None:
            return follower < leader
        if self.name == "binary":
            edge = leader - follower - exact(self.rule.threshold)
            return self.rule.tie_share if edge == 0 else edge > 0
        if self.name == "continuous":
            return min(1, max(0, (float(leader - follower) - self.rule.low) / (self.rule.high - self.rule.low)))
        top = max(leader + follower)
        ours, theirs = (sum(math.exp(log - top) for log in logs) for logs in (follower, leader))
        return ours / (ours + theirs)

    def capture(self, leader_sites, follower_sites):
        views = zip(self.view(tuple(leader_sites)), self.view(tuple(follower_sites)), strict=True)
        return math.fsum(h * self.part(*view) for h, view in zip(self.market.demand.tolist(), views, strict=True))

    def medianoid(self, leader_sites, follower_budget):
        return max(self.capture(leader_sites, reply) for reply in self.sets("follower", follower_budget))

    def centroid(self, leader_budget, follower_budget):
        replies, best = self.sets("follower", follower_budget)[::-1], math.inf
        for sites in self.sets("leader", leader_budget)[::-1]:
            if all(self.capture(sites, reply) < best for reply in replies):
                best = max(self.capture(sites, reply) for reply in replies)
        return best

    def close(self, value):
        return pytest.approx(value, rel=0, abs=1e-9 * self.market.total_demand)

    def check(self, solution, optimum, follower_budget):
        assert solution.status == "optimal"
        assert solution.follower_demand == self.close(optimum)
        assert solution.lower_bound == solution.upper_bound == solution.follower_demand
        assert self.capture(solution.leader_sites, solution.follower_sites) == self.close(optimum)
        assert solution.follower_sites in self.sets("follower", follower_budget)
        total = solution.leader_demand + solution.follower_demand + solution.unserved_demand
        assert total == self.close(self.market.total_demand)

    def check_follower(self, solution, follower_budget):
        self.check(solution, self.medianoid(solution.leader_sites, follower_budget), follower_budget)

    def check_leader(self, solution, leader_budget, follower_budget):
        optimum = self.centroid(leader_budget, follower_budget)
        self.check(solution, optimum, follower_budget)
        assert solution.leader_sites in self.sets("leader", leader_budget)
        assert self.medianoid(solution.leader_sites, follower_budget) == self.close(optimum)
