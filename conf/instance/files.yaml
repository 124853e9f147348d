# The arguments of lfcore.read_market.
kind: files
clients: null
sites: null         # null: every client is a site
outlets: null       # the shops that exist already
distances: null
edges: null
columns: {}         # such as {demand: POP2000}
metric: null
directed: null
missing: error      # or unreachable
no_route: null      # a number that stands for no route, such as 9999
leader_brands: null # such as [Acme]
follower_brands: null
other_brands: error # or follower, or ignore
decimal: null
encoding: null
sheet: null
