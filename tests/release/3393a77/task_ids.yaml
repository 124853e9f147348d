# For each command, its task ids and their instance ids, as release 3393a77 planned them.
instance=tree instance.n_clients=8 rule.elasticity=0.03 grid.objectives=[capture,guarantee,difference,own]:
  54aee5cf27062c8366302663: a778cf42bcc68868bff6a7e4
  c1385bf1cb71bb6e7fc27a41: a778cf42bcc68868bff6a7e4
  28c356cedad7daf3978cfbd0: a778cf42bcc68868bff6a7e4
  aa25f4533b21771a958e8bbd: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 rule=proportional rule.outside=0.5 rule.radius=40 rule.exclusive=true:
  0cdc213056aaf434a3a4aad8: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 rule=continuous rule.elasticity=1 rule.decay=inverse:
  743caf5bcaea4543bb343409: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 solver.parallel=2:
  0b257496fd4a2ef383dfba21: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 solver.parallel=auto:
  566f3a3789f5237177d7d604: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 solver.methods=[mine.central,heuristic] grid.seeds=[0,1]:
  e8e44ba70cc6f6801e4d8b2f: a778cf42bcc68868bff6a7e4
  0b4b2fedea06b8697e00b948: a778cf42bcc68868bff6a7e4
  e4ce1e21895ff2e24ffc9a6f: cdc99a3aca108047ec1def21
  c0801b1df2abd112a531f6a3: cdc99a3aca108047ec1def21
instance=files instance.clients=towns.csv solver.methods=[mine.central,heuristic]:
  9aebd9db4722764deb24ec44: b3919b330bcee0e19928c2dc
  f40a5bbaf8398ddd199c9b8b: b3919b330bcee0e19928c2dc
instance=files instance.clients=towns.csv instance.leader_brands=[leader] instance.follower_brands=[follower]:
  6c85bd458ef694a27edc270a: b3919b330bcee0e19928c2dc
instance=files instance.distances=distances.csv instance.no_route=9999:
  9ac3bbc36681224e98bbbfd8: 7ade38d4f9da8dad14031ab6
