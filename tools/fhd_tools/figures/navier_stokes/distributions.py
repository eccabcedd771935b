"""Densities and structure functions, which runs record with diagnostics.distributions = true."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ... import style
from ...run import Run
from ..common import having

LAPLACIANS = {"velocity": r"$\mathbf{u}$"} | {
    f"laplacian_{n}": rf"$(-\nabla^2)^{n}\,\mathbf{{u}}$" for n in (2, 3, 4)
}
GRADIENTS = {
    "longitudinal_gradient": r"$\partial_x u_x$",
    "transverse_gradient": r"$\partial_y u_x$",
}
ORDERS = range(1, 7)


def distributions(runs: Sequence[Run]) -> Figure | None:
    """Probability densities of the velocity and its Laplacians (Bell et al., figure 4), of its
    gradients, and of any scalars, each over its standard deviation."""
    if not (runs := having(runs, "pdf/velocity")):
        return None
    names = [name.removeprefix("pdf/") for name in runs[0].spectra if name.startswith("pdf/scalar")]
    scalars = {name: style.words(name.replace("s/", "/", 1)) for name in names}
    groups = list(filter(None, [LAPLACIANS, GRADIENTS, scalars]))
    figure, panels = style.panels(len(groups), size=(4.0, 3.2))
    for axes, group in zip(panels, groups, strict=True):
        _draw_densities(axes, runs, group)
    _name_dashes(figure, runs)
    return figure


def _draw_densities(axes: Axes, runs: Sequence[Run], quantities: dict[str, str]) -> None:
    widest, lowest = 4.0, 1e-3
    for number, run in enumerate(runs):
        bins = run.spectra["pdf/bins"]
        for shade, (name, label) in enumerate(quantities.items()):
            if not having([run], f"pdf/{name}"):
                continue
            density = run.mean(f"pdf/{name}")
            # The last decade holds a few counts a bin, and is only noise.
            floor = min(10 * density[density > 0].min(), 1e-3)
            widest, lowest = max(widest, np.abs(bins[density >= floor]).max()), min(lowest, floor)
            line = {"color": style.colour((1, 0, 3, 2)[shade % 4]), "label": label * (number == 0)}
            axes.semilogy(bins, style.positive(density), _dashes(number), linewidth=1.0, **line)
    x = np.linspace(-8, 8, 161)
    gaussian = np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    axes.fill_between(x, gaussian, color="#e6e6e6", linewidth=0, zorder=0, label="Gaussian")
    axes.set(xlim=(-widest, widest), ylim=(lowest, 5), ylabel="probability density")
    axes.set_xlabel("value / standard deviation")
    axes.legend(loc="upper right")


def structure_functions(runs: Sequence[Run]) -> Figure | None:
    """Longitudinal structure functions ⟨|δu|^p⟩^(1/p) for p = 1 to 6, and the flatness of the
    longitudinal and transverse increments, which is 3 for a Gaussian."""
    if not (runs := having(runs, "structure/longitudinal_2")):
        return None
    figure, [moments, flatness] = style.panels(2)
    for number, run in enumerate(runs):
        r, dashes, is_first = run.spectra["structure/separation"], _dashes(number), number == 0
        for p, shade in zip(ORDERS, style.shades(len(ORDERS)), strict=True):
            root = style.positive(run.mean(f"structure/longitudinal_{p}")) ** (1 / p)
            moments.loglog(r, root, dashes, color=shade, label=f"$p = {p}$" * is_first)
        for shade, kind in enumerate(["longitudinal", "transverse"]):
            second, fourth = (style.positive(run.mean(f"structure/{kind}_{p}")) for p in (2, 4))
            line = {"color": style.colour(2 * shade), "label": kind * is_first}
            flatness.semilogx(r, fourth / second**2, dashes, **line)
    flatness.axhline(3, **style.GUIDE)
    speed = style.unit(runs[0], length=1, time=-1)
    moments.set_ylabel(r"$\langle|\delta u|^p\rangle^{1/p}$" + speed)
    flatness.set_ylabel(r"$\langle\delta u^4\rangle / \langle\delta u^2\rangle^2$")
    for axes in (moments, flatness):
        axes.set_xlabel("$r$" + style.unit(runs[0], length=1))
        axes.legend()
    _name_dashes(figure, runs)
    return figure


def _dashes(number: int) -> Any:
    return style.DASHES[number % len(style.DASHES)]


def _name_dashes(figure: Figure, runs: Sequence[Run]) -> None:
    """Colour is taken by the quantities here, so the runs are told apart by their dashes."""
    if len(runs) > 1:
        keys = [Line2D([], [], color="#555555", linestyle=_dashes(at)) for at in range(len(runs))]
        labels = [style.literal(run.label) for run in runs]
        style.legend_above(figure, keys, labels)
