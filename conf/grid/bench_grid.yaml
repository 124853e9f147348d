# Which budgets can be proven on 100 random points, and how wide the other gaps are.
instance: {kind: uniform, n_clients: 100}
grid:
  budget_unit: count
  leader_budgets: [1, 2, 3, 4, 6, 8, 10, 12, 15]
  follower_budgets: [1, 2, 3, 4, 6, 8, 10, 12, 15]
  seeds: [100, 101, 102]
solver: {time_limit: 10}
