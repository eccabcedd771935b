"""The tests run the real binary: $FHD_MPI, or else this checkout's release build."""

import os

import pytest
from trials import ONE_MACHINE

from fhd_tools.solver import Solver

os.environ.update(ONE_MACHINE)
for name in ("SLURM_JOB_ID", "SLURM_JOB_END_TIME"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session")
def solver():
    return Solver.find()


@pytest.fixture(scope="session", autouse=True)
def own_folder_for_open_mpi(tmp_path_factory):
    os.environ.update(OMPI_MCA_orte_tmpdir_base=str(tmp_path_factory.mktemp("mpi")))
