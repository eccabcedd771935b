#!/bin/bash
# Strong or weak scaling from one node to all of the job's. From the checkout:
#   sbatch --account=PROJECT [--nodes=N] jobs/perlmutter/scaling.sbatch strong|weak [CELLS]
#SBATCH --job-name=scaling
#SBATCH --constraint=cpu
#SBATCH --qos=regular
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=128
#SBATCH --time=00:30:00

source jobs/perlmutter/environment.sh && source jobs/common.sh || exit
scaling "$@"
