# Part of bench_grid under costs from 10 to 30, at 20 a site, and on the Spanish cities by cost and by count.
grid:
  leader_budgets: [60, 120, 200, 300]
  follower_budgets: [20, 60, 120, 200, 300]
  seeds: [100]
solver: {time_limit: 10}
blocks:
  - instance: {kind: uniform, n_clients: 100}
  - instance: {kind: files, clients: "${data:spain_cities.csv}"}
  - instance: {kind: files, clients: "${data:spain_cities.csv}"}
    grid: {budget_unit: count, leader_budgets: [3, 6, 10, 15], follower_budgets: [1, 3, 6, 10, 15]}
