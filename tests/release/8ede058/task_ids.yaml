# For each command, its task ids and their instance ids, as release 8ede058 planned them.
instance=tree instance.n_clients=8:
  9e41f2e4ab17d673f40a4fe0: a778cf42bcc68868bff6a7e4
instance=files instance.clients=pair.csv rule=proportional:
  3795e29c3f2893a17d4e35a3: 03a9e74569e4a67eb2ebed2c
instance=[uniform,clustered,network]:
  ae9b5306a038c1bbdfabd2db: 2337434414471621efd36ad2
  cf47b610b826f9b2b973d056: c5986309123d9a413fbc2e40
  93fd7ae9fb2709d570538cb4: 9997e13fd2f2ffc63e8aec44
? instance=uniform instance.n_sites=7 grid.seeds=[3] instance.demand=[equal,heavy_tailed] instance.cost=[equal,nearby_demand]
: f7d044c0145a3a728d6b4e09: 598a7dcfb91bb116f73af240
  8b6a02ea3a5bf0a0a400c7ec: 523eec0278d261d65c4e6075
  0d3342d36ea5df756a924086: cfd3814f54a6e23a4440cb97
  0d3e9154deeb1996e286cdf9: 0e9c5edf9a67015e91e4cf40
instance=files instance.clients=towns.csv:
  6c85bd458ef694a27edc270a: b3919b330bcee0e19928c2dc
instance=files instance.clients=towns.csv instance.metric=manhattan:
  3664adfe03017dfd936fc433: e845a89c5f107a0c57a1c251
instance=files instance.edges=roads.csv:
  3d169c232904c28a58b9da3f: 22f292f5407c8f27bf14b419
instance=files instance.distances=distances.csv:
  9ac3bbc36681224e98bbbfd8: 7ade38d4f9da8dad14031ab6
instance=benchmark instance.path=pmed.txt:
  18eb96c9b3ad1d6246b72e75: 960fd05d6500fb916bda555a
instance=tree instance.n_clients=8 rule=[continuous,partially_binary,proportional]:
  ccc4f687665fbc51615e0a24: a778cf42bcc68868bff6a7e4
  593ec33cfbb148ed28490237: a778cf42bcc68868bff6a7e4
  440a2d40eadeae1541455ae4: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 rule.tie_share=0.5 rule.threshold=2:
  b36c7fb032880157e6ecaf73: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 rule=continuous rule.low=-1 rule.high=3:
  b83b5ffecec3d06e23c22fa7: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 rule=proportional rule.decay=inverse rule.beta=2:
  0b12943937acdb70aa026a30: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 solver.methods=[search,heuristic,enumerate,milp,rowgen]:
  b3e737fe70d25fedb8c318a0: a778cf42bcc68868bff6a7e4
  0b4b2fedea06b8697e00b948: a778cf42bcc68868bff6a7e4
  f8a6af7365a363e594f208ba: a778cf42bcc68868bff6a7e4
  339c9dcbc1fdcaff2df8aeb1: a778cf42bcc68868bff6a7e4
  7eea49b511b1e0834d2e728d: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 grid.problems=[follower] solver.methods=[auto,heuristic,milp,milp_full]:
  c2345af52ceb023d823fb289: a778cf42bcc68868bff6a7e4
  aa685d611bc2f1ed47e00bc4: a778cf42bcc68868bff6a7e4
  fb6ab6912224ea983412ee17: a778cf42bcc68868bff6a7e4
  187bbf742cb7dd0128eac61c: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 solver.time_limit=60:
  a35cdca0a2cb189088accd39: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 grid.budget_unit=count:
  08a3fda4af53ca75ecce604c: a778cf42bcc68868bff6a7e4
instance=tree instance.n_clients=8 grid.budget_unit=fraction grid.leader_budgets=[0.25] grid.follower_budgets=[0.1]:
  e6c6e23b3a7bab308dad54b6: a778cf42bcc68868bff6a7e4
instance=files instance.clients=towns.csv grid.problems=[follower] grid.placements=[random,p_median,[007,NA]]:
  9d45936e2c3fd99a3ba0762a: b3919b330bcee0e19928c2dc
  96be71fc830f6c2ef89c8ab8: b3919b330bcee0e19928c2dc
  50a1085cdaeb47e10ed96f6a: b3919b330bcee0e19928c2dc
