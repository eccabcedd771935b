"""Times the Burgers step of fhd-mpi beside a vectorised NumPy version, each on one core.

NumPy advances a batch of members at once, solving by FFT, and is given its best batch size. Before
any timing, the two are checked against each other without noise.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from fhd_tools.errors import Error, reported
from fhd_tools.files import Array
from fhd_tools.solver import Solver

VISCOSITY, ADVECTION, STEP = 1.0, 4.0, 0.025
#: Cell-steps in one timing of each, and the sizes of NumPy's batches in cells.
WORK, NUMPY_WORK = 4e8, 1e7
BATCHES = (1 << 12, 1 << 14, 1 << 16)


class NumpyBurgers:
    """With Δx = 1, on `[members, cells]`."""

    def __init__(self, cells: int, temperature: float) -> None:
        symbol = 4 * np.sin(np.pi * np.fft.rfftfreq(cells)) ** 2
        self.inverse = 1 / (1 + 0.5 * VISCOSITY * STEP * symbol)
        self.amplitude = np.sqrt(2 * VISCOSITY * temperature * STEP)
        self.generator = np.random.Generator(np.random.SFC64(1))

    def step(self, u: Array) -> Array:
        noise = self.amplitude * self.generator.standard_normal(u.shape)
        advected = self._advected(u)
        predicted = self._solve(u, advected - noise)
        return self._solve(u, 0.5 * (advected + self._advected(predicted)) - noise)

    def _advected(self, u: Array) -> Array:
        right = np.roll(u, -1, axis=1)
        return np.asarray(ADVECTION * STEP / 6 * (u * (u + right) + right * right))

    def _solve(self, u: Array, transport: Array) -> Array:
        modes = np.fft.rfft(2 * u - transport + np.roll(transport, 1, axis=1))
        return np.asarray(np.fft.irfft(self.inverse * modes, u.shape[1]) - u)


def case(folder: Path, cells: int, steps: int, temperature: float) -> Path:
    path = folder / f"{cells}-{steps}.toml"
    path.write_text(f"""
        model = "burgers"
        grid = {{ cells = [{cells}], length = [{cells}] }}
        fluid = {{ viscosity = {VISCOSITY}, advection = {ADVECTION}, temperature = {temperature} }}
        initial = {{ kind = "expression", velocity = ["sin(x)"] }}
        time = {{ step = {STEP}, steps = {steps} }}
        output = {{ series.steps = 1000, spectra.steps = {steps}, snapshots.steps = {steps} }}
    """)
    return path


def check_agreement(solver: Solver, folder: Path) -> None:
    first, last = solver.run(case(folder, 100, 50, 0.0), folder / "check").snapshots
    u, peer = first["velocity/x"][0], NumpyBurgers(100, 0.0)
    for _ in range(50):
        u = peer.step(u)
    if not np.abs(u - last["velocity/x"][0]).max() < 1e-13:
        raise Error("the two steps differ, so their times cannot be compared", 1)


def time_ours(solver: Solver, folder: Path, cells: int) -> float:
    """Seconds for a cell and step over a whole run, start-up and output included."""
    steps, started = int(WORK / cells), time.perf_counter()
    solver.run(case(folder, cells, steps, 1.0), folder / str(cells))
    return (time.perf_counter() - started) / (steps * cells)


def time_numpy(cells: int, members: int) -> float:
    peer = NumpyBurgers(cells, 1.0)
    u: Array = np.zeros((members, cells))
    steps, started = int(NUMPY_WORK / u.size), time.perf_counter()
    for _ in range(steps):
        u = peer.step(u)
    return (time.perf_counter() - started) / (steps * u.size)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", metavar="PATH")
    options = parser.parse_args()
    with reported(), tempfile.TemporaryDirectory() as folder:
        solver = Solver.find(options.binary)
        check_agreement(solver, Path(folder))
        print("| Cells | fhd-mpi (ns) | NumPy, best batch (ns) | Ratio | NumPy, one member (ns) |")
        print("| --- " * 5 + "|")
        for cells in (256, 1024, 4096, 65536):
            ours = 1e9 * time_ours(solver, Path(folder), cells)
            members = sorted({1, *(max(1, batch // cells) for batch in BATCHES)})
            peer = [1e9 * time_numpy(cells, count) for count in members]
            best = min(peer)
            print(f"| {cells} | {ours:.1f} | {best:.1f} | {best / ours:.1f} | {peer[0]:.1f} |")


if __name__ == "__main__":
    main()
