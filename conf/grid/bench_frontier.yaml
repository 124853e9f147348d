# The largest p = r proven in ten minutes, and the next.
instance: {kind: uniform}
grid: {budget_unit: count, pairing: zip, seeds: [100]}
solver: {time_limit: 600}
blocks:
  - instance: {n_clients: 100}
    grid: {leader_budgets: [12, 13], follower_budgets: [12, 13]}
