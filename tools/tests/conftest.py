"""The tests run the real binary: $FHD_MPI, or else this checkout's release build."""

import os

import pytest

from fhd_tools.solver import Solver

os.environ.update(
    OMPI_ALLOW_RUN_AS_ROOT="1",
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
    OMPI_MCA_rmaps_base_oversubscribe="1",
    OMPI_MCA_hwloc_base_binding_policy="none",
    OMPI_MCA_mpi_yield_when_idle="1",
    # One node needs no search for a network, which takes longer than most tests.
    OMPI_MCA_pml="ob1",
    OMPI_MCA_btl="self,vader",
    OMPI_MCA_osc="sm",
)
for name in ("SLURM_JOB_ID", "SLURM_JOB_END_TIME"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session")
def solver():
    return Solver.find()


@pytest.fixture(scope="session", autouse=True)
def own_folder_for_open_mpi(tmp_path_factory):
    """In a shared one, a job that ends may remove the folder in which another is just starting."""
    os.environ.update(OMPI_MCA_orte_tmpdir_base=str(tmp_path_factory.mktemp("mpi")))
