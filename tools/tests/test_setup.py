"""tools/setup.sh on bare machines, made of a PATH with a few real commands and some stand-ins."""

import shutil
import subprocess
from pathlib import Path

import pytest

REAL = ("bash", "dirname", "env", "grep", "ln", "mkdir", "sed", "uname")
DEBIAN = {
    "dpkg-query": 'case "$*" in *libc6-dev | *libclang-dev) echo installed ;; esac',
    "apt-get": 'echo "apt-get $*" >> log',
    "sudo": 'echo sudo >> log; exec "$@"',
}


def set_up(folder, stand_ins, **variables):
    for name in ("bin", "tools"):
        (folder / name).mkdir()
    script = shutil.copy(Path(__file__).parents[1] / "setup.sh", folder / "tools")
    for name in REAL:
        (folder / "bin" / name).symlink_to(shutil.which(name))
    for name, body in ({"cargo": "", "cc": "", "id": "echo 0"} | stand_ins).items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / "bin" / name).chmod(0o755)
    environment = {"PATH": str(folder / "bin"), **variables}
    return subprocess.run([script], env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("user", [0, 1000])
def test_debian_gets_just_the_missing_packages(tmp_path, user):
    set_up(tmp_path, DEBIAN | {"id": f"echo {user}"})
    log = (tmp_path / "log").read_text().splitlines()
    wanted = "pkg-config python3-venv openmpi-bin libopenmpi-dev libhdf5-openmpi-dev"
    assert log[-1] == f"apt-get install -y -qq --no-install-recommends {wanted}"
    assert log.count("sudo") == (2 if user else 0)


def test_an_mpi_of_ones_own_is_not_mixed_with_debians_libraries(tmp_path):
    done = set_up(tmp_path, DEBIAN | {"mpicc": "", "python3": "", "pkg-config": ""})
    assert not (tmp_path / "log").exists()
    assert done.returncode == 1 and "a parallel HDF5 built with that MPI" in done.stderr


def test_a_serial_hdf5_is_refused(tmp_path):
    (tmp_path / "include").mkdir()
    (tmp_path / "include/H5pubconf.h").write_text("/* #undef H5_HAVE_PARALLEL */\n")
    done = set_up(tmp_path, {"mpicc": ""}, HDF5_DIR=str(tmp_path))
    assert done.returncode == 1 and "holds no parallel HDF5" in done.stderr


def test_a_cluster_with_lib64_and_no_python_is_set_up(tmp_path):
    for name in ("include", "lib64"):
        (tmp_path / "hdf5" / name).mkdir(parents=True)
    (tmp_path / "hdf5/include/H5pubconf.h").write_text("#define H5_HAVE_PARALLEL 1\n")
    (tmp_path / "hdf5/lib64/libhdf5.so").touch()
    stand_ins = {"mpicc": "echo cc -L/private/mpi/lib64 -lmpi", "pkg-config": ""}
    done = set_up(tmp_path, stand_ins, HDF5_DIR=str(tmp_path / "hdf5"), LIBCLANG_PATH="/llvm")
    assert done.returncode == 0 and "without the plots" in done.stderr, done.stderr
    script = '. .venv/settings.sh && test -f "$HDF5_DIR/lib/libhdf5.so" && echo $BUILD_LIBRARY_PATH'
    shown = subprocess.check_output(["/bin/sh", "-c", script], cwd=tmp_path, env={}, text=True)
    assert shown == "/private/mpi/lib64\n"
