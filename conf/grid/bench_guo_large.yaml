# All 144 large cases of Guo et al., a minute each. BENCHMARKS names the folder that holds guo/.
instance:
  kind: benchmark
  path: ${oc.env:BENCHMARKS}/guo/instance_*.csv
rule: {kind: partially_binary}
grid: {budget_unit: count, leader_budgets: [2, 5, 10, 50], follower_budgets: [2, 5, 10, 50]}
solver: {time_limit: 60}
