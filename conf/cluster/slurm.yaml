defaults:
  - jobs/common@_here_
  - _self_

kind: slurm
