"""Times one right-hand side on the golden lattice in fhd-mpi and in PyLogGrid, on one thread.

Run it with a Python that has PyLogGrid 2.5, and so NumPy and h5py:

    PYTHON tools/benchmarks/lattice_speed.py target/release/fhd-mpi

Both codes get the same field, and must agree on its energy flux before either is timed. Ours is a
seventh of a whole step, so it also pays for the Runge-Kutta sums and the reversible viscosity.
PyLogGrid is given the faster of two forms of the nonlinear term.
"""

import argparse
import importlib
import os
import statistics
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from turns import Rounds, figures, median_seconds, output

Field = NDArray[np.complex128]

EVALUATIONS_PER_STEP = 7
#: The seconds for which each side runs in a round.
SPAN = 2
CASE = """
model = "log-lattice"
fluid = { conserve = "energy" }
initial = { kind = "thermal", energy = 1.0 }
time = { step = 1e-6, steps = 0 }
"""


def advective_form(grid: Any, velocity: Field) -> Field:
    """Nine convolutions, u_j * (i k_j u_i), as in PyLogGrid's own example."""
    pairs = [(velocity[j], 1j * grid.ks[j] * velocity[i]) for i in range(3) for j in range(3)]
    products = np.reshape(grid.maths.convolve_batch(pairs), (3, *velocity.shape))
    return np.asarray(grid.maths.P_projector(-products.sum(axis=1)))


def divergence_form(grid: Any, velocity: Field) -> Field:
    """Six convolutions, i k_j (u_j * u_i)."""
    pairs = [(velocity[i], velocity[j]) for i in range(3) for j in range(i, 3)]
    stress = np.asarray(grid.maths.convolve_batch(pairs))[
        np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
    ]
    return np.asarray(grid.maths.P_projector(-(1j * grid.ks * stress).sum(axis=1)))


def agreed_field(grid: Any, run_folder: Path) -> Field:
    """The field of a run, once both of PyLogGrid's forms give the flux that the run recorded."""
    with h5py.File(run_folder / "checkpoint.h5") as file:
        velocity: Field = np.array([file[f"velocity/{axis}"][...] @ [1, 1j] for axis in "xyz"])
    with h5py.File(run_folder / "spectra.h5") as file:
        edges, ours = file["wavenumber"][...], file["flux"][-1]
    for form in (advective_form, divergence_form):
        transfer = 2 * (velocity.conj() * form(grid, velocity)).real.sum(axis=0)
        theirs = np.array([transfer[grid.ks_modulus >= edge].sum() for edge in edges])
        if np.abs(theirs - ours).max() > 1e-10 * np.abs(ours).max():
            raise SystemExit(f"The two codes disagree on the flux:\n{ours}\n{theirs}")
    return velocity


def compare(binary: Path, folder: Path, nodes: int, rounds: int) -> str:
    golden = {"plastic": False, "a": 1, "b": 2}
    grid = importlib.import_module("pyloggrid.LogGrid.Grid").Grid(
        3, golden, nodes, ["u"], n_threads=1
    )
    case = folder / f"{nodes}.toml"
    case.write_text(CASE + f'lattice = {{ spacing = "golden", nodes = {nodes} }}')
    output(binary, case, "--output", case.with_suffix(""))
    velocity = agreed_field(grid, case.with_suffix(""))

    bench = [binary, "bench", case, "--seconds", SPAN]
    sides = {
        "ours": lambda: figures(output(*bench))["step"] / EVALUATIONS_PER_STEP,
        "nine": lambda: median_seconds(partial(advective_form, grid, velocity), SPAN),
        "six": lambda: median_seconds(partial(divergence_form, grid, velocity), SPAN),
    }
    timed = Rounds(sides, rounds)
    best = min(timed.ratio(peer, "ours") for peer in ("nine", "six"))
    times = " | ".join(f"{1e3 * statistics.median(each):.3g} ms" for each in timed.times.values())
    ratio = f"{best.value:.0f} ({best.least:.0f} to {best.most:.0f})"
    return f"| {nodes} | {times} | {ratio} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("binary", type=Path, help="the fhd-mpi program")
    parser.add_argument("--nodes", type=int, nargs="+", default=[12, 20])
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    binary = arguments.binary.absolute()
    with tempfile.TemporaryDirectory() as folder:
        # PyLogGrid leaves a log in the working directory.
        os.chdir(folder)
        rows = [compare(binary, Path(folder), nodes, arguments.rounds) for nodes in arguments.nodes]
    print("| Nodes | fhd-mpi | PyLogGrid, 9 convolutions | PyLogGrid, 6 | Ratio (range) |")
    print("| --- | --- | --- | --- | --- |", *rows, sep="\n")


if __name__ == "__main__":
    main()
