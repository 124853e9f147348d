kind: binary
tie_share: 0.0    # the follower's part of a tied client
threshold: 0.0    # how much nearer the follower must be
elasticity: 0.0   # a firm's part of a client falls by exp(-elasticity * d)
decay: exponential    # or inverse: by 1 / (d + 1)^elasticity
radius: null      # a site farther than this is out of a client's reach
exclusive: false  # whether the leader's sites are closed to the follower
