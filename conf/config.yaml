# What a sweep starts from. A grid (conf/grid/) is laid over this, and the command line over both.
defaults:
  - instance: uniform
  - rule: binary
  - solver: default
  - cluster: local
  - _self_

grid:
  leader_budgets: []        # a list, or {start, stop, step} with stop included
  follower_budgets: []
  pairing: product          # or zip
  budget_unit: cost         # or count (of sites), or fraction (of the cost of all sites)
  problems: [leader]        # leader, follower or both
  objectives: [capture]     # capture, guarantee, difference, own
  placements: [p_median]    # what a follower task answers: random, p_median, or a list of site ids
  seeds: [0]                # for generators; a file's market is solved once

name: null                  # by default the grid's, or custom
output: null                # by default outputs/<name>
shard: null                 # K/N: solve only the Kth of N parts, for a job array
sources: {}                 # in a run's record: the hashes of your functions, which a repetition is held against
dry_run: false
report: true
