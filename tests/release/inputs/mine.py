def central(market, leader_budget):
    """The sites nearest to the demand, while they fit."""
    sites = (market.demand @ market.distance).argsort()
    return sites[market.leader_cost[sites].cumsum() <= leader_budget]
