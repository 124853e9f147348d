methods: [auto]     # names, or your functions' import paths; each runs on the problems that it applies to
runs: 1             # how often to run each method that uses a seed, with another seed each time
alternatives: 0     # how many next-best plans each leader's row keeps
time_limit: null    # seconds for each solve
backend: highs      # for milp, milp_full and rowgen: any solver that PuLP knows by name
grace: 10           # a solve is killed this many seconds, plus a tenth of its limit, after the limit
parallel: 1         # the most workers for one leader's solve by auto or search; auto: every worker that would idle
