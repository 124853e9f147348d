# The matheuristic against the p-median leader, far beyond the reach of a proof.
instance: {kind: uniform, n_clients: 2000, n_sites: 500}
grid: {budget_unit: count, leader_budgets: [15], follower_budgets: [15], seeds: [100, 101]}
solver: {time_limit: 60}
blocks:
  - solver: {methods: [heuristic]}
  - grid: {problems: [follower], placements: [p_median]}
