"""What the stress tests share: small cases, jobs that cannot outlast them, and comparing runs."""

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path

from fhd_tools.errors import Error
from fhd_tools.files import read_datasets
from fhd_tools.solver import Settings, Solver, overrides

#: Noise, forcing, a scalar and every kind of output, on an awkward grid.
FLOW = """
units = "reduced"
grid = { cells = [10, 9, 8], length = [2.0, 1.5, 1.7] }
fluid = { viscosity = 0.02, temperature = 1e-4 }
forcing = { variance = 0.05, time_scale = 0.1 }
initial = { kind = "spectrum", energy = 0.5, peak_wavenumber = 6 }
scalars = [{ name = "dye", diffusivity = 0.01, noise = 1e-5 }]
time = { step = 0.01, steps = 4 }
"""
LINE = """
model = "burgers"
grid = { cells = [32], length = [32] }
fluid = { viscosity = 1, advection = 2, temperature = 1 }
initial.kind = "thermal"
time = { step = 0.05, steps = 4 }
"""
#: A job that takes longer than this, in seconds, has hung.
PATIENCE = 60
OPEN_MPI = Path(__file__).parents[2] / "tests" / "open-mpi.env"
ONE_MACHINE = dict(line.split("=") for line in OPEN_MPI.read_text().splitlines() if "=" in line)
#: These name the directory, or depend on when the run was stopped.
UNCOMPARED = ("case.toml", "checkpoint.previous.h5")

Job = subprocess.Popen[str]


def start(
    solver: Solver,
    ranks: int,
    case: Path,
    output: Path,
    settings: Settings,
    variables: Mapping[str, str] | None = None,
) -> Job:
    """Starts a job; with no ranks, a process without MPI. Only the solver gets `variables`."""
    launcher = [solver.launcher, "-n", str(ranks)] if ranks else []
    own = {**({} if ranks else {"FHD_LAUNCH": "separate"}), **(variables or {})}
    command = [*launcher, "env", *(f"{name}={value}" for name, value in own.items())]
    command += [solver.binary, str(case), "--output", str(output), *overrides(settings)]
    own_folder = {"OMPI_MCA_orte_tmpdir_base": str(case.with_name(f"mpi-{case.stem}"))}
    return subprocess.Popen(
        command,
        env=os.environ | ONE_MACHINE | own_folder,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )


def end(job: Job, patience: float = PATIENCE) -> tuple[int, str]:
    """A job's exit status and messages."""
    try:
        messages = job.communicate(timeout=patience)[1]
    except subprocess.TimeoutExpired:
        job.terminate()
        raise Error(f"a job hung:\n{job.communicate()[1]}", 1) from None
    return job.returncode, messages


def finish(job: Job) -> str:
    """The messages of a job that must succeed."""
    status, messages = end(job)
    require(status == 0, f"a job that was left alone exited with {status}:\n{messages}")
    return messages


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise Error(failure, 1)


def contents(path: Path) -> dict[str, bytes]:
    if path.suffix != ".h5":
        return {"": path.read_bytes()}
    datasets = read_datasets(path)
    return {name: values.tobytes() for name, values in datasets.items() if name != "run/case"}


def results(folder: Path) -> dict[Path, dict[str, bytes]]:
    """Every file under `folder`, litter included."""
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name not in UNCOMPARED)
    return {path.relative_to(folder): contents(path) for path in paths}


def require_same(folder: Path, expected: Mapping[Path, dict[str, bytes]]) -> None:
    found = results(folder)
    odd = sorted(str(path) for path in {*found, *expected} if found.get(path) != expected.get(path))
    require(not odd, f"these differ from an unbroken run's: {odd}")
