"""Brute force from the definitions, in exact decimal fractions. It shares no code with the solvers."""

import math
from fractions import Fraction
from itertools import combinations

import pytest


def exact(number):
    """Read a float as the decimal that a user would have typed, so that 0.1 + 0.2 is 0.3."""
    return math.inf if math.isinf(number) else Fraction(f"{number:.12g}")


class Oracle:
    def __init__(self, market, rule=None, objective="capture"):
        self.market, self.rule, self.objective = market, rule, objective
        self.name = rule.name if rule else "binary"
        radius = math.inf if rule is None or rule.radius is None else exact(rule.radius)
        self.distance = [[exact(d) if exact(d) <= radius else math.inf for d in row] for row in market.distance]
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

    def split(self, leader, follower):
        """The follower's part under a rule of distances, were demand fixed."""
        if follower is None or leader is None:
            return follower is not None
        if self.rule is None:
            return follower < leader
        if self.name == "binary":
            edge = leader - follower - exact(self.rule.threshold)
            return self.rule.tie_share if edge == 0 else edge > 0
        return min(1, max(0, (float(leader - follower) - self.rule.low) / (self.rule.high - self.rule.low)))

    def spent(self, distance):
        if distance is None or self.rule is None:
            return distance is not None
        gamma = self.rule.elasticity
        return math.exp(-gamma * distance) if self.rule.decay == "exponential" else float(distance + 1) ** -gamma

    def parts(self, leader, follower):
        if self.name in ("binary", "continuous"):
            split = self.split(leader, follower)
            return (1 - split) * self.spent(leader), split * self.spent(follower)
        if leader is None and follower is None:
            return 0, 0
        options = leader or [], follower or [], [math.log(self.rule.outside)] if self.rule.outside else []
        top = max(log for logs in options for log in logs)
        a, b, u = (sum(math.exp(log - top) for log in logs) for logs in options)
        return a / (a + b + u), b / (a + b + u)

    def demands(self, leader_sites, follower_sites):
        """L and F."""
        views = zip(self.view(tuple(leader_sites)), self.view(tuple(follower_sites)), strict=True)
        parts, demand = [self.parts(*view) for view in views], self.market.demand.tolist()
        return [math.fsum(h * part[firm] for h, part in zip(demand, parts, strict=True)) for firm in (0, 1)]

    def capture(self, leader_sites, follower_sites):
        return self.demands(leader_sites, follower_sites)[1]

    def value(self, problem, kept, taken):
        own = kept if problem == "leader" else taken
        return {"capture": taken, "guarantee": kept, "difference": kept - taken, "own": own}[self.objective]

    def replies(self, leader_sites, follower_budget):
        if ("replies", follower_budget) not in self.views:
            self.views["replies", follower_budget] = self.sets("follower", follower_budget)
        closed = set(leader_sites) if self.rule and self.rule.exclusive else set()
        return [reply for reply in self.views["replies", follower_budget] if not closed & set(reply)]

    def answer(self, leader_sites, follower_budget):
        """L and F after the follower's choice."""
        ends = [self.demands(leader_sites, reply) for reply in self.replies(leader_sites, follower_budget)]
        if self.objective == "own":
            enough = max(taken for _, taken in ends) - 1e-10 * self.market.total_demand
            return min(end for end in ends if end[1] >= enough)
        return (max if self.objective == "capture" else min)(ends, key=lambda end: self.value("follower", *end))

    def medianoid(self, leader_sites, follower_budget, problem="follower"):
        return self.value(problem, *self.answer(leader_sites, follower_budget))

    def centroid(self, leader_budget, follower_budget):
        leaders = self.sets("leader", leader_budget)[::-1]
        if self.objective != "capture":
            return max(self.medianoid(sites, follower_budget, "leader") for sites in leaders)
        best = math.inf
        for sites in leaders:
            if all(self.capture(sites, reply) < best for reply in self.replies(sites, follower_budget)[::-1]):
                best = self.medianoid(sites, follower_budget)
        return best

    def close(self, value):
        return pytest.approx(value, rel=0, abs=1e-9 * self.market.total_demand)

    def check(self, solution, optimum, follower_budget):
        assert solution.status == "optimal"
        assert solution.value == self.close(optimum)
        assert solution.lower_bound == solution.upper_bound == solution.value
        demands = self.demands(solution.leader_sites, solution.follower_sites)
        assert [solution.leader_demand, solution.follower_demand] == self.close(demands)
        assert self.value(solution.problem, *demands) == self.close(optimum)
        assert solution.follower_sites in self.replies(solution.leader_sites, follower_budget)
        assert sum(demands) + solution.unserved_demand == self.close(self.market.total_demand)
        if self.objective == "own":
            assert demands == self.close(self.answer(solution.leader_sites, follower_budget))

    def check_follower(self, solution, follower_budget):
        self.check(solution, self.medianoid(solution.leader_sites, follower_budget), follower_budget)

    def check_leader(self, solution, leader_budget, follower_budget):
        optimum = self.centroid(leader_budget, follower_budget)
        self.check(solution, optimum, follower_budget)
        assert solution.leader_sites in self.sets("leader", leader_budget)
        assert self.medianoid(solution.leader_sites, follower_budget, "leader") == self.close(optimum)
