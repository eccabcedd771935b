"""A scalar of high Schmidt number in forced turbulence, with and without thermal noise.

Bell et al. leave this question open. The flow is spun up on half the cells, then branched twice.
"""

import argparse

import numpy as np

from .. import style
from ..figures.navier_stokes.scales import whole_shells
from ..solver import Solver, after
from ._scalars import giant_fluctuations

CASE = "high-schmidt"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cells", type=int, default=128, metavar="N", help="(default: 128)")


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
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
    style.save(figure, options.output / "high-schmidt.png", dpi=130)

    last = [run.mean("scalars/dye/structure_factor")[shells][-1] for run in (noisy, quiet)]
    theta = noisy.average("theta_eta")
    print(f"Sc = {schmidt:g}, θ_η = {theta:.1e}, k_max η_B = {k[-1] * batchelor:.2f}")
    print(f"at k_max the scalar's spectrum is {last[0] / last[1]:.3g} times that without noise,")
    print(f"and the excess is {(last[0] - last[1]) / theory[-1]:.2f} times linear theory")
    for name in ("dye_variance", "dye_dissipation"):
        print(f"{name} with noise over without: {noisy.average(name) / quiet.average(name):.4f}")
    print(options.output / "high-schmidt.png")
