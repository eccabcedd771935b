"""The figures of `burgers`, and the decay rates of its Fourier modes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..files import Array
from ..run import Run

MOST_PROFILES = 5


def decay_rates(lags: Array, correlation: Array) -> Array:
    """1/τ for each mode, where its correlation first falls to 1/e; NaN if the lags do not show it.

    The logarithm is interpolated, which is exact for an exponential.
    """
    rates = np.full(len(correlation), np.nan)
    for mode, row in enumerate(correlation):
        logarithm = np.log(style.positive(row)) - np.log(style.positive(row[0]))
        for after in np.flatnonzero(row < row[0] / np.e)[:1]:
            pair = [after, after - 1]
            rates[mode] = 1 / np.interp(-1.0, logarithm[pair], lags[pair])
    return rates


def viscous_rates(run: Run, k: Array) -> Array:
    """νk², with the three-point Laplacian's k²."""
    spacing = run.setting("grid.length[0]") / run.setting("grid.cells[0]")
    return np.asarray(run.setting("fluid.viscosity") * (2 * np.sin(k * spacing / 2) / spacing) ** 2)


def correlation(runs: Sequence[Run]) -> Figure | None:
    """The first run's time correlations of Fourier modes, and the rate Γ at which each run's fall
    to 1/e. Viscosity alone gives νk²; strong advection gives the KPZ law k^(3/2)."""
    runs = [run for run in runs if "correlation/velocity" in run.statistics]
    if not runs:
        return None
    figure, [curves, rates] = style.panels(2)
    for run, line in style.lines(runs):
        k, lags, values = (
            run.statistics[f"correlation/{name}"] for name in ("wavenumber", "lag", "velocity")
        )
        rates.plot(k, decay_rates(lags, values), marker="o", **line)
        if run is runs[0]:
            for row, shade in zip(values, style.shades(len(k)), strict=True):
                curves.semilogx(lags[1:], row[1:] / style.positive(row[0]), color=shade)
            rates.plot(k, viscous_rates(run, k), label=r"$\nu k^2$", **style.THEORY)
    curves.axhline(1 / np.e, **style.GUIDE)
    curves.set(xlabel=r"$\tau$", ylabel=r"$C(k, \tau)\,/\,C(k, 0)$")
    rates.set(xlabel="$k$", ylabel=r"$\Gamma(k)$", xscale="log")
    if runs[0].setting("fluid.viscosity") > 0:
        rates.set_yscale("log")
    style.legend_above(figure, *rates.get_legend_handles_labels())
    return figure


def spectrum(runs: Sequence[Run]) -> Figure | None:
    """The mean energy spectrum. At equilibrium it is level at T/2π, whatever the advection."""
    runs = [run for run in runs if run.spectra and np.any(run.mean("energy")[1:-1] > 0)]
    if not runs:
        return None
    figure, [axes] = style.panels(size=(4.5, 3.0))
    # The first and last modes may have no conjugate, and so half the energy.
    for run, line in style.lines(runs):
        energy = style.positive(run.mean("energy")[1:-1])
        axes.loglog(run.spectra["wavenumber"][1:-1], energy, linewidth=0.8, **line)
    for number, level in enumerate({run.spectra["thermal_energy"][1] for run in runs} - {0}):
        axes.axhline(level, label="" if number else "thermal", **style.THEORY)
        axes.set_ylim(min(axes.get_ylim()[0], level / 3), max(axes.get_ylim()[1], 3 * level))
    axes.set(xlabel="$k$", ylabel="$E(k)$")
    style.legend_above(figure, *axes.get_legend_handles_labels())
    return figure


def profiles(runs: Sequence[Run]) -> Figure | None:
    """The velocity in snapshots spread over each run; of an ensemble, over its first member."""
    sources = [(run, (run.members or [run])[0].snapshots) for run in runs]
    if not (sources := [(run, snapshots) for run, snapshots in sources if snapshots]):
        return None
    figure, panels = style.panels(len(sources), columns=2, size=(5.0, 2.4))
    for axes, (run, snapshots) in zip(panels, sources, strict=True):
        shown = snapshots[:: -(-len(snapshots) // MOST_PROFILES)]
        for snapshot, shade in zip(shown, style.shades(len(shown)), strict=True):
            u = snapshot["velocity/x"].ravel()
            x = (np.arange(len(u)) + 0.5) * snapshot["grid/spacing"][0]
            label = f"$t$ = {snapshot.attribute('time'):.4g}"
            axes.plot(x, u, color=shade, linewidth=0.7, label=label)
        axes.set(xlabel="$x$", ylabel="$u$", title=style.literal(run.label))
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


FIGURES = (correlation, spectrum, profiles)
