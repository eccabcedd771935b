"""Rayleigh-Bénard convection from thermal noise: fluctuations below onset, and growth above it.

Both are compared with exact linear theory, and the final rolls with their known Nusselt number.
"""

import argparse

import numpy as np
from matplotlib.axes import Axes

from .. import style
from ..run import Run
from ..solver import Solver
from ..tables import Estimate, markdown
from ._layer import Layer, height, measured
from ._report import Report
from ._settings import add_option

CRITICAL, PRANDTL = 1707.76, 0.71
SHARES = (0.0, 0.3, 0.5, 0.7, 0.8, 0.9)
#: Of steady rolls at Ra = 5,000, extrapolated from the grids of an independent code.
NUSSELT = 2.110
MEMBERS = 64
#: In diffusion times: before the averages below onset start.
SETTLING = 5


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--end", 1000.0, "the length of each run below onset, in diffusion times")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    def below(solver: Solver, share: float) -> Run:
        settings = {
            "grid.cells": [16, 40],
            "scalars.0.buoyancy": [0, share * CRITICAL * PRANDTL],
            "time": {"step": 0.01, "end": options.end},
            "output": {
                "series": {"steps": 1000},
                "spectra": {"steps": 20},
                "average_from": SETTLING,
            },
        }
        return solver.run("rayleigh-benard", options.output / f"below-{share}", settings)

    figure, [left, middle, right] = style.panels(3)
    rise = draw_rise(left, solver.each(below, SHARES))
    settings = {
        "ensemble.members": MEMBERS,
        "time": {"integrator": "rk3-cn", "step": 1e-3, "end": 1.2},
        "output": {"series": {"steps": 10}, "spectra": {"steps": 20}, "average_from": 1.1},
    }
    ensemble = solver.run("rayleigh-benard", options.output / "growth", settings)
    growth = draw_growth(middle, ensemble)
    for member in ensemble.members[:8]:
        right.plot(member.series["time"], member.series["temperature_bottom_flux"], linewidth=0.7)
    right.axhline(NUSSELT, label="steady rolls", **style.THEORY)
    right.set(xlabel="$t$", ylabel="Nusselt number")
    right.legend()
    nusselt = ensemble.series["temperature_bottom_flux"][-1]
    parts = [
        f"One pair of rolls between no-slip walls, at Pr = {PRANDTL}, is compared with exact "
        "linear theory. Nothing is fitted, and thermal noise is the only disturbance.",
        "## Below onset",
        "The variance of the rolls' vertical velocity is divided by its value at equilibrium. Each "
        f"run lasts {options.end:g} diffusion times. All share one seed, so their errors are "
        "correlated.",
        rise,
        "## At Ra = 5,000",
        f"{growth} The final Nusselt number is {nusselt:.4f}, and the limit of fine grids is "
        f"{NUSSELT:.3f}.",
    ]
    return Report(
        options.output, "Convection from thermal noise", parts, {"rayleigh-benard.png": figure}
    )


def draw_rise(axes: Axes, runs: list[Run]) -> str:
    """Draws and tabulates the vertical velocity's longest wave, over its value at equilibrium."""
    k, base = float(measured(runs[0], "v")[0][0]), Layer.of(runs[0])

    def theory(share: float) -> float:
        layer = Layer(base.viscosity, base.diffusivity, share * CRITICAL * PRANDTL, base.levels)
        return float(layer.variances(k, height(runs[0]), np.array([np.inf]))[0, 0])

    shares, equilibrium = np.linspace(0, 0.95, 40), theory(0)
    means, errors = np.array([[each[0] for each in measured(run, "v")[1:]] for run in runs]).T
    axes.plot(
        shares, [theory(share) / equilibrium for share in shares], label="theory", **style.THEORY
    )
    axes.errorbar(SHARES, means / equilibrium, errors / equilibrium, fmt="o", label="measured")
    axes.set(xlabel="Ra/Ra$_c$", ylabel=r"$\langle|\hat w|^2\rangle$ over equilibrium")
    axes.legend()
    rows = [
        [
            f"{share}",
            f"{Estimate(mean / equilibrium, error / equilibrium):.3f}",
            f"{theory(share) / equilibrium:.3f}",
        ]
        for share, mean, error in zip(SHARES, means, errors, strict=True)
    ]
    return markdown(["Ra/Ra_c", "Rise of the variance", "Theory"], rows)


def draw_growth(axes: Axes, ensemble: Run) -> str:
    """Draws the growth of that wave, and says how near to theory it is while still linear."""
    times, k = ensemble.spectra["time"][1:], float(measured(ensemble, "v")[0][0])
    mean = np.pi * ensemble.spectra["profiles/spectra/0/x/v"][1:, 1]
    theory = Layer.of(ensemble).variances(k, height(ensemble), times)[0]
    is_linear = theory < 1e-3 * mean[-1]
    axes.semilogy(times, mean, "o", label=f"mean of {MEMBERS}")
    axes.semilogy(
        times[theory < 100 * mean[-1]],
        theory[theory < 100 * mean[-1]],
        label="theory",
        **style.THEORY,
    )
    axes.set(xlabel="$t$", ylabel=r"$\langle|\hat w|^2\rangle$ at Ra = 5,000")
    axes.legend()
    ratio, decades = (mean / theory)[is_linear][-1], np.log10(theory[is_linear][-1] / theory[0])
    return (
        f"After {decades:.1f} decades of growth, the mean square over {MEMBERS} members is "
        f"{Estimate(ratio, MEMBERS**-0.5):.2f} times theory."
    )
