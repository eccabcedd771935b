"""Bell et al.: the thermal crossover in the dissipation range of forced turbulence.

Spins the flow up on a coarse grid, refines it in two stages, and branches it with and without
thermal noise under one history of the force. Draws the paper's figures 1 to 4. With
--protocol paper, the spin-up is the paper's three seconds from rest, on half the cells.
"""

import argparse
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import plot
from ..errors import Error
from ..figures.navier_stokes.scales import shell_curve
from ..run import Run
from ..solver import Settings, Solver, after
from ..tables import markdown


class SpinUp(NamedTuple):
    cells: int
    #: In seconds; averages start at a quarter of it.
    end: float


SPIN_UPS = {1: SpinUp(96, 16.0), 2: SpinUp(64, 100.0)}
#: Of the intermediate grid, in Kolmogorov times.
SETTLING = 3.0
#: The paper's spin-up, and for each case its Kolmogorov time, in seconds, and its γ.
PAPER_SPIN_UP = 3.0
PAPER_TIMES = {1: 0.07, 2: 0.32}
PAPER_GAMMAS = {1: 0.85, 2: 0.9}
#: The range of kη over which the compensated slope is averaged.
FAR_RANGE = (2.0, 4.0)
QUANTITIES = (
    *("turbulent_dissipation", "energy", "skewness", "kurtosis", "taylor_reynolds"),
    *("kolmogorov_length", "kolmogorov_time", "kmax_eta", "theta_eta"),
    *("predicted_crossover", "measured_crossover"),
)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--case", type=int, choices=SPIN_UPS, default=2, help="(default: 2)")
    parser.add_argument("--cells", type=int, default=256, metavar="N", help="(default: 256)")
    parser.add_argument(
        "--scheme",
        choices=("staggered", "spectral"),
        default="staggered",
        help="of all but the long spin-up, which both share (default: staggered)",
    )
    parser.add_argument(
        "--protocol",
        choices=("stationary", "paper"),
        default="stationary",
        help="a long spin-up, or the paper's 3 s from rest (default: stationary)",
    )
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    parser.add_argument(
        "--duration",
        type=float,
        default=4.0,
        metavar="T",
        help="of each branch in Kolmogorov times; the second half is averaged (default: 4)",
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    if options.cells < 32 or not 0 < options.duration < math.inf:
        raise Error("give at least --cells 32, and a positive --duration")
    case, spin_up = f"case{options.case}", SPIN_UPS[options.case]
    folder: Path = options.output / (case if options.seed == 1 else f"{case}-seed-{options.seed}")
    choices = (options.protocol, options.scheme)
    variant = "".join(f"{word}-" for word in choices if word in ("paper", "spectral"))

    def stage(name: str, cells: int, end: float, parent: Run | None, extra: Settings) -> Run:
        start = after(parent) if parent else {"kind": "rest"}
        settings = {
            "seed": options.seed,
            "grid.cells": [cells] * 3,
            "grid.scheme": options.scheme,
            "fluid.temperature": 0,
            "initial": start,
            "solver.method": "fourier",
            "time": {"integrator": "rk3", "cfl": 1.5, "end": end},
            "output": {"average_from": end / 2},
        }
        return solver.run(case, folder / name, {**settings, **extra})

    half = options.cells // 2
    if options.protocol == "paper":
        coarse = parent = stage(f"{variant}spin-up-{half}", half, PAPER_SPIN_UP, None, {})
        tau = PAPER_TIMES[options.case]
    else:
        averaged = {"grid.scheme": "staggered", "output.average_from": spin_up.end / 4}
        coarse = stage("spin-up", spin_up.cells, spin_up.end, None, averaged)
        # Rounded, so that the stages' cases do not hang on the last digits of an average.
        tau = float(f"{coarse.average('kolmogorov_time'):.2g}")
        parent = stage(f"{variant}refined-{half}", half, SETTLING * tau, coarse, {})
    end = options.duration * tau
    recorded = {
        "diagnostics.distributions": True,
        "output.spectra.time": tau,
        "output.series.steps": 5,
    }
    noisy, quiet = (
        stage(f"{variant}{name}-{options.cells}", options.cells, end, parent, {**recorded, **fluid})
        for name, fluid in (("noisy", {"fluid.temperature": 300}), ("deterministic", {}))
    )
    coarse.label, noisy.label, quiet.label = "spin-up", "with noise", "without noise"
    print(table([coarse, noisy, quiet]))
    print(*summary(noisy, quiet), sep="\n")
    gamma = PAPER_GAMMAS[options.case]
    print(
        f"without noise, for kη from {FAR_RANGE[0]:g} to {FAR_RANGE[1]:g} and γ = {gamma}, the "
        f"compensated slope is {compensated_slope(quiet, gamma):.2f}"
    )
    print(*plot.write([noisy, quiet], folder / f"{variant}figures-{options.cells}"), sep="\n")


def table(runs: list[Run]) -> str:
    def cell(run: Run, name: str) -> str:
        if name not in run.averages:
            return ""
        mean, error = run.averages[name][:2]
        return f"{mean:.3g}" + (f" ± {error:.1g}" if math.isfinite(error) else "")

    rows = [[name, *(cell(run, name) for run in runs)] for name in QUANTITIES]
    return markdown(["", *(run.label for run in runs)], rows)


def compensated_slope(run: Run, gamma: float) -> float:
    """The mean of φ/(γ (kη)^γ) over the far dissipation range; NaN if the grid lacks that."""
    k, energy = shell_curve(run, "smoothed_energy")
    k_eta = k * run.average("kolmogorov_length")
    compensated = np.gradient(np.log(energy), np.log(k)) / (gamma * k_eta**gamma)
    far = compensated[(k_eta >= FAR_RANGE[0]) & (k_eta <= FAR_RANGE[1])]
    return float(far.mean()) if k_eta[-1] >= FAR_RANGE[1] and far.size else math.nan


def summary(noisy: Run, quiet: Run) -> list[str]:
    k, energy = shell_curve(noisy, "smoothed_energy")
    slope = np.gradient(np.log(energy), np.log(k))
    highest = k > 0.9 * k[-1]
    ratio = (energy / shell_curve(noisy, "smoothed_thermal_energy")[1])[highest]
    # A running mean over five shells keeps the noise of one from passing for the minimum.
    turn = k[2 + np.argmin(np.convolve(slope, np.ones(5), "valid"))]
    kurtoses = [run.mean("moments/laplacian_4")[2] for run in (noisy, quiet)]
    return [
        f"φ turns upward at k = {turn:.0f} /cm",
        f"above k = {k[highest][0]:.0f} /cm, E over the thermal line is {ratio.min():.3f} to "
        f"{ratio.max():.3f}, and the mean φ is {slope[highest].mean():.2f}",
        f"the kurtosis of (-∇²)⁴u is {kurtoses[0]:.3f} with noise and {kurtoses[1]:.1f} without",
    ]
