"""Times a `power-law-stokes` step beside scikit-fem, and its growth with the mesh, on one core.

Run it with a Python that has scikit-fem:

    PYTHON tools/benchmarks/power_law_speed.py target/release/fhd-mpi [--only ratio|growth]

Both codes take the same steps of forced-box along the same Brownian path, by turns, to the same
tolerance, and their energies must agree. The scikit-fem code is the plain one: the constant
matrices are assembled once, and each Newton iteration assembles the stress and its tangent and
calls SciPy's SuperLU.
"""

import argparse
import csv
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse  # type: ignore
import skfem  # type: ignore
from skfem.helpers import ddot, div, dot, grad, mul, sym_grad  # type: ignore
from turns import in_turns

#: The seconds for which each side runs in a round.
SPAN = 4
CASE = Path(__file__).parents[2] / "configs" / "forced-box.toml"
KAPPA, STEP, TOLERANCE = 0.1, 2.0**-7, 1e-8
#: `fhd-mpi bench` takes two steps before those that it times.
WARM_UP, TIMED, ROUNDS = 2, 15, 3
#: A child inherits its parent's peak, so it is started from a small process.
PEAK_MEMORY = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print("peak", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def vortex(x: Any, y: Any) -> Any:
    def part(a: Any, b: Any) -> Any:
        return 1000 * a**2 * (1 - a) ** 2 * (2 - 6 * b + 4 * b**2) * b

    return np.array([part(x, y), -part(y, x)])


def force(x: Any, y: Any) -> Any:
    a, b = 2 * np.pi * x, 2 * np.pi * y
    return 100 * np.array([np.sin(a) * np.sin(2 * b), -np.sin(2 * a) * np.sin(b)])


class Peer:
    """Equations 3.7 and 6.1 of Droniou, Le and Wichmann in scikit-fem."""

    def __init__(self, exponent: float) -> None:
        mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, 13)] * 2)
        self.basis = basis = skfem.Basis(
            mesh, skfem.ElementVector(skfem.ElementTriP2()), intorder=10
        )
        pressures = basis.with_element(skfem.ElementTriP1())
        sigma = vortex(*basis.global_coordinates().value)
        advection = skfem.BilinearForm(lambda u, v, _: dot(mul(grad(u), sigma), v)).assemble(basis)
        self.exponent = exponent
        self.transport = (advection - advection.T) / 2
        self.mass = skfem.BilinearForm(lambda u, v, _: dot(u, v)).assemble(basis)
        self.divergence = skfem.BilinearForm(lambda u, q, _: div(u) * q).assemble(basis, pressures)
        self.force = skfem.LinearForm(lambda v, w: dot(force(*w.x), v)).assemble(basis)
        self.walls = basis.get_dofs().all()
        start = skfem.LinearForm(lambda v, _: dot(sigma, v)).assemble(basis)
        self.velocity, _ = self.solve(self.mass, start)
        self.midpoint, self.pressure = self.velocity, pressures.zeros()

    def solve(self, matrix: Any, load: Any) -> tuple[Any, Any]:
        saddle = scipy.sparse.bmat([[matrix, -self.divergence.T], [-self.divergence, None]], "csr")
        right = np.pad(load, (0, self.divergence.shape[0]))
        both = skfem.solve(*skfem.condense(saddle, right, D=np.append(self.walls, len(load))))
        return both[: len(load)], both[len(load) :]

    def step(self, kick: float) -> int:
        """Takes one time step, and returns the number of Newton iterations."""
        linear = 2 * self.mass - kick * self.transport
        load = 2 * self.mass @ self.velocity + STEP * self.force
        for iterations in range(50):
            strain = sym_grad(self.basis.interpolate(self.midpoint))
            shear = KAPPA + ddot(strain, strain)
            viscosity = shear ** (self.exponent / 2 - 1)
            bend = (self.exponent - 2) * viscosity / shear
            fields = {"strain": strain, "viscosity": viscosity, "bend": bend}
            residual = linear @ self.midpoint - self.divergence.T @ self.pressure - load
            residual += STEP * skfem.LinearForm(stress).assemble(self.basis, **fields)
            residual[self.walls] = 0
            if np.linalg.norm(residual) <= TOLERANCE * np.linalg.norm(load):
                self.velocity = 2 * self.midpoint - self.velocity
                return iterations
            jacobian = linear + STEP * skfem.BilinearForm(tangent).assemble(self.basis, **fields)
            change, pressure = self.solve(jacobian, -residual)
            self.midpoint, self.pressure = self.midpoint + change, self.pressure + pressure
        raise SystemExit("scikit-fem's Newton iteration did not converge")


