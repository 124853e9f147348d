defaults:
  - generated/common@_here_
  - _self_

kind: uniform
