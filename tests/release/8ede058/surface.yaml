names:
  lfcore.Binary:
    module: lfcore.rules
    calls:
      ? ''
      : [tie_share=0.0, threshold=0.0]
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
    attributes: [additive, name, threshold, tie_share]
  lfcore.Continuous:
    module: lfcore.rules
    calls:
      ? ''
      : [low=-10.0, high=10.0]
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
    attributes: [additive, high, low, name]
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
      : [decay='exponential', beta=0.1]
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
    attributes: [additive, beta, decay, name]
  lfcore.Proportional:
    module: lfcore.rules
    calls:
      ? ''
      : [decay='exponential', beta=0.1]
      follower_part: [self, leader_pull, follower_pull]
      pull: [self, market]
    attributes: [additive, beta, decay, name]
  lfcore.Solution:
    module: lfcore.solution
    calls:
      ? ''
      : [leader_sites, follower_sites, leader_demand, follower_demand, unserved_demand, lower_bound, upper_bound, status,
        problem, method, rule, market, counters=<factory>, rounds=()]
      client_parts: [self]
      plot: [self, path=None]
    attributes: [counters, follower_demand, follower_sites, follower_spent, gap, leader_demand, leader_share, leader_sites,
      leader_spent, lower_bound, market, method, problem, rounds, rule, status, unserved_demand, upper_bound]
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
        '*, missing=''error''', '*, decimal=None', '*, encoding=None', '*, sheet=None']
  lfcore.solve_follower:
    module: lfcore.solve
    calls:
      ? ''
      : [market, leader_sites, follower_budget, method='auto', time_limit=None, '*, rule=None', '*, backend=''highs''']
  lfcore.solve_leader:
    module: lfcore.solve
    calls:
      ? ''
      : [market, leader_budget, follower_budget, method='auto', time_limit=None, '*, rule=None', '*, backend=''highs''',
        '*, seed=0']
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
        '*, missing=''error''', '*, decimal=None', '*, encoding=None', '*, sheet=None']
  pipeline.load_results:
    module: pipeline.report.results
    calls:
      ? ''
      : [output, '*, failures=False']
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
    grid.leader_budgets: [30]
    grid.follower_budgets: [20]
    grid.pairing: product
    grid.budget_unit: cost
    grid.problems: [leader]
    grid.placements: [p_median]
    grid.seeds: [0]
    solver.methods: [auto]
    solver.time_limit: null
    solver.backend: highs
    solver.grace: 10.0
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
    instance.columns: {}
    instance.metric: null
    instance.directed: null
    instance.missing: error
    instance.decimal: null
    instance.encoding: null
    instance.sheet: null
  instance=benchmark: {instance.kind: benchmark, instance.path: null}
  rule=binary: {rule.kind: binary, rule.tie_share: 0.0, rule.threshold: 0.0}
  rule=continuous: {rule.kind: continuous, rule.low: -10.0, rule.high: 10.0}
  rule=partially_binary: {rule.kind: partially_binary, rule.decay: exponential, rule.beta: 0.1}
  rule=proportional: {rule.kind: proportional, rule.decay: exponential, rule.beta: 0.1}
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
