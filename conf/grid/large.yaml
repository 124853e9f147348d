# What foresight is worth: the centroid against two naive leaders. Sites cost from 10 to 30.
instance:
  kind: [uniform, clustered, network, tree]
  n_clients: [25, 50, 100]
grid:
  leader_budgets: {start: 20, stop: 100, step: 20}
  follower_budgets: {start: 20, stop: 100, step: 20}
  problems: [leader, follower]
  placements: [random, p_median]
  seeds: {start: 0, stop: 14}
solver:
  time_limit: 60
