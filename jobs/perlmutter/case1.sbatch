#!/bin/bash
# Case 1 of Bell et al. at 512³ on 256 ranks, requeued until it ends. From the checkout:
#   sbatch --account=PROJECT jobs/perlmutter/case1.sbatch [--set KEY=VALUE]...
#SBATCH --job-name=case1
#SBATCH --constraint=cpu
#SBATCH --qos=regular
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=128
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

source jobs/perlmutter/environment.sh && source jobs/common.sh || exit
striped "$runs/case1"
run_to_the_end configs/case1.toml --output "$runs/case1" "$@"
