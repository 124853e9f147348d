# The medianoid by search and by Proposition 5 on HiGHS, against a random leader with as many sites.
instance: {kind: uniform}
grid: {budget_unit: count, pairing: zip, problems: [follower], placements: [random], seeds: [100, 101, 102]}
solver: {methods: [auto, milp], time_limit: 120}
blocks:
  - instance: {n_clients: [100, 300, 1000]}
    grid: {leader_budgets: [5, 10], follower_budgets: [5, 10]}
  - instance: {n_clients: 10000, n_sites: 1000}
    grid: {leader_budgets: [50], follower_budgets: [50], seeds: [100]}
