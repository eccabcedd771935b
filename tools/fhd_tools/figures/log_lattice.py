"""The figures of `log-lattice`, numbered as in Costa, Barral and Dubrulle (2023)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style
from ..files import Array
from ..run import Run
from .common import having

ORDERS = np.arange(1.0, 9.0)


def spectrum(runs: Sequence[Run]) -> Figure | None:
    """The mean spectrum per mode, with the slopes of a cascade and of equipartition, and the mean
    energy flux with its standard error (Figure 4)."""
    runs = having(runs, "energy")
    if not runs:
        return None
    figure, (left, right) = style.panels(2)
    draw_spectra(left, runs)
    for run, line in style.lines(runs):
        error = run.statistics.get("error/flux")
        right.errorbar(run.spectra["wavenumber"], run.mean("flux"), error, marker="o", **line)
    right.set(xscale="log", xlabel="$k$", ylabel=r"$\Pi(k)$")
    style.legend_above(figure, *left.get_legend_handles_labels())
    return figure


def structure_functions(runs: Sequence[Run]) -> Figure | None:
    """The first run's structure functions, with its flat-flux range shaded, and the exponents of
    each run in which that range spans a decade (Figure 5)."""
    runs = [run for run in having(runs, "energy") if np.all(np.isfinite(_exponents(run)[0]))]
    if not runs:
        return None
    figure, (left, right) = style.panels(2)
    first = runs[0]
    for order, shade in zip((2, 4, 6, 8), style.shades(4), strict=True):
        curve = style.visible(first.mean(f"structure/{order}") ** (1 / order), style.DEPTH**0.25)
        left.loglog(first.spectra["wavenumber"], curve, "o-", color=shade, label=f"$q = {order}$")
    left.axvspan(first.average("inertial_from"), first.average("inertial_to"), color="0.92")
    left.set(xlabel="$k$", ylabel="$F_q^{1/q}$")
    left.legend()
    draw_exponents(right, runs)
    return figure


def distributions(runs: Sequence[Run]) -> Figure | None:
    """Probability densities of the viscosity, the forcing's work, and the energy in a large-scale
    and a small-scale shell (Figures 8, 10 and 13)."""
    runs = [run for run in having(runs, "energy") if run.series]
    if not runs:
        return None
    figure, panels = style.panels(4, columns=2)
    wavenumbers = runs[0].spectra["wavenumber"]
    shells = [min(1, len(wavenumbers) - 1), max(len(wavenumbers) - 2, 0)]
    for run, line in style.lines(runs):
        for axes, name in zip(panels[:2], ("viscosity", "injection"), strict=True):
            _draw_density(axes, run, run.series["time"], run.series[name], line)
            axes.set_xlabel(name)
        for axes, k in zip(panels[2:], wavenumbers[shells], strict=True):
            for shell in np.flatnonzero(np.isclose(run.spectra["wavenumber"], k)):
                energy = run.spectra["energy"][:, shell] * run.spectra["width"][shell]
                _draw_density(axes, run, run.spectra["time"], energy, line)
            axes.set_xlabel(f"energy in the shell at $k = {k:.4g}$")
    drawn = [axes for axes in panels if axes.has_data()]
    for axes in panels:
        if axes not in drawn:
            axes.remove()
    if not drawn:
        return None
    style.legend_above(figure, *drawn[-1].get_legend_handles_labels())
    return figure


def leith_flux(runs: Sequence[Run]) -> Figure | None:
    """The measured flux (dashed) and the flux that Leith's closure gives the measured spectrum,
    with its constant C fitted over the flat-flux range (Figure 7)."""
    runs = [run for run in runs if "leith_flux" in run.statistics and leith_constant(run) > 0]
    if not runs:
        return None
    figure, (axes,) = style.panels(1, size=(4.5, 3.2))
    draw_leith_fluxes(axes, runs)
    return figure


def draw_spectra(axes: Axes, runs: Sequence[Run]) -> None:
    for run, line in style.lines(runs):
        axes.loglog(run.spectra["wavenumber"], style.visible(run.mean("mode_spectrum")), **line)
    k, first = runs[0].spectra["wavenumber"], runs[0].mean("mode_spectrum")
    third = len(k) // 3
    cascade = 0.3 * first[third] * (k / k[third]) ** (-5 / 3)
    axes.plot(k[: 2 * third + 1], cascade[: 2 * third + 1], label="$k^{-5/3}$", **style.THEORY)
    style.power_law(axes, k[third:], (k[third], 2 * first[third]), -1, "$k^{-1}$")
    axes.set(xlabel="$k$", ylabel="$E(k)$")


def draw_exponents(axes: Axes, runs: Sequence[Run]) -> None:
    for run, line in style.lines(runs):
        axes.errorbar(ORDERS, *_exponents(run), marker="o", linewidth=0.8, **line)
    axes.plot(ORDERS, ORDERS / 3, label="$q/3$", **style.THEORY)
    axes.set(xlabel="$q$", ylabel=r"$\xi_q$")
    axes.legend()


def draw_leith_fluxes(axes: Axes, runs: Sequence[Run]) -> None:
    for run, line in style.lines(runs):
        k, constant = run.statistics["wavenumber"], leith_constant(run)
        label = f"{line['label']}, $C = {constant:.3g}$"
        axes.plot(k, run.statistics["flux"], "--", color=line["color"])
        closure = style.positive(constant * run.statistics["leith_flux"])
        axes.plot(k, closure, "o-", color=line["color"], label=label)
    # Next to the forcing the closure is many times too large; the frame leaves that out.
    top = 2.5 * max(run.statistics["flux"].max() for run in runs)
    axes.set(xscale="log", xlabel="$k$", ylabel=r"$\Pi(k)$", ylim=(0, top))
    axes.legend(loc="upper right")


def leith_constant(run: Run) -> float:
    """The median ratio of the measured flux to Leith's, where it is flat, or else largest."""
    k, flux, closure = (run.statistics[name] for name in ("wavenumber", "flux", "leith_flux"))
    low, high = run.average("inertial_from"), run.average("inertial_to")
    if low == high:
        low = high = k[np.argmax(flux)]
    flat = (low <= k) & (k <= high) & (closure > 0)
    return float(np.median(flux[flat] / closure[flat])) if flat.any() else np.nan


def _exponents(run: Run) -> tuple[Array, Array]:
    fits = [run.averages.get(f"exponent_{order:.0f}", (np.nan,) * 3) for order in ORDERS]
    return np.array(fits)[:, 0], np.array(fits)[:, 1]


def _draw_density(axes: Axes, run: Run, time: Array, values: Array, line: dict[str, str]) -> None:
    """Draws nothing of a quantity that does not vary."""
    counts = run.is_averaged(time)
    time, values = time[counts], values[counts]
    if len(values) < 10 or np.ptp(values) <= 1e-10 * np.abs(values).max() + 1e-200:
        return
    bins = round(2 * len(values) ** (1 / 3))
    density, edges = np.histogram(values, bins, weights=np.gradient(time), density=True)
    centres = (edges[1:] + edges[:-1]) / 2
    axes.semilogy(centres, style.positive(density), color=line["color"], label=line["label"])
    axes.set_ylabel("probability density")


FIGURES = (spectrum, structure_functions, distributions, leith_flux)
