"""Times the Burgers step of fhd-mpi beside a vectorised NumPy version, each on one core.

NumPy advances a batch of members at once, solving by FFT, and is given its best batch size. Before
any timing, the two are checked against each other without noise.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from turns import Rounds, figures, median_seconds, output

from fhd_tools.errors import Error, reported
from fhd_tools.files import Array
from fhd_tools.solver import Solver

VISCOSITY, ADVECTION, STEP = 1.0, 4.0, 0.025
#: The seconds for which each side runs in a round, and the sizes of NumPy's batches in cells.
SPAN = 1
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


def ours(solver: Solver, folder: Path, cells: int) -> Callable[[], float]:
    """Times the median step, in seconds for each cell."""
    command = [solver.binary, "bench", case(folder, cells, 1, 1.0), "--seconds", SPAN]
    return lambda: figures(output(*command))["step"] / cells


def numpy_batch(cells: int, members: int) -> Callable[[], float]:
    peer, u = NumpyBurgers(cells, 1.0), np.zeros((members, cells))
    return lambda: median_seconds(lambda: peer.step(u), SPAN) / u.size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", metavar="PATH")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with reported(), tempfile.TemporaryDirectory() as folder:
        solver = Solver.find(options.binary)
        check_agreement(solver, Path(folder))
        print("| Cells | fhd-mpi (ns) | NumPy, best batch (ns) | Ratio (range) |")
        print("| --- " * 4 + "|")
        for cells in (256, 1024, 4096, 65536):
            members = {1, *(max(1, batch // cells) for batch in BATCHES)}
            peers = {f"{count} members": numpy_batch(cells, count) for count in members}
            rounds = Rounds({"ours": ours(solver, Path(folder), cells), **peers}, options.rounds)
            best = min(rounds.ratio(peer, "ours") for peer in peers)
            times = f"{1e9 * best.second:.1f} | {1e9 * best.first:.1f}"
            print(f"| {cells} | {times} | {best.value:.1f} ({best.least:.1f} to {best.most:.1f}) |")


if __name__ == "__main__":
    main()
