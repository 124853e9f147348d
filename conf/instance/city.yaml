defaults:
  - generated/common@_here_
  - _self_

kind: city
n_clients: 1500
n_sites: 230      # with the outlets: each firm has one for every 100 clients
