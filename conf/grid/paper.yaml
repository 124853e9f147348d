# Every method on the same markets, small enough for Theorem 1 in full. Rows record variables, rows and times.
instance:
  kind: [uniform, network]
  n_clients: [6, 8, 10]
grid:
  leader_budgets: [30, 45]
  follower_budgets: [30, 45]
  problems: [leader, follower]
  placements: [p_median]
  seeds: [0, 1, 2]
solver:
  methods: [auto, search, enumerate, milp, milp_full, rowgen, heuristic]
  time_limit: 60
