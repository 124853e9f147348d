# Elastic demand under each objective, and exclusive sites. BENCHMARKS names the folder that holds qi/.
instance: {kind: uniform, n_clients: 100}
grid: {budget_unit: count, seeds: [100, 101, 102], leader_budgets: [3], follower_budgets: [3]}
solver: {time_limit: 120}
blocks:
  - rule: {kind: binary, elasticity: [0.02, 0.1]}
    grid: {objectives: [capture, guarantee, difference], leader_budgets: [5], follower_budgets: [5]}
  - rule: {kind: binary, elasticity: [0.02, 0.1]}
    grid: {objectives: [own]}
  - rule: {kind: proportional, exclusive: true}
    instance:
      kind: benchmark
      path: ${oc.env:BENCHMARKS}/qi/instance_100_100.csv
  - rule: {kind: proportional, exclusive: true}
    instance:
      kind: benchmark
      path: ${oc.env:BENCHMARKS}/qi/instance_2000_100.csv
