"""The look that every figure shares. Make figures with `panels`, and write them with `save`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from .files import Array
from .run import Run

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#D55E00", "#222222", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
DASHES: tuple[Any, ...] = ("-", "--", ":", "-.")
#: For what theory predicts, and for guides to the eye.
THEORY: dict[str, Any] = {"color": "#009E73", "linestyle": "--", "linewidth": 1.1}
GUIDE: dict[str, Any] = {"color": "#777777", "linestyle": ":", "linewidth": 0.9}
#: The width and height of one panel in inches: a journal's column.
PANEL = (3.5, 2.7)
#: A dissipative range falls without end; figures show this much of it.
DEPTH = 1e-14
#: A field that is more than this many times as wide as it is high has its colour bar below it.
WIDE = 3.5

SETTINGS: dict[Any, Any] = {
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.use_mathtext": True,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.titlesize": 10,
    "errorbar.capsize": 2,
    "font.family": "STIXGeneral",
    "font.size": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "mathtext.fontset": "stix",
    "pdf.fonttype": 42,
    "xtick.direction": "in",
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.right": True,
}


def panels(
    count: int = 1, columns: int = 3, size: tuple[float, float] = PANEL
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels, in rows of at most `columns`."""
    matplotlib.rcParams.update(SETTINGS)
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, at + 1) for at in range(count)]


def save(figure: Figure, path: Path, dpi: int = 150) -> None:
    """Writes `figure` in the format that the suffix of `path` names."""
    path.parent.mkdir(parents=True, exist_ok=True)
    finish(figure).savefig(path, dpi=dpi)


def finish(figure: Figure) -> Figure:
    """Thins the labels of short logarithmic x axes, which would run into each other."""
    for axes in figure.axes:
        if axes.get_xscale() == "log" and 0.4 < np.ptp(np.log10(axes.get_xlim())) < 2:
            axes.xaxis.set_minor_formatter(_threes)
    return figure


def _threes(value: float, _position: float) -> str:
    digit, exponent = f"{value:.0e}".split("e")
    return rf"$3\times10^{{{int(exponent)}}}$" if digit == "3" else ""


def legend_above(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """One legend for all panels, in as many columns as fit."""
    # Of typeset mathematics, about half the source shows.
    inches = [0.5 + len(label) * (0.028 if label.endswith("$") else 0.055) for label in labels]
    width = figure.get_figwidth()
    columns = max(1, len(labels) if sum(inches) < width else int(width / max(inches)))
    figure.set_figheight(figure.get_figheight() + 0.17 * -(-len(labels) // columns))
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, columnspacing=1.2)


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def shades(count: int) -> list[Any]:
    """Colours for curves that have an order, such as in time."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0.0, 0.9, count)))


def bulk(values: Array) -> tuple[float, float]:
    """The range of a field, less the few extremes that would wash out its colours."""
    low, high = np.nanpercentile(values, [0.2, 99.8])
    return float(low), float(high)


def colour_bar(
    axes: Axes,
    image: ScalarMappable,
    limits: tuple[float, float],
    label: str,
    is_logarithmic: bool = False,
) -> None:
    """Colours a field between `limits`, evenly about zero if it has both signs, and adds a key."""
    low, high = limits
    largest = max(-low, high)
    norm: Normalize
    if is_logarithmic and high > max(low, 0):
        colours, norm = "inferno", LogNorm(max(low, 1e-4 * high), high)
    elif min(-low, high) > 0.05 * largest:
        colours, norm = "RdBu_r", Normalize(-largest, largest)
    else:
        colours, norm = "viridis", Normalize(low, high)
    image.set_cmap(colours)
    image.set_norm(norm)
    shape = axes.dataLim.width / axes.dataLim.height
    if shape > WIDE:
        place, side = (0.25, -0.105 * shape, 0.5, 0.018 * shape), "horizontal"
    else:
        place, side = (1 + 0.04 / shape, 0, 0.05 / shape, 1), "vertical"
    axes.figure.colorbar(image, cax=axes.inset_axes(place), label=label, orientation=side)


def lines(runs: Sequence[Run]) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Each run with the colour and label of its curves."""
    for number, run in enumerate(runs):
        yield run, {"color": colour(number), "label": literal(run.label)}


def literal(text: str) -> str:
    """A user's text, which Matplotlib must neither typeset nor hide from a legend."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def words(name: str) -> str:
    """The name of a column or dataset as a label."""
    return literal(name.replace("_", " ").replace("/", " "))


def unit(run: Run, length: int = 0, time: int = 0, mass: int = 0) -> str:
    """The end of a label, such as " (cm³ s⁻²)", if the case has units."""
    gram, metre = {"cgs": ("g", "cm"), "si": ("kg", "m")}.get(run.setting("units"), ("", ""))
    powers = [(gram, mass), (metre, length), ("s", time)]
    parts = [f"{name}" + f"$^{{{power}}}$" * (power != 1) for name, power in powers if power]
    return f" ({' '.join(parts)})" if metre and parts else ""


def positive(values: Array) -> Array:
    """`values` with gaps where a logarithmic axis has no place for them."""
    return np.where(values > 0, values, np.nan)


def visible(curve: Array, depth: float = DEPTH) -> Array:
    """`curve` with gaps where it is below this share of its peak."""
    return np.where(curve > depth * curve.max(), curve, np.nan)


def power_law(axes: Axes, x: Array, through: tuple[float, float], slope: float, label: str) -> None:
    """Draws a guide of the given slope over `x`, on logarithmic axes."""
    axes.plot(x, through[1] * (x / through[0]) ** slope, label=label, **GUIDE)
