#!/bin/bash
# One campaign on four nodes: sbatch mpi.sbatch campaign.yaml results.db
# Submit it again after a time limit or a failure, and it carries on.
#SBATCH --job-name=koopmc
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=08:00:00
#SBATCH --requeue

# Without --bind-to none, Open MPI would pin each rank's threads to one core.
mpirun --bind-to none koopmc run "$1" -o "$2" --resume
