# The follower's part of a client rises from 0 to 1 as d(k, X) - d(k, Y) goes from low to high.
kind: continuous
low: -10.0
high: 10.0
elasticity: 0.0   # a firm's part of a client falls by exp(-elasticity * d)
decay: exponential    # or inverse: by 1 / (d + 1)^elasticity
radius: null      # a site farther than this is out of a client's reach
exclusive: false  # whether the leader's sites are closed to the follower
