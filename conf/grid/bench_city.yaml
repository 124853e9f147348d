# A large city under the Huff rule, and a smaller one under the binary rule with longer than the atlas gives it.
grid: {budget_unit: count, pairing: zip}
blocks:
  - instance: {kind: city, n_clients: 10000, n_sites: 1200}
    rule: {kind: proportional, exclusive: [false, true]}
    grid: {leader_budgets: [10], follower_budgets: [10], seeds: [100]}
    solver: {time_limit: 60}
  - instance: {kind: city, n_clients: 1500, n_sites: 230}
    grid: {leader_budgets: [10, 15], follower_budgets: [10, 5], seeds: [100, 101, 102]}
    solver: {time_limit: 10}
