# The four aims on the cities of Spain, when spending halves with about every 350 km.
instance:
  kind: files
  clients: ${data:spain_cities.csv}
rule: {kind: binary, elasticity: 0.002}
grid:
  budget_unit: count
  leader_budgets: [2]
  follower_budgets: [1, 2, 3]
  objectives: [capture, guarantee, difference, own]