def stress(v: Any, w: Any) -> Any:
    return w.viscosity * ddot(w.strain, sym_grad(v))


def tangent(u: Any, v: Any, w: Any) -> Any:
    trial, test = sym_grad(u), sym_grad(v)
    return w.viscosity * ddot(trial, test) + w.bend * ddot(w.strain, trial) * ddot(w.strain, test)


def our_series(binary: str, exponent: float) -> dict[str, list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        settings = ["--set", f"fluid.exponent={exponent}", "--set", f"time.steps={WARM_UP + TIMED}"]
        subprocess.run(
            [binary, CASE, "--output", folder, *settings], check=True, capture_output=True
        )
        rows = list(csv.DictReader(Path(folder, "series.csv").read_text().splitlines()))
    return {name: [float(row[name]) for row in rows] for name in rows[0]}


def our_step(binary: str, exponent: float, squares: int, steps: int) -> tuple[float, float]:
    """The median time of a step in seconds, and the process's peak memory in MB."""
    settings = ["--set", f"fluid.exponent={exponent}", "--set", f"mesh.squares={squares}"]
    command = [binary, "bench", str(CASE), "--steps", str(steps), *settings]
    report = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *command], text=True)
    figures = dict(line.rsplit(maxsplit=1) for line in report.splitlines())
    return float(figures["step"]), float(figures["peak"]) * 1024 / 1e6


def median_over_span(times_of_a_path: Callable[[], list[float]]) -> float:
    """Steps differ along a path, so each side repeats the same path for the whole span."""
    times, started = [], time.perf_counter()
    while time.perf_counter() - started < SPAN:
        times += times_of_a_path()
    return statistics.median(times)


def compare(binary: str, exponent: float) -> str:
    series, iterations = our_series(binary, exponent), []

    def theirs() -> list[float]:
        peer, times = Peer(exponent), []
        for kick in np.diff(series["brownian_path"]):
            started = time.perf_counter()
            iterations.append(peer.step(kick))
            times.append(time.perf_counter() - started)
        gap = abs(peer.velocity @ peer.mass @ peer.velocity / 2 / series["energy"][-1] - 1)
        if gap > 100 * TOLERANCE:
            raise SystemExit(f"the energies differ by {gap:.1e} for p = {exponent}")
        return times[WARM_UP:]

    ratio = in_turns(
        lambda: median_over_span(theirs),
        lambda: median_over_span(lambda: [our_step(binary, exponent, 12, TIMED)[0]]),
        ROUNDS,
    )
    times = (
        f"{1e3 * ratio.second:.3g} | {1e3 * ratio.first:.3g} | {statistics.mean(iterations):.1f}"
    )
    return f"| {exponent:g} | {times} | {ratio.value:.0f} ({ratio.least:.0f} to {ratio.most:.0f}) |"


def growth(binary: str, sizes: list[int]) -> None:
    print("| Squares | Step, p = 1.5 (ms) | Step, p = 3 (ms) | Peak memory (MB) |")
    for squares in sizes:
        steps = 3 if squares > 32 else TIMED
        (thin, first), (thick, second) = (our_step(binary, p, squares, steps) for p in (1.5, 3.0))
        print(f"| {squares} | {1e3 * thin:.1f} | {1e3 * thick:.1f} | {max(first, second):.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("binary")
    parser.add_argument("--only", choices=["ratio", "growth"])
    parser.add_argument("--squares", type=int, nargs="+", default=[12, 16, 32, 64, 128])
    options = parser.parse_args()
    if options.only != "growth":
        print("| p | fhd-mpi (ms) | scikit-fem (ms) | Its iterations | Ratio (range) |")
        print(*(compare(options.binary, exponent) for exponent in (1.5, 3.0)), sep="\n")
    if options.only != "ratio":
        growth(options.binary, options.squares)


if __name__ == "__main__":
    main()
