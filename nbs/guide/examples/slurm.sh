#!/bin/bash
# An example that has not been run on a cluster. Adapt the sizes and the MPI set-up to yours.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
# SIGTERM five minutes before the limit makes the run write a checkpoint.
#SBATCH --signal=TERM@300

out=runs/big
if [ -e "$out/run.h5" ]; then
    srun --mpi=pmi2 spherico resume "$out" -p threads "$SLURM_CPUS_PER_TASK"
else
    srun --mpi=pmi2 spherico simulate params.yaml -p threads "$SLURM_CPUS_PER_TASK" --out "$out"
fi
