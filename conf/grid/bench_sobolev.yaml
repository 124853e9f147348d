# The Sobolev Institute's ten Euclidean instances. BENCHMARKS names the folder that holds sobolev/.
instance:
  kind: benchmark
  path: ${oc.env:BENCHMARKS}/sobolev/*EuclS.txt
grid: {budget_unit: count, pairing: zip, leader_budgets: [5, 7, 10], follower_budgets: [5, 7, 10]}
blocks:
  - solver: {methods: [auto], time_limit: 600}
  - solver: {methods: [heuristic], time_limit: 10}
