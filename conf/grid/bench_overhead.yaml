# 100,000 tiny tasks, each on a market of its own: what the pipeline costs beside the solver.
instance:
  kind: uniform
  n_clients: 4
grid:
  leader_budgets: [30]
  follower_budgets: [30]
  problems: [follower]
  placements: [random]
  seeds: {start: 0, stop: 99999}
report: false
