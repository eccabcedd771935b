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
from ..tables import Row, markdown, publish
from . import _lattice_large as large
from ._lattice import CASE, WARM, Estimate, Samples, add_length, estimate, exponent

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


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    runs = large.sweep(solver, options.transition or options.output, AMPLITUDES, options.length)
    runs = [with_log_squared(solver, run) for run in runs]
    for run in runs:
        run.label = f"1000 R = {1e3 * run.average('control_parameter'):.2f}"
    fixed = fixed_viscosity(Solver(solver.binary), options.output, runs[-1], options.length)
    fixed = with_log_squared(solver, fixed)
    fixed.label = f"ν = {VISCOSITY:g}"

    style.save(draw([fixed, runs[3], *runs[2::-1]]), options.output / "spectra.png")
    k = fixed.spectra["wavenumber"]
    near, cascade, thermal = (
        f"k = {k[shells][0]:.0f} to {k[shells][-1]:.0f}"
        for shells in (NEAR_FORCING, CASCADE, THERMAL)
    )
    header = ["Viscosity", "1000 R_r", "⟨Ω̃⟩", near, cascade, thermal]
    slopes = markdown(header, map(slope_row, [*runs, fixed]), "The slope of E(k)")
    header = ["Viscosity", "1000 R_r", "Flat flux", "ξ_q/q there", "ξ₈/(8ξ₁) there"]
    header += [f"ξ_q/q, {cascade}", f"Flux over Leith's, {cascade}"]
    scaling = markdown(header, map(scaling_row, [*runs, fixed]), "Structure functions and fluxes")
    header = ["Viscosity", "1000 R_r", near, cascade, thermal, "Flux over Leith's, where flat"]
    title = "With ln²k in place of the number of modes in a shell"
    inferred = markdown(header, map(log_squared_row, [*runs, fixed]), title)
    publish(options.output, [slopes, scaling, inferred])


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
    return [*identify(run), f"{run.average('normalised_enstrophy'):.2g}", *slopes]


def log_squared_row(run: Run) -> Row:
    """In the normalisation that the paper probably has: see docs/log-lattice.md."""
    k, energy = run.spectra["wavenumber"], Samples.of(run, run.spectra, "energy")
    slopes = slopes_of(run, Samples(energy.values / np.log(k) ** 2, energy.weights))
    shells = np.flatnonzero(k <= run.average("inertial_to"))[NEAR_FORCING.start + 1 :]
    ratios = run.statistics["flux"][shells] / run.statistics["log_squared/leith_flux"][shells]
    if not len(shells):
        return [*identify(run), *slopes, "none"]
    span = (
        f"{ratios.min():.1f} to {ratios.max():.1f}, k = {k[shells[0]]:.0f} to {k[shells[-1]]:.0f}"
    )
    return [*identify(run), *slopes, span]


def scaling_row(run: Run) -> Row:
    each = [Samples.of(run, run.spectra, f"structure/{order:.0f}") for order in ORDERS]
    functions = Samples(np.stack([samples.values for samples in each], axis=1), each[0].weights)
    # The slope of ξ_q against q, Σ q ξ_q/Σ q², is itself the exponent of one combined curve.
    shares = ORDERS / (ORDERS @ ORDERS)
    rate = slope(run, CASCADE, functions, lambda means: np.exp(-shares @ np.log(means)))
    ratios = run.statistics["flux"][CASCADE] / run.statistics["leith_flux"][CASCADE]
    return [
        *identify(run),
        f"{run.average('inertial_from'):.0f} to {run.average('inertial_to'):.0f}",
        f"{Estimate(*run.averages['exponent_slope'][:2]):.2f}",
        f"{run.average('exponent_8') / (8 * run.average('exponent_1')):.2f}".replace("nan", "none"),
        f"{rate:.2f}",
        f"{ratios.min():.0f} to {ratios.max():.0f}",
    ]


def draw(runs: Sequence[Run]) -> Figure:
    figure, (spectra, local_slopes, exponents, fluxes) = style.panels(4, columns=2)
    draw_spectra(spectra, runs)
    style.legend_above(figure, *spectra.get_legend_handles_labels())
    draw_local_slopes(local_slopes, runs)
    long = [run for run in runs if run.average("inertial_to") > LONG_RANGE]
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
