"""A scalar of high Schmidt number in forced turbulence, with and without thermal noise.

Bell et al. leave this question open. The flow is spun up on half the cells, then branched twice.
"""

import argparse

import numpy as np

from .. import style
from ..figures.navier_stokes.scales import whole_shells
from ..solver import Solver, after
from ..tables import markdown, number
from ._report import Report
from ._scalars import giant_fluctuations
from ._settings import add_option

CASE = "high-schmidt"


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--cells", 128, "the cells along each axis")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    coarse = {"grid.cells": [options.cells // 2] * 3, "fluid.temperature": 0}
    parent = solver.run(CASE, options.output / "spin-up", coarse)
    branch = {
        "grid.cells": [options.cells] * 3,
        "initial": after(parent),
        "time.end": 12,
        "output.average_from": 6,
    }
    noisy = solver.run(CASE, options.output / "noisy", branch)
    quiet = solver.run(CASE, options.output / "deterministic", {**branch, "fluid.temperature": 0})
    noisy.label, quiet.label = "with noise", "without noise"

    diffusivity, shells = noisy.setting("scalars[0].diffusivity"), whole_shells(noisy)
    schmidt = noisy.setting("fluid.viscosity") / noisy.setting("fluid.density") / diffusivity
    batchelor = noisy.average("kolmogorov_length") / np.sqrt(schmidt)
    k = noisy.spectra["wavenumber"][shells]
    # The turbulent gradients, taken as isotropic, play the part of a mean one.
    turbulent = quiet.average("dye_dissipation") / (2 * diffusivity)
    gradient = [turbulent / 3 + mean**2 for mean in noisy.setting("scalars[0].mean_gradient")]
    theory = giant_fluctuations(noisy, gradient)[shells]

    figure, [velocity, scalar] = style.panels(2)
    to_spectrum = k**2 / (2 * np.pi**2)
    for run, line in style.lines([noisy, quiet]):
        velocity.loglog(k * batchelor, run.mean("smoothed_energy")[shells], **line)
        factor = run.mean("scalars/dye/structure_factor")[shells]
        scalar.loglog(k * batchelor, to_spectrum * factor, **line)
    thermal = noisy.spectra["smoothed_thermal_energy"][shells]
    velocity.loglog(k * batchelor, thermal, label="thermal theory", **style.THEORY)
    scalar.loglog(k * batchelor, to_spectrum * theory, **style.THEORY)
    velocity.set(xlabel=r"$k\eta_B$", ylabel="energy spectrum", ylim=(thermal[0] / 100, None))
    scalar.set(xlabel=r"$k\eta_B$", ylabel="spectrum of the scalar")
    style.legend_above(figure, *velocity.get_legend_handles_labels())

    last = [run.mean("scalars/dye/structure_factor")[shells][-1] for run in (noisy, quiet)]
    rows = [[f"Spectrum at k η_B = {k[-1] * batchelor:.2f}", number(last[0] / last[1])]]
    for name in ("variance", "dissipation"):
        ratio = noisy.average(f"dye_{name}") / quiet.average(f"dye_{name}")
        rows.append([name.capitalize(), f"{ratio:.4f}"])
    theta = number(noisy.average("theta_eta"), 2)
    parts = [
        f"A scalar of Schmidt number {schmidt:g} is mixed by forced turbulence on {options.cells}³ "
        f"cells. A run with thermal noise of strength θ_η = {theta} is compared with one without. "
        "η_B is the Batchelor length.",
        markdown(["The scalar's", "With noise divided by without"], rows),
        f"At that wavenumber, the excess is {(last[0] - last[1]) / theory[-1]:.2f} times the "
        "linear theory of giant fluctuations, with the turbulent gradients in place of a mean one.",
    ]
    return Report(
        options.output,
        "Thermal noise at a high Schmidt number",
        parts,
        {"high-schmidt.png": figure},
    )
