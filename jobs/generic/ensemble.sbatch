#!/bin/bash
# 64 members of case 2 at 128³, each on 4 ranks, requeued until all end. From the checkout:
#   sbatch jobs/generic/ensemble.sbatch [--set KEY=VALUE]...
#SBATCH --job-name=ensemble
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/generic/environment.sh && source jobs/common.sh || exit
run_to_the_end configs/case2.toml --output "$runs/ensemble" --set 'grid.cells=[128,128,128]' \
    --set ensemble.members=64 --set ensemble.ranks_per_member=4 "$@"
