# The sweep in ../3393a77/output.
grid:
  leader_budgets: [30]
  follower_budgets: [20, 40]
  problems: [leader, follower]
  placements: [random]
solver:
  methods: [enumerate]
blocks:
  - instance: {kind: network, n_clients: 6}
    grid: {seeds: [0, 1], problems: [leader]}
    solver: {methods: [auto, heuristic, mine.central]}
  - instance: {kind: files, clients: towns.csv}
    rule: {kind: proportional, outside: 0.5, exclusive: true}
    grid: {objectives: [guarantee, own]}
  - instance: {kind: uniform, n_clients: 100}
    grid: {problems: [leader], budget_unit: count, leader_budgets: [9], follower_budgets: [9], seeds: [100]}
    solver: {methods: [auto], time_limit: 0.6}
