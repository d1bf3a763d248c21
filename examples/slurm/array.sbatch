#!/bin/bash
# One campaign as 16 jobs, joined when all have ended:
#   job=$(sbatch --parsable array.sbatch campaign.yaml)
#   sbatch --dependency=afterany:$job --wrap 'koopmc merge shard-*.db -o results.db'
#SBATCH --job-name=koopmc
#SBATCH --array=0-15
#SBATCH --cpus-per-task=8
#SBATCH --time=08:00:00
#SBATCH --requeue

shards=16  # as in --array; fixed here, so that a single task can be submitted again
exec koopmc run "$1" --shard "$SLURM_ARRAY_TASK_ID/$shards" -o "shard-$SLURM_ARRAY_TASK_ID.db" --resume
