#!/bin/bash
# Case 1 of Bell et al. at 512³ on 256 ranks, requeued until it ends. From the checkout:
#   sbatch jobs/generic/case1.sbatch [--set KEY=VALUE]...
#SBATCH --job-name=case1
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/generic/environment.sh && source jobs/common.sh || exit
run_to_the_end configs/case1.toml --output "$runs/case1" "$@"
