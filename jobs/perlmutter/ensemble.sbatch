#!/bin/bash
# 64 members of case 2 at 128³, each on 4 ranks, requeued until all end. From the checkout:
#   sbatch --account=PROJECT jobs/perlmutter/ensemble.sbatch [--set KEY=VALUE]...
#SBATCH --job-name=ensemble
#SBATCH --constraint=cpu
#SBATCH --qos=regular
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=128
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/perlmutter/environment.sh && source jobs/common.sh || exit
striped "$runs/ensemble"
run_to_the_end configs/case2.toml --output "$runs/ensemble" --set 'grid.cells=[128,128,128]' \
    --set ensemble.members=64 --set ensemble.ranks_per_member=4 "$@"
