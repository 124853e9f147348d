#!/bin/sh
#SBATCH --job-name=lf-shards
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
# A sweep as a job array, and one more job that gathers the shards and reports. With the product's Python on the PATH:
#   array=$(sbatch --parsable shards.sbatch grid=heuristics.yaml)
#   sbatch --dependency=afterany:$array --array=1 shards.sbatch grid=heuristics.yaml shard=null
# Of two values for one key the last counts, so `shard=null` takes the place of the one below.
exec python -m pipeline "shard=$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    "cluster.workers=$SLURM_CPUS_ON_NODE" cluster.dashboard=null "$@"
