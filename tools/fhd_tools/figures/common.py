"""What every model's figures share: time series, with an ensemble's spread, and sweeps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style
from ..run import Run


def having(runs: Sequence[Run], curve: str) -> list[Run]:
    """The runs that have recorded `curve`, and not only as zeros."""
    return [run for run in runs if curve in run.spectra and np.any(run.mean(curve) > 0)]


def series(runs: Sequence[Run]) -> Figure | None:
    """The columns of series.csv that change. A band is an ensemble's standard deviation, and the
    dotted line is the start of the averages."""
    runs = [run for run in runs if run.series]
    changing = (name for run in runs for name in _measured(run) if _changes(run.series[name]))
    names = list(dict.fromkeys(changing)) or ["energy"]
    if not runs:
        return None
    figure, panels = _small_panels(len(names))
    for axes, name in zip(panels, names, strict=True):
        for run, line in style.lines(runs):
            if name not in run.series:
                continue
            time, mean = run.series["time"], run.series[name]
            axes.plot(time, mean, linewidth=1.0, marker="o" if len(time) == 1 else "", **line)
            if (spread := run.series.get(f"{name}_std")) is not None:
                band = (mean - spread, mean + spread)
                axes.fill_between(time, *band, color=line["color"], alpha=0.2, linewidth=0)
            if 0 < (start := run.setting("output.average_from", 0)) < time[-1]:
                axes.axvline(start, **style.GUIDE)
        axes.set(xlabel="$t$" + style.unit(runs[0], time=1), ylabel=style.words(name))
    if len(runs) > 1:
        style.legend_above(figure, *panels[0].get_legend_handles_labels())
    return figure


def sweep(runs: Sequence[Run]) -> Figure | None:
    """Time averages and their standard errors against the swept key that has the most values."""
    runs = [run for run in runs if run.sweep]
    names = dict.fromkeys(
        name.removesuffix("_mean")
        for run in runs
        for name, column in run.sweep.items()
        if name.endswith("_mean") and np.any(np.isfinite(column) & (column != 0))
    )
    if not names:
        return None
    swept = runs[0].case["sweep"]
    key = max(swept, key=lambda key: len(swept[key]))
    curves = [curve for run in runs if key in run.sweep for curve in _curves(run, key, len(runs))]
    figure, panels = _small_panels(len(names))
    for axes, name in zip(panels, names, strict=True):
        for number, (label, table) in enumerate(curves):
            if f"{name}_mean" in table:
                values = table[key], table[f"{name}_mean"], table[f"{name}_error"]
                axes.errorbar(*values, marker="o", color=style.colour(number), label=label)
        axes.set(xlabel=style.literal(key), ylabel=style.words(name))
        if _spans_decades(runs[0].sweep[key]):
            axes.set_xscale("log")
        if _spans_decades(np.concatenate([run.sweep.get(f"{name}_mean", []) for run in runs])):
            axes.set_yscale("log")
    if 1 < len(curves) <= len(style.COLOURS):
        style.legend_above(figure, *panels[0].get_legend_handles_labels())
    return figure


def _small_panels(count: int) -> tuple[Figure, list[Axes]]:
    if count in (2, 4):
        return style.panels(count, columns=2, size=(3.3, 2.0))
    columns = 3 if count < 7 or count == 9 else 4
    return style.panels(count, columns, size=(10 / columns, 1.9))


def _curves(run: Run, key: str, runs: int) -> list[tuple[str, dict[str, Any]]]:
    """The sweep's table, split by the values of the keys other than `key`, with labels."""
    others = [other for other in run.case["sweep"] if other != key]
    rows: dict[str, list[int]] = {}
    is_numeric = run.sweep[key].dtype.kind == "f"
    for row in np.argsort(run.sweep[key]) if is_numeric else range(len(run.sweep[key])):
        parts = [run.label] * (runs > 1) + [f"{name} = {run.sweep[name][row]}" for name in others]
        rows.setdefault(", ".join(parts), []).append(int(row))
    return [
        (style.literal(label), {name: column[chosen] for name, column in run.sweep.items()})
        for label, chosen in rows.items()
    ]


def _measured(run: Run) -> list[str]:
    spreads = {f"{name}_std" for name in run.series}
    return [name for name in run.series if name not in {"step", "time", *spreads}]


def _changes(values: np.ndarray[Any, Any]) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and np.ptp(finite) > 1e-14 * np.abs(finite).max())


def _spans_decades(values: np.ndarray[Any, Any]) -> bool:
    finite = values[np.isfinite(values)] if values.dtype.kind == "f" else np.empty(0)
    return bool(finite.size and 0 < 20 * finite.min() < finite.max())
