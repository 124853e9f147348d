# The partially binary cases that Guo et al. solved. BENCHMARKS names the folder that holds guo/.
instance:
  kind: benchmark
  path: ${oc.env:BENCHMARKS}/guo/111_n100_std
rule: {kind: partially_binary}
grid: {budget_unit: count}
solver: {time_limit: 600}
blocks:
  - grid: {leader_budgets: {start: 2, stop: 10}, follower_budgets: {start: 2, stop: 10}}
  - grid: {leader_budgets: {start: 2, stop: 10}, follower_budgets: {start: 2, stop: 5}}
    rule: {decay: inverse, beta: 1}
  - grid: {leader_budgets: [2, 5, 10, 50], follower_budgets: [2, 5, 10, 50]}
    instance:
      path: ${oc.env:BENCHMARKS}/guo/instance_500_500.csv
