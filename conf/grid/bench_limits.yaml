# The bounds that time limits give, far beyond the reach of a proof.
instance: {kind: uniform}
grid: {budget_unit: count, leader_budgets: [15], follower_budgets: [15], seeds: [100]}
blocks:
  - {instance: {n_clients: [500, 2000], n_sites: 500}, solver: {time_limit: 1}}
  - {instance: {n_clients: [500, 2000], n_sites: 500}, solver: {time_limit: 10}}
  - {instance: {n_clients: [500, 2000], n_sites: 500}, solver: {time_limit: 60}}
  - {instance: {n_clients: 10000, n_sites: 1000}, solver: {time_limit: 1}}
  - {instance: {n_clients: 10000, n_sites: 1000}, solver: {time_limit: 10}}
