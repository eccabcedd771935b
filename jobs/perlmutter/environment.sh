# shellcheck shell=bash disable=SC2034
# CPU nodes like Perlmutter's: 128 cores of two threads and 512 GB, Cray MPICH, and Lustre.
# Source this before `make build` too. The modules set CRAY_MPICH_DIR and HDF5_DIR for the build.

module load cpu PrgEnv-gnu cray-hdf5-parallel
# For the plots. The build takes libclang from Cray's compiler, unless LIBCLANG_PATH names another.
module load cray-python

# Slurm counts threads as CPUs, so two make one core.
launcher=(srun --cpus-per-task=2 --cpu-bind=cores)
runs=${RUNS:-$SCRATCH/fhd-mpi}
export HDF5_USE_FILE_LOCKING=FALSE
# Slingshot matches messages in hardware, and aborts when that is full unless software may take over.
export FI_CXI_RX_MATCH_MODE=hybrid

# Files made in this directory keep their first 64 MB on one storage target, which suits the small
# ones, and spread the rest over sixteen. The solver's writers and pieces match that by default.
striped() {
    mkdir -p "$1" && lfs setstripe -E 64M -c 1 -E -1 -c 16 -S 16M "$1"
}
