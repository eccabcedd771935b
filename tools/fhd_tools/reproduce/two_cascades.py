"""Turbulence in a plane: the inverse cascade, the enstrophy cascade and the thermal range."""

import argparse

import numpy as np

from .. import style
from ..errors import Error
from ..figures.navier_stokes.scales import shell_curve, whole_shells
from ..solver import Solver
from ..tables import markdown, span
from ._report import Report
from ._settings import add_option

#: Those of the built-in case.
CELLS, BAND, COEFFICIENT, END = 512, (18, 22), 3e-33, 16.0


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(
        parser, "--cells", CELLS, "the cells along each axis; more lengthen the enstrophy cascade"
    )
    add_option(parser, "--end", END, "the length of the run, of which the last quarter is averaged")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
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
    rows = []
    for (name, (low, high)), slope, label in zip(
        ranges.items(), (-5 / 3, -3.0), ("$k^{-5/3}$ and $k^{-3}$", ""), strict=True
    ):
        inside = (k >= low) & (k <= high)
        style.power_law(spectrum, k[inside], (k[inside][0], 4 * energy[inside][0]), slope, label)
        flux.semilogx(k, fluxes[name], label=name)
        fit = np.polyfit(np.log(k[inside]), np.log(energy[inside]), 1)[0]
        found = (f"{each:.2f}" for each in (fit, slope, fluxes[name][inside].mean()))
        rows.append([name.capitalize(), span((low, high), 0), *found])
    ratio = (energy / thermal)[k > 0.9 * k[-1]]
    spectrum.set(xlabel="$k$", ylabel="$E(k)$", ylim=(thermal[-1] / 30, None))
    flux.axhline(0, **style.GUIDE)
    flux.set(xlabel="$k$", ylabel="flux over injection")
    spectrum.legend()
    flux.legend()
    parts = [
        f"Turbulence on {options.cells}² spectral cells is forced at k = {span(BAND, 0)} until "
        f"t = {options.end:g}, in reduced units. Its spectrum E(k) in the last quarter of that "
        "time is compared with Kraichnan's two cascades, and with thermal equilibrium.",
        markdown(
            ["Cascade", "k", "Slope of E(k)", "Theory", "Mean flux divided by injection"], rows
        ),
        f"In the top tenth of the wavenumbers, E is {span(ratio)} times the thermal spectrum.",
    ]
    return Report(options.output, "Two cascades in a plane", parts, {"two-cascades.png": figure})
