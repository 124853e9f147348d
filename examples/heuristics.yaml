# A study of heuristics: five runs of each on twelve markets, against the optimum. See docs/studies.md.
instance:
  kind: [uniform, network]
  n_clients: 30
grid:
  budget_unit: count
  pairing: zip
  leader_budgets: [3, 4]
  follower_budgets: [3, 4]
  seeds: {start: 0, stop: 5}
solver:
  methods: [auto, heuristic, mine.greedy, mine.swaps]
  runs: 5
  time_limit: 10
