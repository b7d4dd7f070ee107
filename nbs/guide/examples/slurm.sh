#!/bin/bash
# An example that has not been run on a cluster. Adapt the sizes and the MPI set-up to yours.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
# SIGUSR1 five minutes before the limit makes the run write a checkpoint and exit with status 3.
# Submit this script again to go on.
#SBATCH --signal=USR1@300

# --mpi must suit the library that mpi4py loads: usually pmi2 for MPICH, and pmix for Open MPI.
out=runs/big
if [ -e "$out/run.h5" ]; then
    srun --mpi=pmi2 spherico resume "$out" -p threads "$SLURM_CPUS_PER_TASK"
else
    srun --mpi=pmi2 spherico simulate params.yaml -p threads "$SLURM_CPUS_PER_TASK" --out "$out"
fi
