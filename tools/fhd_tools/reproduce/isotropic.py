"""Forced isotropic turbulence: the compensated spectrum and Kolmogorov's four-fifths law.

Spins the built-in case up on half the cells, and refines it.
"""

import argparse
import math

import numpy as np

from .. import style
from ..errors import Error
from ..figures.navier_stokes.scales import shell_curve
from ..files import Array
from ..run import Run
from ..solver import Settings, Solver, after
from ..tables import Estimate, Row, markdown
from ._report import Report
from ._settings import add_option

#: Those of the built-in case.
CELLS, VISCOSITY = 128, 0.0035
#: The time on the coarse grid, and that on the fine one before the averages start.
SPIN_UP, SETTLING = 20.0, 2.0
QUANTITIES = {
    "taylor_reynolds": "Re_λ",
    "dissipation": "Dissipation ε",
    "kmax_eta": "k_max η",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis",
}


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(
        parser,
        "--cells",
        CELLS,
        "the cells along each axis; the viscosity follows, to keep the resolution",
    )
    add_option(
        parser, "--duration", 8.0, "the length of the averages; a large eddy turns over in about 2"
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    if options.cells < 24 or not 0 < options.duration < math.inf:
        raise Error("give at least --cells 24, and a positive --duration")

    def stage(name: str, cells: int, settings: Settings) -> Run:
        viscosity = VISCOSITY * (CELLS / cells) ** (4 / 3)
        grid = {"grid.cells": [cells] * 3, "fluid.viscosity": viscosity}
        return solver.run("isotropic", options.output / name, {**grid, **settings})

    half, brief = options.cells // 2, {"time.end": SPIN_UP, "diagnostics.distributions": False}
    coarse = stage(f"spin-up-{half}", half, brief)
    timing = {"time.end": SETTLING + options.duration, "output.average_from": SETTLING}
    run = stage(str(options.cells), options.cells, {"initial": after(coarse), **timing})
    power, eta = run.average("dissipation"), run.average("kolmogorov_length")

    figure, [spectrum, law] = style.panels(2)
    k, energy = shell_curve(run, "smoothed_energy")
    compensated = energy * k ** (5 / 3) / power ** (2 / 3)
    spectrum.semilogx(k * eta, compensated, "o-")
    spectrum.set(xlabel=r"$k\eta$", ylabel=r"$E(k)\,k^{5/3}/\varepsilon^{2/3}$", ylim=(0, None))

    r = run.spectra["structure/separation"]
    along_x = -run.mean("structure/signed_third") / (power * r)
    fine = np.geomspace(r[0], r[-1] / 2, 100)
    overall = -third_order(run, fine) / (power * fine)
    viscous = 6 * run.setting("fluid.viscosity") * second_order_slope(run, fine) / (power * fine)
    law.semilogx(r / eta, along_x, "o", label="along $x$")
    law.semilogx(fine / eta, overall, label="all directions")
    law.semilogx(fine / eta, overall + viscous, label="with the viscous term")
    law.axhline(0.8, label="4/5", **style.THEORY)
    law.set(xlabel=r"$r/\eta$", ylabel=r"$-\langle\delta u^3\rangle/\varepsilon r$", ylim=(0, 0.9))
    law.legend(loc="upper left", bbox_to_anchor=(0, 0.85), handlelength=1.2)

    unforced = k > run.setting("forcing.band.1") + 1
    peak, top = np.argmax(compensated * unforced), np.argmax(overall)
    rows: list[Row] = [
        *([label, Estimate(*run.averages[name][:2])] for name, label in QUANTITIES.items()),
        ["Peak of E k^(5/3)/ε^(2/3)", f"{compensated[peak]:.2f} at kη = {k[peak] * eta:.2f}"],
        ["Peak of -⟨δu³⟩/εr along x", f"{along_x.max():.2f}"],
        ["Its peak over all directions", f"{overall[top]:.2f} at r = {fine[top] / eta:.0f} η"],
        ["With the viscous term, at that r", f"{(overall + viscous)[top]:.2f}"],
        ["With the viscous term, at one cell", f"{(overall + viscous)[0]:.2f}"],
    ]
    parts = [
        f"Turbulence on {options.cells}³ spectral cells is forced with a power of "
        f"{run.setting('forcing.power'):g} and averaged for a time of {options.duration:g}, in "
        "reduced units. It is compared with Kolmogorov's law, by which -⟨δu³⟩/εr with the viscous "
        "term is 4/5. η is the Kolmogorov length.",
        markdown(["Quantity", "Value"], rows),
    ]
    return Report(options.output, "Isotropic turbulence", parts, {"isotropic.png": figure})


def third_order(run: Run, r: Array) -> Array:
    """The longitudinal ⟨δu³⟩ averaged over directions: 12 r Σ T(k) Δk j₂(kr)/(kr)²."""
    return 12 * r * _sum_with_bessel(run, run.mean("transfer"), r)


def second_order_slope(run: Run, r: Array) -> Array:
    """d⟨δu²⟩/dr averaged over directions: 4 r Σ k² E(k) Δk j₂(kr)/(kr)²."""
    viscosity = float(run.setting("fluid.viscosity"))
    return 4 * r * _sum_with_bessel(run, run.mean("dissipation") / (2 * viscosity), r)


def _sum_with_bessel(run: Run, density: Array, r: Array) -> Array:
    k = run.spectra["wavenumber"][1:]
    x = np.outer(r, k)
    kernel = (3 * (np.sin(x) - x * np.cos(x)) - x**2 * np.sin(x)) / x**5
    return np.asarray(kernel @ density[1:] * k[0])
