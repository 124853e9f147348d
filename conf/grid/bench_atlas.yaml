# Every rule on a city, on uniform points and on a network under costs: what is proven in 5 s, and the other gaps.
grid:
  budget_unit: count
  pairing: zip
  leader_budgets: [3, 5, 2, 6, 10, 3, 10, 15]
  follower_budgets: [3, 2, 5, 6, 3, 10, 10, 5]
  seeds: [100, 101, 102]
solver: {time_limit: 5}
blocks:
  - instance: &city {kind: city, n_clients: 1500, n_sites: 230}
    rule: &fixed {kind: [binary, partially_binary, continuous]}
  - instance: *city
    rule: &elastic {kind: binary, elasticity: 0.03}
  - instance: *city
    rule: &huff {kind: proportional, exclusive: [false, true]}
  - instance: *city
    rule: {kind: proportional, decay: inverse, beta: 2, exclusive: true}
  - {instance: &uniform {kind: uniform, n_clients: 100}, rule: *fixed}
  - {instance: *uniform, rule: *elastic}
  - {instance: *uniform, rule: *huff}
  - instance: &network {kind: network, n_clients: 100}
    grid: &costs
      budget_unit: cost
      leader_budgets: [60, 100, 40, 120, 200, 60, 200, 300]
      follower_budgets: [60, 40, 100, 120, 60, 200, 200, 100]
    rule: *fixed
  - {instance: *network, grid: *costs, rule: *elastic}
  - {instance: *network, grid: *costs, rule: *huff}
