names:
  lfcore.Binary:
    module: lfcore.rules
    calls:
      ? ''
      : [tie_share=0.0, threshold=0.0, '*, radius=None', '*, exclusive=False', '*, elasticity=0.0', '*, decay=''exponential''']
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
      spent: [self, pull, rival_pull]
    attributes: [additive, decay, elastic, elasticity, exclusive, name, radius, threshold, tie_share]
  lfcore.Continuous:
    module: lfcore.rules
    calls:
      ? ''
      : [low=-10.0, high=10.0, '*, radius=None', '*, exclusive=False', '*, elasticity=0.0', '*, decay=''exponential''']
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
      spent: [self, pull, rival_pull]
    attributes: [additive, decay, elastic, elasticity, exclusive, high, low, name, radius]
  lfcore.InputError:
    module: lfcore.errors
    bases: [ValueError, Exception, BaseException, object]
    calls: {}
  lfcore.InputWarning:
    module: lfcore.errors
    bases: [UserWarning, Warning, Exception, BaseException, object]
    calls: {}
  lfcore.Market:
    module: lfcore.market
    calls:
      ? ''
      : [distance, demand=None, leader_cost=None, follower_cost=None, '*, open_by=None', '*, attractiveness=None', '*,
          client_ids=None', '*, site_ids=None', '*, client_names=None', '*, site_names=None', '*, client_xy=None', '*,
          site_xy=None', '*, edges=None', '*, geographic=False', '*, name=''market''']
      outlets: [self, firm]
      replace: [self, '**changes']
    attributes: [attractiveness, client_ids, client_names, client_xy, demand, distance, edges, follower_cost, geographic,
      leader_cost, n_clients, n_sites, name, open_by, site_ids, site_names, site_xy, total_demand]
  lfcore.PartiallyBinary:
    module: lfcore.rules
    calls:
      ? ''
      : [decay='exponential', beta=0.1, '*, radius=None', '*, exclusive=False', '*, outside=0.0']
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
      spent: [self, pull, rival_pull]
    attributes: [additive, beta, decay, elastic, exclusive, name, outside, radius]
  lfcore.Proportional:
    module: lfcore.rules
    calls:
      ? ''
      : [decay='exponential', beta=0.1, '*, radius=None', '*, exclusive=False', '*, outside=0.0']
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
      spent: [self, pull, rival_pull]
    attributes: [additive, beta, decay, elastic, exclusive, name, outside, radius]
  lfcore.Solution:
    module: lfcore.solution
    calls:
      ? ''
      : [leader_sites, follower_sites, leader_demand, follower_demand, unserved_demand, lower_bound, upper_bound, status,
        problem, method, rule, market, counters=<factory>, rounds=(), objective='capture', history=()]
      client_parts: [self]
      client_table: [self]
      plot: [self, path=None]
      site_table: [self]
      to_geojson: [self, path]
    attributes: [counters, follower_demand, follower_sites, follower_spent, gap, history, leader_demand, leader_share,
      leader_sites, leader_spent, lower_bound, market, method, objective, problem, rounds, rule, status, unserved_demand,
      upper_bound, value]
  lfcore.centroids:
    module: lfcore.single_site
    calls:
      ? ''
      : [market, '*, leader_choices=None', '*, follower_choices=None', '*, rule=None']
  lfcore.customer_choice:
    module: lfcore.programmes.api
    calls:
      ? ''
      : [market, leader_sites, follower_sites, method='direct', '*, rule=None', '*, backend=''highs''']
  lfcore.export_programme:
    module: lfcore.programmes.api
    calls:
      ? ''
      : [path, market, problem, method='milp', '*, leader_budget=None', '*, follower_budget=None', '*, leader_sites=None',
        '*, follower_sites=None', '*, rule=None']
  lfcore.generate:
    module: lfcore.generators
    calls:
      ? ''
      : [family, n_clients, n_sites=None, seed=0, '*, demand=''random''', '*, cost=''random''']
  lfcore.medianoids:
    module: lfcore.single_site
    calls:
      ? ''
      : [market, leader_site, '*, follower_choices=None', '*, rule=None']
  lfcore.read_benchmark:
    module: lfcore.readers.benchmarks
    calls:
      ? ''
      : [path]
  lfcore.read_market:
    module: lfcore.readers.files
    calls:
      ? ''
      : [clients=None, sites=None, distances=None, edges=None, '*, columns=None', '*, metric=None', '*, directed=None',
        '*, missing=''error''', '*, decimal=None', '*, encoding=None', '*, sheet=None', '*, no_route=None', '*, leader_brands=None',
        '*, follower_brands=None']
  lfcore.solve_follower:
    module: lfcore.solve
    calls:
      ? ''
      : [market, leader_sites, follower_budget, method='auto', time_limit=None, '*, rule=None', '*, objective=''capture''',
        '*, backend=''highs''']
  lfcore.solve_leader:
    module: lfcore.solve
    calls:
      ? ''
      : [market, leader_budget, follower_budget, method='auto', time_limit=None, '*, rule=None', '*, objective=''capture''',
        '*, backend=''highs''', '*, seed=0', '*, threads=1', '*, checkpoint=None', '*, start=None', '*, progress=False']
  lfcore.maps.plot_solution:
    module: lfcore.maps
    calls:
      ? ''
      : [solution, path=None]
  lfcore.readers.find_benchmarks:
    module: lfcore.readers.benchmarks
    calls:
      ? ''
      : [pattern]
  lfcore.readers.read_benchmark:
    module: lfcore.readers.benchmarks
    calls:
      ? ''
      : [path]
  lfcore.readers.read_market:
    module: lfcore.readers.files
    calls:
      ? ''
      : [clients=None, sites=None, distances=None, edges=None, '*, columns=None', '*, metric=None', '*, directed=None',
        '*, missing=''error''', '*, decimal=None', '*, encoding=None', '*, sheet=None', '*, no_route=None', '*, leader_brands=None',
        '*, follower_brands=None']
  pipeline.load_results:
    module: pipeline.report.results
    calls:
      ? ''
      : [output, '*, failures=False']
  pipeline.load_solution:
    module: pipeline.report.solutions
    calls:
      ? ''
      : [output, task_id]
  pipeline.run_sweep:
    module: pipeline.api
    calls:
      ? ''
      : ['*overrides', '*, client=None']
  pipeline.summarize:
    module: pipeline.report.summary
    calls:
      ? ''
      : [results, by=None, '*, table=''values''']
  pipeline.report.load_results:
    module: pipeline.report.results
    calls:
      ? ''
      : [output, '*, failures=False']
  pipeline.report.load_solution:
    module: pipeline.report.solutions
    calls:
      ? ''
      : [output, task_id]
  pipeline.report.summarize:
    module: pipeline.report.summary
    calls:
      ? ''
      : [results, by=None, '*, table=''values''']
  pipeline.report.write_report:
    module: pipeline.report
    calls:
      ? ''
      : [output]
  lfcore.single_site.BestSites:
    module: lfcore.single_site
    calls:
      ? ''
      : [sites, capture]
    attributes: [capture, count, index, sites]
  lfcore.method.Round:
    module: lfcore.method
    calls:
      ? ''
      : [lower_bound, upper_bound, seconds]
    attributes: [count, index, lower_bound, seconds, upper_bound]
