kind: binary
tie_share: 0.0    # the follower's part of a tied client
threshold: 0.0    # how much nearer the follower must be
