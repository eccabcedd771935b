# shellcheck shell=bash disable=SC2034
# A Slurm cluster. Source this before `make build` too, so that the build sees the same libraries.

# module load openmpi hdf5-parallel llvm

# If the solver says that MPI does not join its tasks, add the plugin that your MPI wants, such as
# --mpi=pmix. `srun --mpi=list` shows them.
launcher=(srun --cpu-bind=cores)
runs=${RUNS:-$PWD/runs}
export HDF5_USE_FILE_LOCKING=FALSE
