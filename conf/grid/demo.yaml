# Two chains choose among the largest cities of Spain. The costs are synthetic: see data/README.md.
instance:
  kind: files
  clients: ${data:spain_cities.csv}
grid:
  leader_budgets: [30, 50, 70]
  follower_budgets: [30, 50, 70]
  problems: [leader, follower]
  placements: [p_median]
solver:
  time_limit: 60
