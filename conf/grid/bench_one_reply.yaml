# Any number of leader sites against one follower site.
instance: {kind: uniform, n_clients: 100}
grid:
  budget_unit: count
  leader_budgets: {start: 1, stop: 30}
  follower_budgets: [1]
  seeds: [100, 101, 102]
solver: {time_limit: 10}
