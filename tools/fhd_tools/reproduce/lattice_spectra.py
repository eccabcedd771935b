"""Spectra, structure functions and the Leith flux: Costa et al. (2023), Figures 4, 5, 7, Table III.

Flows on the golden lattice with 20 nodes: at constant energy, from the warm phase to past the
transition, and at a fixed viscosity small enough for a long inertial range. The former take two
core-hours unless --transition finds them done; the latter takes four core-minutes.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style
from ..figures.log_lattice import ORDERS, draw_exponents, draw_leith_fluxes, draw_spectra
from ..files import Array
from ..run import Run
from ..solver import Solver, after
from ..tables import MISSING, Estimate, Row, markdown, number, span
from . import _lattice_large as large
from ._lattice import CASE, PAPER, WARM, Samples, add_length, estimate, exponent
from ._report import Report

#: f₀ in thousandths. The run at a fixed viscosity branches from the last.
AMPLITUDES = [9, 12, 15, 17, 18, 20, 24]
VISCOSITY, SETTLING_TIME, AVERAGING_TIME = 1e-8, 5, 25
#: The shells over which slopes are fitted: those clear of the forced one and its neighbour, the
#: decade after them, and the smallest scales but for the last shell, which holds only the corners.
NEAR_FORCING, CASCADE, THERMAL = slice(2, 6), slice(5, 11), slice(-5, -1)
#: Exponents and fluxes are drawn for the runs whose flux is flat up to this k.
LONG_RANGE = 500


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--transition",
        type=Path,
        metavar="DIR",
        help="the output of lattice-transition, whose runs are then shared (default: none)",
    )
    add_length(parser)


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    runs = large.sweep(solver, options.transition or options.output, AMPLITUDES, options.length)
    runs = [with_log_squared(solver, run) for run in runs]
    for run in runs:
        run.label = f"1000 R = {1e3 * run.average('control_parameter'):.2f}"
    fixed = fixed_viscosity(Solver(solver.binary), options.output, runs[-1], options.length)
    fixed = with_log_squared(solver, fixed)
    fixed.label = f"ν = {VISCOSITY:g}"

    k = fixed.spectra["wavenumber"]
    near, cascade, thermal = (
        f"k = {k[shells][0]:.0f} to {k[shells][-1]:.0f}"
        for shells in (NEAR_FORCING, CASCADE, THERMAL)
    )
    which, every = ["Viscosity", "1000 R_r"], [*runs, fixed]
    scaling = ["k of constant flux", "ξ_q/q there", "ξ₈/(8ξ₁) there", f"ξ_q/q, {cascade}"]
    parts = [
        f"Flows on the golden lattice with {large.NODES} nodes, at constant energy and at the "
        f"fixed viscosity {number(VISCOSITY, 1)}, are compared with {PAPER}. The units are "
        "reduced. R_r is the control parameter, and Ω̃ the normalised enstrophy.",
        "## The slope of E(k)",
        "The paper's Figure 4 has -5/3 in the cascade and -1 in the thermal range.",
        markdown([*which, "⟨Ω̃⟩", near, cascade, thermal], map(slope_row, every)),
        "## Structure functions and fluxes",
        "The structure function of order q scales as k^(-ξ_q), and the paper's Table III has "
        "ξ_q/q = 0.36 to 0.42. The Leith constant C is the measured flux divided by that of "
        "Leith's closure, and is about 1 in the paper.",
        markdown([*which, *scaling, f"C, {cascade}"], map(scaling_row, every)),
        "## With ln²k in place of the number of modes in a shell",
        "This is probably the paper's normalisation. The table gives the slopes and C again.",
        markdown(
            [*which, near, cascade, thermal, "C at constant flux"], map(log_squared_row, every)
        ),
    ]
    figures = {"spectra.png": draw([fixed, runs[3], *runs[2::-1]])}
    return Report(options.output, "Spectra on a log-lattice", parts, figures)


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


def with_log_squared(solver: Solver, run: Run) -> Run:
    """The statistics of version 0.1 lack that normalisation. Without its averages, a finished run
    makes both again and takes no step."""
    if "log_squared/leith_flux" in run.statistics:
        return run
    (run.path / "averages.csv").unlink()
    return Solver(solver.binary).run(run.path / "case.toml", run.path)


def slope(run: Run, shells: slice, samples: Samples, curve: Callable[[Array], Array]) -> Estimate:
    """Of a `curve` made from the mean of `samples`. Its error joins the scatter in time and the
    departure from a power law."""

    def fit(some: Samples) -> Estimate:
        return exponent(run.spectra["wavenumber"][shells], curve(some.moment()[..., shells]))

    in_time = estimate(lambda some: np.asarray(fit(some).value), samples)
    return Estimate(in_time.value, np.hypot(in_time.error, fit(samples).error))


def identify(run: Run) -> list[str]:
    kind = "reversible" if run.setting("fluid.conserve") else "fixed"
    return [kind, f"{1e3 * run.average('control_parameter'):.2f}"]


def slopes_of(run: Run, spectra: Samples) -> list[str]:
    is_warm = run.average("normalised_enstrophy") > WARM
    ranges = [NEAR_FORCING, CASCADE] + [THERMAL] * is_warm
    found = [f"{slope(run, shells, spectra, np.asarray):.2f}" for shells in ranges]
    return found if is_warm else [*found, "dissipative"]


def slope_row(run: Run) -> Row:
    slopes = slopes_of(run, Samples.of(run, run.spectra, "mode_spectrum"))
    return [*identify(run), number(run.average("normalised_enstrophy"), 2), *slopes]


def log_squared_row(run: Run) -> Row:
    """In the normalisation that the paper probably has: see docs/log-lattice.md."""
    k, energy = run.spectra["wavenumber"], Samples.of(run, run.spectra, "energy")
    slopes = slopes_of(run, Samples(energy.values / np.log(k) ** 2, energy.weights))
    shells = np.flatnonzero(k <= run.average("inertial_to"))[NEAR_FORCING.start + 1 :]
    ratios = run.statistics["flux"][shells] / run.statistics["log_squared/leith_flux"][shells]
    found = f"{span(ratios, 1)}, k = {span(k[shells], 0)}" if len(shells) else MISSING
    return [*identify(run), *slopes, found]


def scaling_row(run: Run) -> Row:
    each = [Samples.of(run, run.spectra, f"structure/{order:.0f}") for order in ORDERS]
    functions = Samples(np.stack([samples.values for samples in each], axis=1), each[0].weights)
    # The slope of ξ_q against q, Σ q ξ_q/Σ q², is itself the exponent of one combined curve.
    shares = ORDERS / (ORDERS @ ORDERS)
    rate = slope(run, CASCADE, functions, lambda means: np.exp(-shares @ np.log(means)))
    ratios = run.statistics["flux"][CASCADE] / run.statistics["leith_flux"][CASCADE]
    return [
        *identify(run),
        span([run.average("inertial_from"), run.average("inertial_to")], 0),
        f"{Estimate(*run.averages['exponent_slope'][:2]):.2f}",
        number(run.average("exponent_8") / (8 * run.average("exponent_1"))),
        f"{rate:.2f}",
        span(ratios, 0),
    ]


def draw(runs: Sequence[Run]) -> Figure:
    figure, (spectra, local_slopes, exponents, fluxes) = style.panels(4, columns=2)
    draw_spectra(spectra, runs)
    style.legend_above(figure, *spectra.get_legend_handles_labels())
    draw_local_slopes(local_slopes, runs)
    # Short averages may leave no such run.
    if long := [run for run in runs if run.average("inertial_to") > LONG_RANGE]:
        draw_exponents(exponents, long)
        draw_leith_fluxes(fluxes, long)
    return figure


def draw_local_slopes(axes: Axes, runs: Sequence[Run]) -> None:
    k = runs[0].spectra["wavenumber"][1:-1]
    for run, line in style.lines(runs):
        spectrum = style.visible(run.mean("mode_spectrum")[1:-1])
        axes.semilogx(
            np.sqrt(k[1:] * k[:-1]), np.diff(np.log(spectrum)) / np.diff(np.log(k)), **line
        )
    axes.axhline(-5 / 3, **style.THEORY)
    axes.axhline(-1, **style.GUIDE)
    axes.set(xlabel="$k$", ylabel=r"$d\ln E/d\ln k$", ylim=(-2.6, -0.8))
