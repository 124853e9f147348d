"""Heuristics and a generator of one's own. In this folder: python -m pipeline grid=study.yaml"""

import numpy as np

from lfcore import Market


def greedy(market, leader_budget, follower_budget, seed=0, alpha=0.5):
    """Open, while the money lasts, the site that saves clients most travel for its cost to the power `alpha`."""
    rng = np.random.default_rng(seed)
    reachable = np.isfinite(market.distance)
    farthest = market.distance[reachable].max() + 1
    distance = np.where(reachable, market.distance, farthest)
    nearest = np.full(market.n_clients, farthest)
    cost, sites = market.leader_cost, []
    while True:
        left = leader_budget - cost[sites].sum()
        # In random order, so that the seed breaks ties.
        candidates = [site for site in rng.permutation(market.n_sites) if site not in sites and cost[site] <= left]
        if not candidates:
            return sites
        saved = market.demand @ np.maximum(nearest[:, None] - distance[:, candidates], 0)
        sites.append(candidates[np.argmax(saved / (1 + cost[candidates]) ** alpha)])
        nearest = np.minimum(nearest, distance[:, sites[-1]])


def swaps(market, leader_budget, follower_budget, seed, tries=200):
    """Swap sites at random, and yield each leader that loses less to a greedy follower. Ties go to the leader."""

    def loss(sites):
        wins = market.distance < market.distance[:, sites].min(axis=1, initial=np.inf)[:, None]
        left, money = market.demand.copy(), follower_budget
        while (gain := (left @ wins) * (market.follower_cost <= money)).any():
            site = gain.argmax()
            left[wins[:, site]], money = 0, money - market.follower_cost[site]
        return market.demand.sum() - left.sum()

    rng = np.random.default_rng(seed)
    best = greedy(market, leader_budget, follower_budget, seed)
    least = loss(best)
    yield best
    for _ in range(tries if best else 0):
        sites = sorted({*rng.permutation(best)[1:], rng.integers(market.n_sites)})
        if market.leader_cost[sites].sum() <= leader_budget and (lost := loss(sites)) < least:
            best, least = sites, lost
            yield best


def ring(seed, n):
    """Return `n` towns at random places on a ring road of length 100."""
    rng = np.random.default_rng(seed)
    place = np.sort(rng.uniform(0, 100, n))
    apart = np.abs(place[:, None] - place)
    angle = 2 * np.pi * place / 100
    xy = 16 * np.column_stack([np.cos(angle), np.sin(angle)])
    demand, cost = rng.integers(1, 201, n), rng.integers(10, 31, n)
    return Market(np.minimum(apart, 100 - apart), demand, cost, client_xy=xy, site_xy=xy)
