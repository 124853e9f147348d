# The Sobolev Institute's ten Euclidean instances. BENCHMARKS names the folder that holds sobolev/.
instance:
  kind: benchmark
  path: ${oc.env:BENCHMARKS}/sobolev/*EuclS.txt
grid: {budget_unit: count, pairing: zip, leader_budgets: [5, 7, 10, 15, 20], follower_budgets: [5, 7, 10, 15, 20]}
solver: {time_limit: 600}
