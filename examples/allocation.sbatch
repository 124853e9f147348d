#!/bin/sh
#SBATCH --job-name=lf-sweep
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@60
# A sweep inside one job, on all of its nodes. With the product's Python on the PATH:
#   sbatch --nodes=8 allocation.sbatch grid=heuristics.yaml
# A minute before its wall time it stores what is done. The same command goes on from there.
exec python -m pipeline cluster=allocation "$@"
