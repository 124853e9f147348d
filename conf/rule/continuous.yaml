# The follower's part of a client rises from 0 to 1 as d(k, X) - d(k, Y) goes from low to high.
kind: continuous
low: -10.0
high: 10.0
