#!/bin/bash
# Checks a new cluster in ten minutes on two nodes, and prints a verdict. From the checkout:
#   sbatch [--ntasks-per-node=CORES] jobs/generic/acceptance.sbatch [CELLS]
#SBATCH --job-name=acceptance
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=00:10:00

source jobs/generic/environment.sh && source jobs/common.sh && source jobs/acceptance.sh || exit
acceptance "$@"
