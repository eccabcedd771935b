# shellcheck shell=bash disable=SC2034
# CPU nodes like Perlmutter's: 128 cores of two threads and 512 GB, Cray MPICH, and Lustre.
# Source this before `make build` too. The modules set CRAY_MPICH_DIR and HDF5_DIR for the build.

module load cpu PrgEnv-gnu cray-hdf5-parallel

# Slurm counts threads as CPUs, so two make one core.
launcher=(srun --cpus-per-task=2 --cpu-bind=cores)
runs=${RUNS:-$SCRATCH/fhd-mpi}
export HDF5_USE_FILE_LOCKING=FALSE

# Files made in this directory keep their first 64 MB on one storage target, which suits the small
# ones, and spread the rest over sixteen.
striped() {
    mkdir -p "$1" && lfs setstripe -E 64M -c 1 -E -1 -c 16 -S 16M "$1"
}
