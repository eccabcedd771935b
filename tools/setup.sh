#!/usr/bin/env bash
# Finds what the build needs, and makes .venv with fhd_tools and with maturin, which builds the
# module fhd_mpi; with --dev, the checkers too.
# The solver needs no Python, so without --dev the lack of one is only noted.
#
# On Debian and Ubuntu it installs what is missing. Elsewhere it says what to install. An MPI of your
# own (on PATH, or named by MPICC or CRAY_MPICH_DIR), HDF5_DIR and LIBCLANG_PATH are used as they are.
# What it found goes to .venv/settings.sh, which the Makefile reads.
set -euo pipefail
shopt -s extglob nullglob
cd "$(dirname "$0")/.."

extras=
[[ ${1:-} == --dev ]] && extras='[dev]'
mpicc=${MPICC:-mpicc}
python=${PYTHON:-python3}

has() { command -v "$1" > /dev/null; }
quoted() { sed "s/'/'\\\\''/g; s/.*/'&'/" <<< "$1"; }
say() {
    printf '%s: %s\n' "$1" "$2" >&2
    (($# == 2)) || printf '  %s\n' "${@:3}" >&2
}
note() { say note "$@"; }
fail() { say error "$@" && exit 1; }

has_own_mpi() {
    [[ -n ${CRAY_MPICH_DIR:-}${MPI_PKG_CONFIG:-} ]] ||
        { has "$mpicc" && [[ $(command -v "$mpicc") != @(/usr|)/bin/* ]]; }
}

# The distribution's HDF5 must be the one that was built with its MPI.
mpi_family() {
    if [[ $("$mpicc" -show 2> /dev/null) == *mpich* ]]; then echo mpich; else echo openmpi; fi
}

# Accepts what bindgen does, such as libclang.so.17 with no plain libclang.so. Sets LIBCLANG_PATH for
# one that is found only through a module or in Cray's compiler.
find_libclang() {
    [[ -n ${LIBCLANG_PATH:-} || $OSTYPE == darwin* ]] && return
    local folder loaded found
    for folder in /usr/{,local/}lib{,64}{,/*-linux-gnu,/llvm*/lib{,64}}; do
        found=("$folder"/libclang?(-[0-9]*).so*)
        ((${#found[@]})) && return
    done
    IFS=: read -ra loaded <<< "${LD_LIBRARY_PATH:-}"
    for folder in "$(llvm-config --libdir 2> /dev/null)" ${loaded[@]+"${loaded[@]}"} \
        /opt/cray/pe/cce/*/cce-clang/*/lib; do
        found=("$folder"/libclang?(-[0-9]*).so*)
        ((${#found[@]})) && LIBCLANG_PATH=$folder && return
    done
    return 1
}

install_debian_packages() {
    local wanted=() missing=() as_root=() package
    has cc || wanted+=(gcc)
    wanted+=(libc6-dev)
    has pkg-config || wanted+=(pkg-config)
    [[ -n ${LIBCLANG_PATH:-} ]] || wanted+=(libclang-dev)
    "$python" -c 'import ensurepip' 2> /dev/null || wanted+=(python3-venv)
    if ! has_own_mpi; then
        case $(mpi_family) in
            mpich) wanted+=(mpich libmpich-dev) ;;
            openmpi) wanted+=(openmpi-bin libopenmpi-dev) ;;
        esac
        [[ -n ${HDF5_DIR:-} ]] || wanted+=("libhdf5-$(mpi_family)-dev")
    fi
    for package in "${wanted[@]}"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "Installing ${missing[*]}"
    (($(id -u) == 0)) || as_root=(sudo)
    # One unreachable source fails an update, and need not matter to these packages.
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" ||
        note "these packages could not be installed. If the build lacks them, have an administrator run" \
            "apt-get install ${missing[*]}"
}

# Whether these include directories hold a parallel HDF5.
is_parallel() {
    local folder
    for folder; do
        grep -qs '^#define H5_HAVE_PARALLEL 1' "$folder"/H5pubconf*.h /dev/null && return
    done
    return 1
}

# Sets HDF5_DIR, unless pkg-config already leads the build to the right library. On Debian it may
# lead to the serial one, or to that of the other MPI.
find_hdf5() {
    if [[ -n ${HDF5_DIR:-} ]]; then
        is_parallel "$HDF5_DIR/include" ||
            fail "HDF5_DIR=$HDF5_DIR holds no parallel HDF5. Point it at one, or unset it"
        return
    fi
    local includes prefix prefixes=("${HDF5_ROOT:-}")
    read -ra includes <<< "$(pkg-config --cflags-only-I hdf5 2> /dev/null || true)"
    includes=("${includes[@]#-I}")
    if ! has_own_mpi; then
        [[ ${includes[0]:-} == */hdf5/"$(mpi_family)" ]] && is_parallel "${includes[0]}" && return
        prefixes+=(/usr/lib/*/hdf5/"$(mpi_family)")
    fi
    if has h5pcc; then prefixes+=("$(dirname "$(command -v h5pcc)")/.."); fi
    for prefix in "${prefixes[@]}"; do
        [[ -n $prefix ]] && is_parallel "$prefix/include" && HDF5_DIR=$prefix && return
    done
    # Debian's builds belong to Debian's MPIs.
    [[ ${includes[0]:-} != /usr/include/hdf5/* ]] && is_parallel "${includes[@]}"
}

# The hdf5 crate looks only in lib, so a prefix with lib64 gets a stand-in made of links.
link_lib64() {
    [[ -n ${HDF5_DIR:-} && ! -e $HDF5_DIR/lib/libhdf5.so && -e $HDF5_DIR/lib64/libhdf5.so ]] || return 0
    local real links
    real=$(cd "$HDF5_DIR" && pwd)
    # Named after the prefix, so that Cargo notices another one.
    links=$PWD/target/hdf5/${real//\//_}
    mkdir -p "$links"
    ln -sfn "$real/include" "$links/include"
    ln -sfn "$real/lib64" "$links/lib"
    HDF5_DIR=$links
}

require_libraries() {
    local missing=()
    [[ -n ${CRAY_MPICH_DIR:-}${MPI_PKG_CONFIG:-} ]] || has "$mpicc" || missing+=("MPI (no $mpicc on PATH)")
    find_hdf5 || missing+=("a parallel HDF5 built with that MPI")
    find_libclang || missing+=(libclang)
    has pkg-config || missing+=(pkg-config)
    ((${#missing[@]} == 0)) || fail "the build needs these, which were not found:" "${missing[@]}" "" \
        "Fedora, RHEL:  sudo dnf install openmpi-devel hdf5-openmpi-devel clang-devel pkgconf" \
        "               module load mpi/openmpi-$(uname -m)" \
        "Arch:          sudo pacman -S openmpi hdf5-openmpi clang pkgconf" \
        "macOS:         brew install open-mpi hdf5-mpi pkgconf" \
        "A cluster:     load its MPI, parallel HDF5 and LLVM modules (docs/clusters.md)" \
        "If they are there, name them with MPICC, HDF5_DIR and LIBCLANG_PATH."
}

# Cargo does not notice another MPI, and would link the bindings of the last one with the new HDF5.
forget_other_mpi() {
    local stamp=${CARGO_TARGET_DIR:-target}/mpi.txt now
    now="${MPI_PKG_CONFIG:-} ${CRAY_MPICH_DIR:-} $("$mpicc" -show 2> /dev/null || true)"
    [[ ! -f $stamp || $(< "$stamp") == "$now" ]] || cargo clean --quiet --release --package mpi-sys
    mkdir -p "$(dirname "$stamp")"
    echo "$now" > "$stamp"
}

require_rust() {
    has cargo || PATH=${CARGO_HOME:-${HOME:-}/.cargo}/bin:$PATH
    has cargo || fail "Rust was not found. Install it from https://rustup.rs"
    [[ -z $extras ]] || { cargo fmt --version && cargo clippy --version; } &> /dev/null ||
        rustup component add rustfmt clippy ||
        fail "the checks need rustfmt and clippy. Install them for this Rust"
}

install_python_package() {
    local stamp=.venv/installed$extras renew=
    # An environment holds its own absolute path, so a moved checkout needs a new one.
    [[ -f $stamp && $stamp -nt tools/pyproject.toml && $(< "$stamp") == "$PWD" ]] && return
    "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 10))' 2> /dev/null || return
    echo "Installing the Python package in .venv"
    [[ ! -f .venv/installed || $(< .venv/installed) == "$PWD" ]] || renew=--clear
    "$python" -m venv $renew .venv &&
        .venv/bin/python -m pip install --quiet --disable-pip-version-check \
            --editable "./tools$extras" 'maturin>=1.9.4,<2' &&
        echo "$PWD" | tee .venv/installed > "$stamp"
}

lack_python() {
    local needs="Python 3.10 or later, with pip and its packages"
    local mend="Install it or load its module, or name it as in PYTHON=python3.12"
    [[ -z $extras ]] || fail "the checks need $needs. $mend"
    note "the solver is built without the plots and the Python module, which need $needs." "$mend"
}

mpi_library_path() {
    local word path=
    for word in $("$mpicc" -show 2> /dev/null); do
        [[ $word == -L* ]] && path+=:${word#-L}
    done
    echo "${path#:}"
}

# The physical cores that this process may use, rounded down to a count that splits the demo's 96
# planes evenly. With fewer than four planes each, ranks mostly work on their neighbours' cells.
demo_ranks() {
    local cores ranks
    cores=$(lscpu -p=core,socket 2> /dev/null | grep -v '^#' | sort -u | grep -c .) ||
        cores=$(sysctl -n hw.physicalcpu 2> /dev/null) || cores=1
    if has nproc; then
        ranks=$(env -u OMP_NUM_THREADS nproc)
        cores=$((ranks < cores ? ranks : cores))
    fi
    for ranks in 24 16 12 8 6 4 3 2 1; do
        ((ranks <= cores)) && echo "$ranks" && return
    done
}

write_settings() {
    echo "command -v cargo > /dev/null || PATH=\$PATH:$(quoted "$(dirname "$(command -v cargo)")")"
    echo "export FHD_MPI=$(quoted "${CARGO_TARGET_DIR:-$PWD/target}/release/fhd-mpi")"
    [[ -z ${HDF5_DIR:-} ]] || echo "export HDF5_DIR=$(quoted "$HDF5_DIR")"
    [[ -z ${LIBCLANG_PATH:-} ]] || echo "export LIBCLANG_PATH=$(quoted "$LIBCLANG_PATH")"
    echo "BUILD_LIBRARY_PATH=\${LD_LIBRARY_PATH:+\$LD_LIBRARY_PATH:}$(quoted "$(mpi_library_path)")"
    echo "BUILD_LIBRARY_PATH=\${BUILD_LIBRARY_PATH%:}"
    echo "DEMO_RANKS=$(demo_ranks)"
    # In a container Open MPI (4, then 5) miscounts the cores, and the user is often root.
    echo 'export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe'
    (($(id -u) != 0)) || echo 'export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1'
}

require_rust
if has apt-get && has dpkg-query; then install_debian_packages; fi
require_libraries
link_lib64
forget_other_mpi
install_python_package || lack_python
mkdir -p .venv
write_settings > .venv/settings.sh
