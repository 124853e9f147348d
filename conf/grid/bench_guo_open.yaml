# The seven cases that Guo et al. left open. BENCHMARKS names the folder that holds guo/.
instance: {kind: benchmark}
rule: {kind: partially_binary}
grid: {budget_unit: count, pairing: zip, leader_budgets: [10], follower_budgets: [2]}
solver: {time_limit: 1200}
blocks:
  - instance:
      path: ${oc.env:BENCHMARKS}/guo/instance_800_800.csv
  - instance:
      path: ${oc.env:BENCHMARKS}/guo/instance_1000_800.csv
  - instance:
      path: ${oc.env:BENCHMARKS}/guo/instance_800_1000.csv
    grid: {leader_budgets: [2, 10], follower_budgets: [5, 2]}
  - instance:
      path: ${oc.env:BENCHMARKS}/guo/instance_1000_1000.csv
    grid: {leader_budgets: [2, 10, 50], follower_budgets: [5, 2, 2]}
