"""Turbulence in a plane: the inverse cascade, the enstrophy cascade and the thermal range."""

import argparse

import numpy as np

from .. import style
from ..errors import Error
from ..figures.navier_stokes.scales import shell_curve, whole_shells
from ..solver import Solver

#: Those of the built-in case.
CELLS, BAND, COEFFICIENT, END = 512, (18, 22), 3e-33, 16.0


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cells",
        type=int,
        default=CELLS,
        metavar="N",
        help="more cells lengthen the enstrophy cascade (default: %(default)s)",
    )
    parser.add_argument(
        "--end",
        type=float,
        default=END,
        metavar="T",
        help="the last quarter is averaged (default: 16)",
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    if options.cells < 256:
        raise Error("give at least --cells 256, to leave room above the forced band")
    settings = {
        "grid.cells": [options.cells] * 2,
        "fluid.hyperviscosity.coefficient": COEFFICIENT * (CELLS / options.cells) ** 16,
        "time.end": options.end,
        "output.average_from": 0.75 * options.end,
    }
    run = solver.run("two-cascades", options.output / str(options.cells), settings)
    k, energy = shell_curve(run, "smoothed_energy")
    thermal = shell_curve(run, "smoothed_thermal_energy")[1]
    squares = run.spectra["wavenumber"] ** 2
    # Each flux is a share of what the force feeds in.
    fluxes = {
        name: -np.cumsum(weight * run.mean("transfer"))[whole_shells(run)]
        / np.sum(weight * run.mean("injection"))
        for name, weight in (("energy", np.ones_like(squares)), ("enstrophy", squares))
    }

    figure, [spectrum, flux] = style.panels(2)
    spectrum.loglog(k, energy)
    spectrum.loglog(k, thermal, label="thermal", **style.THEORY)
    ranges = {"energy": (0.38 * BAND[0], BAND[0] - 1), "enstrophy": (1.2 * BAND[1], 4 * BAND[1])}
    for (name, (low, high)), slope, label in zip(
        ranges.items(), (-5 / 3, -3.0), ("$k^{-5/3}$ and $k^{-3}$", ""), strict=True
    ):
        inside = (k >= low) & (k <= high)
        style.power_law(spectrum, k[inside], (k[inside][0], 4 * energy[inside][0]), slope, label)
        flux.semilogx(k, fluxes[name], label=name)
        fit = np.polyfit(np.log(k[inside]), np.log(energy[inside]), 1)[0]
        print(
            f"for k from {low:.0f} to {high:.0f} the slope is {fit:.2f}, and the {name} flux is "
            f"{fluxes[name][inside].mean():.2f} of its injection"
        )
    ratio = (energy / thermal)[k > 0.9 * k[-1]]
    print(f"in the top tenth of k, E is {ratio.min():.3f} to {ratio.max():.3f} of the thermal line")
    spectrum.set(xlabel="$k$", ylabel="$E(k)$", ylim=(thermal[-1] / 30, None))
    flux.axhline(0, **style.GUIDE)
    flux.set(xlabel="$k$", ylabel="flux over injection")
    spectrum.legend()
    flux.legend()
    style.save(figure, options.output / "two-cascades.png", dpi=130)
    print(options.output / "two-cascades.png")
