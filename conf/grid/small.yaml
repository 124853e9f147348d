# Both problems on small markets: a check of an installation or a cluster.
instance:
  kind: [uniform, network]
  n_clients: 20
grid:
  leader_budgets: [20, 35, 50]
  follower_budgets: [20, 35, 50]
  problems: [leader, follower]
  placements: [random, p_median]
  seeds: [0, 1, 2]
solver:
  time_limit: 60
