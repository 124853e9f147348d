defaults:
  - generated/common@_here_
  - _self_

kind: network
