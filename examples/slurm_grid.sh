#!/usr/bin/env bash
# The paper's grid for a market, or for every period of a panel, on 2 nodes of 4 GPUs:
#   sbatch examples/slurm_grid.sh panel.csv run-folder [more options of bankcost grid]
# Both paths must be on a file system that every node sees. The tasks share the periods, or the
# cells if there are fewer periods than tasks. If the job ends early, submit it again: it resumes.
# --gpus-per-task=1 works in place of --gpus-per-node, and so does one task a node.
#SBATCH --job-name=bankcost
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=2
#SBATCH --time=04:00:00
# Five minutes before the end, ask the tasks to save their state and stop.
#SBATCH --signal=TERM@300
set -euo pipefail

# Some releases of srun do not inherit --cpus-per-task.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  bankcost grid "$1" --paper --out "$2" --distributed "${@:3}"
