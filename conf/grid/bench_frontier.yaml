# The largest budgets that are proven in a minute, and the next.
instance: {kind: uniform}
grid: {budget_unit: count, pairing: zip, seeds: [100, 101, 102]}
solver: {time_limit: 60}
blocks:
  - instance: {n_clients: 100}
    grid: {leader_budgets: [15, 20, 25], follower_budgets: [15, 20, 25]}
  - instance: {n_clients: 200}
    grid: {leader_budgets: [10, 11], follower_budgets: [10, 11]}
  - instance: {n_clients: 500}
    grid: {leader_budgets: [5, 6], follower_budgets: [5, 6]}
