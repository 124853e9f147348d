# The centroid on 100 random points with demands from 1 to 200.
instance: {kind: uniform, n_clients: 100}
grid:
  seeds: [100, 101, 102]
  pairing: zip
blocks:
  - grid: {budget_unit: count, leader_budgets: [5, 6, 7, 8, 8, 3], follower_budgets: [5, 6, 7, 8, 3, 8]}
  - grid: {leader_budgets: [50, 90, 130], follower_budgets: [50, 90, 130]}
