# The search against row-and-column generation on HiGHS.
instance: {kind: uniform, n_clients: 100}
grid: {budget_unit: count, leader_budgets: [3], follower_budgets: [3], seeds: [100, 101, 102, 103, 104]}
solver: {methods: [search, rowgen], time_limit: 600}
