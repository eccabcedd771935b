#!/usr/bin/env bash
# Builds the last commit as on a cluster, and runs the command's tests with it: against an MPICH and an
# HDF5 under private prefixes with lib64, with no Python, and then with no LD_LIBRARY_PATH.
#
#   tools/stress/mpich.sh FOLDER [TEST]...
#
# It needs Debian, whose packages it unpacks in FOLDER. It installs only libucx0, hwloc and libslurm,
# if they are missing, and leaves the system's MPI alone.
set -euo pipefail
source=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "${1:?give a folder to work in}" && cd "$1"
mpi=$PWD/mpich hdf5=$PWD/hdf5

unpack() {
    local root=packages/usr package libraries
    libraries=$root/lib/$(gcc -dumpmachine)
    apt-get install -y -qq --no-install-recommends libucx0 libhwloc15 '^libslurm[0-9]+$'
    mkdir -p packages "$mpi"/{bin,lib64} "$hdf5/lib64"
    (cd packages && apt-get download -qq mpich libmpich12 libmpich-dev '^libhdf5-mpich-(dev|[0-9-]+)$')
    for package in packages/*.deb; do dpkg -x "$package" packages; done

    cp -a "$root"/include/*-linux-gnu/mpich/. "$mpi/include"
    cp -a "$libraries"/libmpich.so* "$mpi/lib64"
    cp "$root"/bin/hydra_pmi_proxy "$mpi/bin" && cp "$root"/bin/mpiexec.hydra "$mpi/bin/mpirun"
    sed "s|^includedir=.*|includedir=$mpi/include|; s|^libdir=.*|libdir=$mpi/lib64|" \
        "$root/bin/mpicc.mpich" > "$mpi/bin/mpicc" && chmod +x "$mpi/bin/mpicc"
    cp -a "$root/include/hdf5/mpich" "$hdf5/include"
    cp -a "$libraries"/libhdf5_mpich.so* "$hdf5/lib64"
    ln -s libhdf5_mpich.so "$hdf5/lib64/libhdf5.so"
}

# MPICH spins while it waits, so the tests' ranks would take minutes to share a few cores. With this
# preloaded, a rank that has no news gives up its core instead.
stop_spinning() {
    cc -shared -fPIC -x c -o yield.so - -ldl <<- 'END'
		#define _GNU_SOURCE
		#include <dlfcn.h>
		#include <sched.h>
		unsigned ucp_worker_progress(void *worker) {
		    static unsigned (*real)(void *);
		    if (!real) real = dlsym(RTLD_NEXT, "ucp_worker_progress");
		    unsigned events = real(worker);
		    if (!events) sched_yield();
		    return events;
		}
	END
    export LD_PRELOAD=$PWD/yield.so
}

[[ -e $hdf5/lib64/libhdf5.so ]] || unpack
[[ -d checkout ]] || git init -q checkout
git -C checkout fetch -q "$source" HEAD && git -C checkout checkout -q FETCH_HEAD
unset LD_LIBRARY_PATH
export PATH=$mpi/bin:$PATH
HDF5_DIR=$hdf5 PYTHON=false make -C checkout build
source checkout/.venv/settings.sh
"$FHD_MPI" --version | grep MPICH
stop_spinning
cd checkout && cargo test --release --locked --test command -- "${@:2}"
