"""The energy spectrum, its slope and its budget. Figures and equations are those of Bell et al."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from ... import style
from ...run import Run
from ..common import having
from .scales import kolmogorov_length, shell_curve, wavenumber_label

#: How far below the thermal line a spectrum without noise is followed.
DEPTH = 1e-4


def spectrum(runs: Sequence[Run]) -> Figure | None:
    """The mean energy spectrum, smoothed by each shell's count of modes (Bell et al., figures 1
    and 2). The thermal line has no fitted constant. The inset shows the crossover."""
    if not (runs := having(runs, "smoothed_energy")):
        return None
    figure, [axes] = style.panels(size=(5.0, 3.9))
    _draw_spectra(axes, runs)
    axes.set(xscale="log", xlabel=wavenumber_label(runs[0]))
    axes.set_ylabel("$E(k)$" + style.unit(runs[0], length=3, time=-2))
    k, energy = shell_curve(runs[0], "smoothed_energy")
    if eta := kolmogorov_length(runs[0]):
        inertial = k[(k * eta < 1) | (k <= 4 * k[0])]
        if len(runs[0].setting("grid.cells")) == 3:
            height = 2 * np.max(energy * k ** (5 / 3))
            axes.plot(
                inertial,
                height * inertial ** (-5 / 3),
                color=style.colour(2),
                linewidth=0.9,
                label="$k^{-5/3}$",
            )
        if 2 * np.pi / eta < 3 * k[-1]:
            axes.axvline(
                2 * np.pi / eta, color=style.colour(5), linewidth=0.9, label=r"$k_\eta = 2\pi/\eta$"
            )
            axes.set_xlim(right=max(axes.get_xlim()[1], 1.3 * 2 * np.pi / eta))
    crossover = next(filter(None, map(_crossover, runs)), None)
    if crossover:
        axes.set_ylim(bottom=max(axes.get_ylim()[0], DEPTH * crossover[1]))
        _draw_inset(axes, runs, *crossover)
    style.legend_above(figure, *axes.get_legend_handles_labels())
    return figure


def _draw_spectra(axes: Axes, runs: Sequence[Run]) -> None:
    for run, line in style.lines(runs):
        k, energy = shell_curve(run, "smoothed_energy")
        axes.semilogy(k, style.positive(energy), **line)
    label = "thermal"
    for run in runs:
        k, thermal = shell_curve(run, "smoothed_thermal_energy")
        if np.any(thermal > 0):
            axes.semilogy(k, thermal, label=label, **style.THEORY)
            label = ""


def _crossover(run: Run) -> tuple[float, float] | None:
    """The wavenumber at which the spectrum falls to twice the thermal one, and the latter there."""
    k, energy = shell_curve(run, "smoothed_energy")
    thermal = shell_curve(run, "smoothed_thermal_energy")[1]
    above = np.flatnonzero(energy > 2 * thermal)
    if not np.any(thermal > 0) or np.all(energy < 100 * thermal) or above[-1] + 1 == len(k):
        return None
    return float(k[above[-1] + 1]), float(thermal[above[-1] + 1])


def _draw_inset(axes: Axes, runs: Sequence[Run], k: float, level: float) -> None:
    inset = axes.inset_axes((0.11, 0.33, 0.36, 0.3))
    _draw_spectra(inset, runs)
    last = max(shell_curve(run, "smoothed_energy")[0][-1] for run in runs)
    inset.set(xlim=(0.7 * k, min(1.5 * k, last)), ylim=(level / 10, level * 100))
    inset.xaxis.set_major_locator(MaxNLocator(3))
    inset.yaxis.set_minor_locator(NullLocator())
    inset.tick_params(labelsize=7)
    inset.xaxis.get_offset_text().set_fontsize(7)


def slope(runs: Sequence[Run]) -> Figure | None:
    """The local slope φ = d ln E/d ln k of the mean spectrum, and its compensated form, which is
    level where E falls as exp(−β(kη)^γ) (Bell et al., figure 3). Thermal noise gives d − 1."""
    runs = [run for run in having(runs, "smoothed_energy") if kolmogorov_length(run)]
    if not (runs := [run for run in runs if len(shell_curve(run, "energy")[0]) > 2]):
        return None
    figure, [plain, compensated] = style.panels(2)
    for run, line in style.lines(runs):
        k, energy = shell_curve(run, "smoothed_energy")
        phi = np.gradient(np.log(style.positive(energy)), np.log(k))
        k_eta, gamma = k * (kolmogorov_length(run) or np.nan), run.setting("diagnostics.gamma")
        plain.plot(k, phi, **line)
        # In the forced and inertial ranges the divisor tends to zero, and means nothing.
        compensated.plot(k_eta, np.where(k_eta > 0.5, phi / (gamma * k_eta**gamma), np.nan), **line)
    plain.axhline(len(runs[0].setting("grid.cells")) - 1, label="thermal", **style.THEORY)
    plain.set(xlabel=wavenumber_label(runs[0]), ylabel=r"$\phi(k)$", xlim=(0, None))
    compensated.set(xlabel=r"$k\eta$", ylabel=r"$\phi(k)\,/\,\gamma(k\eta)^\gamma$", xlim=(0, None))
    style.legend_above(figure, *plain.get_legend_handles_labels())
    return figure


def budget(runs: Sequence[Run]) -> Figure | None:
    """The mean energy budget of each shell, times k so that equal areas are equal powers, and the
    flux to higher wavenumbers. The dissipation is net of what the thermal noise puts in."""
    if not (runs := [run for run in having(runs, "dissipation") if kolmogorov_length(run)]):
        return None
    figure, [terms, flux] = style.panels(2)
    for number, (run, line) in enumerate(style.lines(runs)):
        k, thermal = shell_curve(run, "thermal_injection")
        parts = {
            "transfer": shell_curve(run, "transfer")[1],
            "injection": shell_curve(run, "injection")[1],
            "$-$dissipation": thermal - shell_curve(run, "dissipation")[1],
        }
        if "buoyancy_work" in run.spectra:
            parts["buoyancy"] = shell_curve(run, "buoyancy_work")[1]
        for (name, values), dashes in zip(parts.items(), style.DASHES, strict=False):
            label = name if number == 0 else ""
            terms.semilogx(k, k * values, dashes, color=line["color"], label=label)
        flux.semilogx(*shell_curve(run, "flux"), **line)
    power = style.unit(runs[0], length=2, time=-3)
    for axes, label in [(terms, r"$k\;\partial E(k)/\partial t$"), (flux, r"$\Pi(k)$")]:
        axes.axhline(0, color="#bbbbbb", linewidth=0.5, zorder=0)
        axes.set(xlabel=wavenumber_label(runs[0]), ylabel=label + power)
    terms.legend()
    style.legend_above(figure, *flux.get_legend_handles_labels())
    return figure
