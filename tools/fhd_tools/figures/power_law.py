"""The figures of `power-law-stokes`, after those of Droniou, Le and Wichmann."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style
from ..files import Array
from ..power_law import Measure, Raster, moments, paths, samples
from ..run import Run

MEASURES: dict[Measure, str] = {"whole_steps": "-", "half_steps": ":"}
MOST_PATHS = 30
FIELD_PANEL = (3.3, 2.8)


def energy(runs: Sequence[Run]) -> Figure | None:
    """Left: the mean energy, with some members' paths in pale. Right: the energy's distribution
    from output.average_from on, over whole steps (solid) and half steps (dotted)."""
    runs = [run for run in runs if run.series]
    if not runs:
        return None
    figure, (history, distribution) = style.panels(2)
    for run, line in style.lines(runs):
        draw_energy(history, distribution, run, line)
    history.legend()
    return figure


def draw_energy(history: Axes, distribution: Axes, run: Run, line: dict[str, Any]) -> None:
    for path in paths(run)[:MOST_PATHS] if run.members else []:
        pale = {"color": line["color"], "alpha": 0.12, "linewidth": 0.4}
        history.plot(path.series["time"], path.series["energy"], **pale)
    history.plot(run.series["time"], run.series["energy"], zorder=3, **line)
    history.set(xlabel="$t$", ylabel="energy")
    if np.all(run.series["energy"] > 0):
        history.set_yscale("log")
    for measure, dashes in MEASURES.items():
        values = samples(run, "energy", measure)
        _density(distribution, np.log10(values[values > 0]), line["color"], dashes)
    distribution.set(xlabel=r"$\log_{10}$ energy", ylabel="probability density")


def point_velocity(runs: Sequence[Run]) -> Figure | None:
    """For each probe, the velocities seen from output.average_from on, with their mean marked;
    and each component's distribution over whole steps (solid) and half steps (dotted)."""
    runs = [run for run in runs if run.series]
    names = dict.fromkeys(probe["name"] for run in runs for probe in run.setting("probes", []))
    if not names:
        return None
    figure, panels = style.panels(3 * len(names))
    for row, name in enumerate(names):
        plane, *margins = panels[3 * row : 3 * row + 3]
        columns = [f"{name}_x", f"{name}_y"]
        for run, line in style.lines(runs):
            if columns[0] not in run.series:
                continue
            x, y = (samples(run, column, "whole_steps") for column in columns)
            stride = 1 + len(x) // 2000
            plane.scatter(x[::stride], y[::stride], s=2, c=line["color"], alpha=0.35, linewidths=0)
            centre = ([x.mean()], [y.mean()]) if len(x) else ([], [])
            plane.plot(*centre, "o", markersize=6, markeredgecolor="white", **line)
            for axes, column in zip(margins, columns, strict=True):
                for measure, dashes in MEASURES.items():
                    _density(axes, samples(run, column, measure), line["color"], dashes)
        plane.set(xlabel="$u_x$", ylabel="$u_y$", title=style.words(name))
        plane.legend()
        for axes, label in zip(margins, ["$u_x$", "$u_y$"], strict=True):
            axes.set(xlabel=label, ylabel="probability density")
    return figure


def streamlines(runs: Sequence[Run]) -> Figure | None:
    """Streamlines and speed of the velocity's mean over members and over the steps from
    output.average_from on."""
    runs = [run for run in runs if _has_moments(run)]
    if not runs:
        return None
    figure, panels = style.panels(len(runs), size=FIELD_PANEL)
    for axes, run in zip(panels, runs, strict=True):
        raster = Raster(run)
        u, v = raster(moments(run, "whole_steps")[0])
        _paint(axes, raster, np.hypot(u, v), style.literal(run.label))
        strokes: dict[str, Any] = {"color": "#222222", "linewidth": 0.45, "arrowsize": 0.5}
        axes.streamplot(raster.x, raster.y, u, v, density=1.5, **strokes)
    return figure


def velocity_deviation(runs: Sequence[Run]) -> Figure | None:
    """The standard deviation of each velocity component over members and over the steps from
    output.average_from on."""
    runs = [run for run in runs if _has_moments(run)]
    if not runs:
        return None
    figure, panels = style.panels(2 * len(runs), columns=2, size=FIELD_PANEL)
    for row, run in enumerate(runs):
        raster = Raster(run)
        for axis, values in enumerate(raster(moments(run, "whole_steps")[1])):
            title = f"{style.literal(run.label)}: $u_{'xy'[axis]}$"
            _paint(panels[2 * row + axis], raster, values, title)
    return figure


def _has_moments(run: Run) -> bool:
    return "averaged_steps" in run.statistics and run.statistics["averaged_steps"][0] > 0


def _paint(axes: Axes, raster: Raster, values: Array, title: str) -> None:
    image = axes.pcolormesh(raster.x, raster.y, values, cmap="YlOrBr", vmin=0, rasterized=True)
    axes.figure.colorbar(image, ax=axes, shrink=0.85)
    axes.set(aspect="equal", title=title, xlim=axes.get_xlim(), ylim=axes.get_ylim())


def _density(axes: Axes, values: Array, colour: str, dashes: str) -> None:
    """Draws a histogram, unless the values are too few or all but equal."""
    if len(values) > 1 and np.ptp(values) > 1e-6 * np.abs(values).max():
        bins = min(40, 1 + int(np.sqrt(len(values))))
        density, edges = np.histogram(values, bins, density=True)
        axes.plot((edges[1:] + edges[:-1]) / 2, density, color=colour, linestyle=dashes)


FIGURES = (energy, point_velocity, streamlines, velocity_deviation)
