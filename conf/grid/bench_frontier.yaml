# The largest p = r proven in ten minutes, and the next.
instance: {kind: uniform}
grid: {budget_unit: count, pairing: zip, seeds: [100]}
solver: {time_limit: 600}
blocks:
  - instance: {n_clients: 100}
    grid: {leader_budgets: [18, 19], follower_budgets: [18, 19]}
  - instance: {n_clients: 200}
    grid: {leader_budgets: [11, 12], follower_budgets: [11, 12]}
  - instance: {n_clients: 500}
    grid: {leader_budgets: [6, 7], follower_budgets: [6, 7]}
