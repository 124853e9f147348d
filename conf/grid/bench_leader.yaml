# The centroid on 100 random points with demands from 1 to 200, by count and under costs from 10 to 30.
instance: {kind: uniform, n_clients: 100}
grid: {seeds: [100, 101, 102], pairing: zip}
solver: {time_limit: 60}
blocks:
  - grid: {budget_unit: count, leader_budgets: {start: 5, stop: 12}, follower_budgets: {start: 5, stop: 12}}
  - grid: {leader_budgets: [90, 130, 160, 200], follower_budgets: [90, 130, 160, 200]}
