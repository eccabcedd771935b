"""Spectra, structure functions and the Leith flux: Costa et al. (2023), Figures 4, 5, 7, Table III.

Flows on the golden lattice with 20 nodes: at constant energy, from the warm phase to past the
transition, and at a fixed viscosity small enough for a long inertial range. The former take two
core-hours unless --transition finds them done; the latter takes ten core-minutes.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style
from ..figures.log_lattice import draw_exponents, draw_leith_fluxes, draw_spectra, leith_constant
from ..files import Array
from ..run import Run
from ..solver import Solver, after
from ..tables import Row, markdown, publish
from . import _lattice_large as large
from ._lattice import CASE, WARM, Estimate, Samples, add_length, estimate, exponent

#: f₀ in thousandths. The run at a fixed viscosity branches from the last.
AMPLITUDES = [9, 15, 18, 20, 22, 23, 24]
VISCOSITY, SETTLING_TIME, AVERAGING_TIME = 1e-8, 5, 25
#: The shells over which slopes are fitted. The first range begins clear of the forced shell and its
#: neighbour; the last shell holds only the lattice's corners.
RANGES = slice(2, 6), slice(6, 11), slice(-5, -1)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--transition",
        type=Path,
        metavar="DIR",
        help="the output of lattice-transition, whose runs are then shared (default: none)",
    )
    add_length(parser)


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    runs = large.sweep(solver, options.transition or options.output, AMPLITUDES, options.length)
    for run in runs:
        run.label = f"1000 R = {1e3 * run.average('control_parameter'):.2f}"
    fixed = fixed_viscosity(Solver(solver.binary), options.output, runs[-1], options.length)
    fixed.label = f"ν = {VISCOSITY:g}"

    style.save(draw([fixed, *runs[::2]]), options.output / "spectra.png")
    k = fixed.spectra["wavenumber"]
    header = ["Viscosity", "1000 R_r", "⟨Ω̃⟩"]
    header += [f"Slope, k = {k[shells][0]:.0f} to {k[shells][-1]:.0f}" for shells in RANGES]
    header += ["Flat flux", "ξ_q/q", "ξ₈/(8 ξ₁)", "Leith's C"]
    publish(options.output, [markdown(header, map(slopes, [*runs, fixed]), "Slopes")])


def fixed_viscosity(solver: Solver, folder: Path, parent: Run, length: float) -> Run:
    settings = {
        "lattice.nodes": large.NODES,
        "fluid.viscosity": VISCOSITY,
        "forcing.amplitude": parent.setting("forcing.amplitude"),
        "initial": after(parent),
        "time.end": SETTLING_TIME + AVERAGING_TIME * length,
        "output.average_from": SETTLING_TIME,
    }
    return solver.run(CASE, folder / "fixed", settings)


def slopes(run: Run) -> Row:
    k, spectra = run.spectra["wavenumber"], Samples.of(run, run.spectra, "mode_spectrum")

    def slope(shells: slice) -> str:
        """Its error joins the scatter in time and the departure from a power law."""
        in_time = estimate(
            lambda x: np.asarray(exponent(k[shells], x.moment()[shells]).value), spectra
        )
        misfit = exponent(k[shells], spectra.moment()[shells]).error
        return f"{Estimate(in_time.value, np.hypot(in_time.error, misfit)):.2f}"

    order = run.average("normalised_enstrophy")
    return [
        "reversible" if run.setting("fluid.conserve") else "fixed",
        f"{1e3 * run.average('control_parameter'):.2f}",
        f"{order:.2g}",
        *map(slope, RANGES[:-1]),
        slope(RANGES[-1]) if order > WARM else "dissipative",
        f"{run.average('inertial_from'):.0f} to {run.average('inertial_to'):.0f}",
        f"{Estimate(*run.averages['exponent_slope'][:2]):.2f}",
        f"{run.average('exponent_8') / (8 * run.average('exponent_1')):.2f}",
        f"{leith_constant(run):.0f}",
    ]


def draw(runs: Sequence[Run]) -> Figure:
    figure, (spectra, local_slopes, exponents, fluxes) = style.panels(4, columns=2)
    draw_spectra(spectra, runs)
    style.legend_above(figure, *spectra.get_legend_handles_labels())
    draw_local_slopes(local_slopes, runs)
    draw_exponents(exponents, runs)
    draw_leith_fluxes(fluxes, runs)
    return figure


def draw_local_slopes(axes: Axes, runs: Sequence[Run]) -> None:
    k = runs[0].spectra["wavenumber"][1:-1]

    def draw_slope(curve: Array, **line: object) -> None:
        slope = np.diff(np.log(style.visible(curve[1:-1]))) / np.diff(np.log(k))
        axes.semilogx(np.sqrt(k[1:] * k[:-1]), slope, **line)

    for run, line in style.lines(runs):
        draw_slope(run.mean("mode_spectrum"), **line)
    axes.axhline(-5 / 3, **style.THEORY)
    axes.axhline(-1, **style.GUIDE)
    axes.set(xlabel="$k$", ylabel=r"$d\ln E/d\ln k$", ylim=(-2.6, -0.8))