config:
  ? ''
  : name: custom
    cluster.kind: local
    cluster.workers: null
    cluster.memory: null
    cluster.dashboard: 127.0.0.1:8787
    cluster.wait: 60.0
    cluster.address: null
    cluster.tls_ca_file: null
    cluster.tls_cert: null
    cluster.tls_key: null
    cluster.cores: 1
    cluster.walltime: null
    cluster.queue: null
    cluster.account: null
    cluster.interface: null
    cluster.host: null
    cluster.python: null
    cluster.prologue: []
    cluster.directives: []
    cluster.tls: true
    output: outputs/custom
    dry_run: false
    report: true
    instance.n_clients: 30
    instance.n_sites: null
    instance.demand: random
    instance.cost: random
    instance.kind: uniform
    rule.kind: binary
    rule.tie_share: 0.0
    rule.threshold: 0.0
    rule.elasticity: 0.0
    rule.decay: exponential
    rule.radius: null
    rule.exclusive: false
    grid.leader_budgets: [30]
    grid.follower_budgets: [20]
    grid.pairing: product
    grid.budget_unit: cost
    grid.problems: [leader]
    grid.placements: [p_median]
    grid.seeds: [0]
    grid.objectives: [capture]
    solver.methods: [auto]
    solver.time_limit: null
    solver.backend: highs
    solver.grace: 10.0
    solver.parallel: 1
  instance=uniform: {instance.n_clients: 30, instance.n_sites: null, instance.demand: random, instance.cost: random, instance.kind: uniform}
  instance=clustered: {instance.n_clients: 30, instance.n_sites: null, instance.demand: random, instance.cost: random,
    instance.kind: clustered}
  instance=network: {instance.n_clients: 30, instance.n_sites: null, instance.demand: random, instance.cost: random, instance.kind: network}
  instance=tree: {instance.n_clients: 30, instance.n_sites: null, instance.demand: random, instance.cost: random, instance.kind: tree}
  instance=files:
    instance.kind: files
    instance.clients: null
    instance.sites: null
    instance.distances: null
    instance.edges: null
    instance.metric: null
    instance.directed: null
    instance.missing: error
    instance.no_route: null
    instance.leader_brands: null
    instance.follower_brands: null
    instance.decimal: null
    instance.encoding: null
    instance.sheet: null
    instance.columns: {}
  instance=benchmark: {instance.kind: benchmark, instance.path: null}
  rule=binary: {rule.kind: binary, rule.tie_share: 0.0, rule.threshold: 0.0, rule.elasticity: 0.0, rule.decay: exponential,
    rule.radius: null, rule.exclusive: false}
  rule=continuous: {rule.kind: continuous, rule.low: -10.0, rule.high: 10.0, rule.elasticity: 0.0, rule.decay: exponential,
    rule.radius: null, rule.exclusive: false}
  rule=partially_binary: {rule.kind: partially_binary, rule.decay: exponential, rule.beta: 0.1, rule.outside: 0.0, rule.radius: null,
    rule.exclusive: false}
  rule=proportional: {rule.kind: proportional, rule.decay: exponential, rule.beta: 0.1, rule.outside: 0.0, rule.radius: null,
    rule.exclusive: false}
  cluster=inline:
    cluster.kind: inline
    cluster.workers: null
    cluster.memory: null
    cluster.dashboard: null
    cluster.wait: 60.0
    cluster.address: null
    cluster.tls_ca_file: null
    cluster.tls_cert: null
    cluster.tls_key: null
    cluster.cores: 1
    cluster.walltime: null
    cluster.queue: null
    cluster.account: null
    cluster.interface: null
    cluster.host: null
    cluster.python: null
    cluster.prologue: []
    cluster.directives: []
    cluster.tls: true
  cluster=local:
    cluster.kind: local
    cluster.workers: null
    cluster.memory: null
    cluster.dashboard: 127.0.0.1:8787
    cluster.wait: 60.0
    cluster.address: null
    cluster.tls_ca_file: null
    cluster.tls_cert: null
    cluster.tls_key: null
    cluster.cores: 1
    cluster.walltime: null
    cluster.queue: null
    cluster.account: null
    cluster.interface: null
    cluster.host: null
    cluster.python: null
    cluster.prologue: []
    cluster.directives: []
    cluster.tls: true
  cluster=address:
    cluster.kind: address
    cluster.workers: null
    cluster.memory: null
    cluster.dashboard: null
    cluster.wait: 300.0
    cluster.address: tcp://127.0.0.1:1
    cluster.tls_ca_file: null
    cluster.tls_cert: null
    cluster.tls_key: null
    cluster.cores: 1
    cluster.walltime: null
    cluster.queue: null
    cluster.account: null
    cluster.interface: null
    cluster.host: null
    cluster.python: null
    cluster.prologue: []
    cluster.directives: []
    cluster.tls: true
  cluster=slurm:
    cluster.kind: slurm
    cluster.workers: 4
    cluster.memory: 4GB
    cluster.dashboard: 127.0.0.1:8787
    cluster.wait: 86400.0
    cluster.address: null
    cluster.tls_ca_file: null
    cluster.tls_cert: null
    cluster.tls_key: null
    cluster.cores: 1
    cluster.walltime: 01:00:00
    cluster.queue: null
    cluster.account: null
    cluster.interface: null
    cluster.host: null
    cluster.python: null
    cluster.prologue: []
    cluster.directives: []
    cluster.tls: true
  cluster=pbs:
    cluster.kind: pbs
    cluster.workers: 4
    cluster.memory: 4GB
    cluster.dashboard: 127.0.0.1:8787
    cluster.wait: 86400.0
    cluster.address: null
    cluster.tls_ca_file: null
    cluster.tls_cert: null
    cluster.tls_key: null
    cluster.cores: 1
    cluster.walltime: 01:00:00
    cluster.queue: null
    cluster.account: null
    cluster.interface: null
    cluster.host: null
    cluster.python: null
    cluster.prologue: []
    cluster.directives: []
    cluster.tls: true
