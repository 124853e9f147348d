# A list in any of these is an axis.
n_clients: 30
n_sites: null     # null: the sites are the clients
demand: random    # equal, random or heavy_tailed
cost: random      # equal (20), random (10 to 30) or nearby_demand (10 to 30)
