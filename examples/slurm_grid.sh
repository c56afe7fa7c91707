#!/usr/bin/env bash
# The paper's grid for every period of a panel, on 2 nodes of 4 GPUs:
#   sbatch examples/slurm_grid.sh panel.csv run-folder
# Both paths must be on a file system that every node sees. If the job ends early, submit it
# again: it resumes. JAX gives each task the GPU of its number on the node.
#SBATCH --job-name=bankcost
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=2
#SBATCH --time=04:00:00
# Five minutes before the end, ask the tasks to save their state and stop.
#SBATCH --signal=TERM@300
set -euo pipefail

srun bankcost grid "$1" --paper --out "$2" --distributed
