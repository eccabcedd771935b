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
from ..tables import Estimate, markdown, number, span
from ._report import Report
from ._settings import SCHEMES, add_option, rounded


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
#: By row of averages.csv: its label, and the paper's values for cases 1 and 2.
QUANTITIES = {
    "turbulent_dissipation": ("Dissipation (cm²/s³)", "4.1", "0.19"),
    "energy": ("Energy (cm²/s²)", "", ""),
    "skewness": ("Skewness", "0.52", "0.40"),
    "kurtosis": ("Kurtosis", "4.5", "4.1"),
    "taylor_reynolds": ("Re_λ", "143", "77"),
    "kolmogorov_length": ("Kolmogorov length η (cm)", "0.037", "0.081"),
    "kolmogorov_time": ("Kolmogorov time (s)", *map(str, PAPER_TIMES.values())),
    "kmax_eta": ("k_max η", "", ""),
    "theta_eta": ("Strength of the noise, θ_η", "2.8·10⁻⁹", "1.3·10⁻⁹"),
    "predicted_crossover": ("Crossover by equation 13 (cm⁻¹)", "390", "187"),
    "measured_crossover": ("Measured crossover (cm⁻¹)", "about 170", "about 78"),
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--case", 2, "the paper's case", choices=SPIN_UPS)
    add_option(parser, "--cells", 256, "the cells along each axis of the final grid")
    add_option(
        parser,
        "--scheme",
        SCHEMES[0],
        "the scheme of all but the long spin-up, which both share",
        choices=SCHEMES,
    )
    add_option(
        parser,
        "--protocol",
        "stationary",
        "a long spin-up, or the paper's 3 s from rest",
        choices=("stationary", "paper"),
    )
    add_option(parser, "--seed", 1, "the seed of the force and the noise")
    add_option(
        parser,
        "--duration",
        4.0,
        "each branch's length in Kolmogorov times, of which the second half is averaged",
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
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
        tau = rounded(coarse.average("kolmogorov_time"))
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
    parts = [
        f"Case {options.case} of Bell, Nonaka, Garcia and Eyink (2022) is compared with their "
        f"results on 512³ cells. After the spin-up, it ran on {options.cells}³ {options.scheme} "
        f"cells for {end:g} s, with and without thermal noise, under one force of seed "
        f"{options.seed}. Our crossover is the wavenumber where the spectrum E(k) is twice the "
        "thermal one. A value without an error comes from too short a run to give one.",
        table([coarse, noisy, quiet], options.case),
        summary(noisy, quiet, PAPER_GAMMAS[options.case]),
    ]
    figures = folder / f"{variant}figures-{options.cells}"
    written = plot.write([noisy, quiet], figures)
    return Report(figures, "The thermal crossover in turbulence", parts, {}, written)


def table(runs: list[Run], case: int) -> str:
    def cell(run: Run, name: str) -> Estimate | str:
        return Estimate(*run.averages[name][:2]) if name in run.averages else ""

    rows = [
        [label, *(cell(run, name) for run in runs), published[case - 1]]
        for name, (label, *published) in QUANTITIES.items()
    ]
    return markdown(["", *(run.label.capitalize() for run in runs), "Paper"], rows)


def compensated_slope(run: Run, gamma: float) -> float:
    """The mean of φ/(γ (kη)^γ) over the far dissipation range; NaN if the grid lacks that."""
    k, energy = shell_curve(run, "smoothed_energy")
    k_eta = k * run.average("kolmogorov_length")
    compensated = np.gradient(np.log(energy), np.log(k)) / (gamma * k_eta**gamma)
    far = compensated[(k_eta >= FAR_RANGE[0]) & (k_eta <= FAR_RANGE[1])]
    return float(far.mean()) if k_eta[-1] >= FAR_RANGE[1] and far.size else math.nan


def summary(noisy: Run, quiet: Run, gamma: float) -> str:
    k, energy = shell_curve(noisy, "smoothed_energy")
    slope = np.gradient(np.log(energy), np.log(k))
    highest = k > 0.9 * k[-1]
    ratio = (energy / shell_curve(noisy, "smoothed_thermal_energy")[1])[highest]
    # A running mean over five shells keeps the noise of one from passing for the minimum.
    turn = k[2 + np.argmin(np.convolve(slope, np.ones(5), "valid"))]
    kurtoses = [run.mean("moments/laplacian_4")[2] for run in (noisy, quiet)]
    top, far = (
        f"above k = {k[highest][0]:.0f} cm⁻¹",
        f"kη from {FAR_RANGE[0]:g} to {FAR_RANGE[1]:g}",
    )
    rows = [
        ["Wavenumber where the slope φ = d ln E/d ln k turns upward (cm⁻¹)", f"{turn:.0f}"],
        [f"E divided by the thermal spectrum, {top}", span(ratio)],
        [f"Mean φ {top}; the thermal spectrum has 2", f"{slope[highest].mean():.2f}"],
        ["Kurtosis of (-∇²)⁴u with noise; a Gaussian has 3", f"{kurtoses[0]:.3f}"],
        ["Kurtosis of (-∇²)⁴u without noise", f"{kurtoses[1]:.1f}"],
        [
            f"Compensated slope φ/(γ(kη)^γ) without noise, for γ = {gamma} and {far}",
            number(compensated_slope(quiet, gamma)),
        ],
    ]
    return markdown(["The smallest scales", "Value"], rows)
