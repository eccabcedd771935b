#!/bin/bash
# Strong or weak scaling from one node to all of the job's. From the checkout:
#   sbatch [--nodes=N] jobs/generic/scaling.sbatch strong|weak [CELLS]
#SBATCH --job-name=scaling
#SBATCH --nodes=8
#SBATCH --ntasks-per-node=32
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=00:30:00

source jobs/generic/environment.sh && source jobs/common.sh || exit
scaling "$@"
