# The sweep in ../8ede058/output.
grid:
  leader_budgets: [30]
  follower_budgets: [20, 40]
  problems: [leader, follower]
  placements: [random]
solver:
  methods: [enumerate]
blocks:
  - instance: {kind: network, n_clients: 6}
    grid: {seeds: [0, 1]}
    solver: {methods: [enumerate, rowgen]}
  - instance: {kind: files, clients: towns.csv}
    rule: {kind: proportional}
    grid: {placements: [random, ["007"]]}
