# The arguments of lfcore.read_market.
kind: files
clients: null
sites: null         # null: every client is a site
distances: null
edges: null
columns: {}         # such as {demand: POP2000}
metric: null
directed: null
missing: error      # or unreachable
decimal: null
encoding: null
sheet: null
