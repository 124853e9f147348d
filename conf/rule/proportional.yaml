kind: proportional
decay: exponential    # or inverse
beta: 0.1
outside: 0.0      # the utility of buying nothing
radius: null      # a site farther than this is out of a client's reach
exclusive: false  # whether the leader's sites are closed to the follower
