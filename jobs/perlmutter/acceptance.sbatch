#!/bin/bash
# Checks the machine in ten minutes on two nodes, and prints a verdict. From the checkout:
#   sbatch --account=PROJECT jobs/perlmutter/acceptance.sbatch [CELLS]
#SBATCH --job-name=acceptance
#SBATCH --constraint=cpu
#SBATCH --qos=debug
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=128
#SBATCH --time=00:10:00

source jobs/perlmutter/environment.sh && source jobs/common.sh && source jobs/acceptance.sh || exit
striped "$runs/acceptance-$SLURM_JOB_ID"
acceptance "$@"
