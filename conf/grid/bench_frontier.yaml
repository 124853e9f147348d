# The largest budgets proven in a minute, and the next.
instance: {kind: uniform}
grid: {budget_unit: count, pairing: zip, seeds: [100]}
solver: {time_limit: 60}
blocks:
  - instance: {n_clients: 100}
    grid: {leader_budgets: [14, 15, 15, 15], follower_budgets: [14, 15, 8, 9]}
  - instance: {n_clients: 200}
    grid: {leader_budgets: [9, 10], follower_budgets: [9, 10]}
  - instance: {n_clients: 500}
    grid: {leader_budgets: [5, 6], follower_budgets: [5, 6]}
