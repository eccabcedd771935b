"""The figures of `leith`."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from .. import style
from ..run import Run
from .common import having


def spectrum(runs: Sequence[Run]) -> Figure | None:
    """The mean spectrum, with the slopes of a cascade and of equipartition, and the mean flux."""
    runs = having(runs, "energy")
    if not runs:
        return None
    figure, (left, right) = style.panels(2)
    for run, line in style.lines(runs):
        k, energy = run.spectra["wavenumber"], run.mean("energy")
        left.loglog(k, style.visible(energy), **line)
        right.semilogx(k, run.mean("flux"), **line)
    k, energy = runs[0].spectra["wavenumber"], runs[0].mean("energy")
    left.plot(k, 0.3 * energy[0] * (k / k[0]) ** (-5 / 3), label="$k^{-5/3}$", **style.THEORY)
    if energy[-1] > style.DEPTH * energy.max():
        slope = -1 if runs[0].setting("wavenumbers.geometry") == "lattice" else 2
        tail = k[2 * len(k) // 3 :]
        style.power_law(left, tail, (k[-1], 3 * energy[-1]), slope, f"$k^{{{slope}}}$")
    left.set(xlabel="$k$", ylabel="$E(k)$")
    right.set(xlabel="$k$", ylabel=r"$\Pi(k)$")
    left.legend()
    return figure


FIGURES = (spectrum,)
