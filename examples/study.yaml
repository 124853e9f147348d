# The heuristic of mine.py, at two values of alpha, against the optimum, on its ring roads.
instance:
  _target_: mine.ring
  n: [8, 10]
grid:
  leader_budgets: [30, 45]
  follower_budgets: ${grid.leader_budgets}
  seeds: [0, 1, 2]
solver:
  methods: [auto, {_target_: mine.greedy, alpha: [0.1, 0.5]}]
