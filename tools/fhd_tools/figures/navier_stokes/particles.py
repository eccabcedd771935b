"""The figures of [[particles]]."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import style
from ...run import Run

MOST_PANELS = 6
MOST_PATHS = 24
MOST_DOTS = 20_000


def _clouds(runs: Sequence[Run]) -> Iterator[tuple[Run, dict[str, Any], str]]:
    """Each cloud that has moved, with its run, its keys and its label."""
    for run in runs:
        for keys in run.setting("particles", ()):
            if np.any(run.series.get(f"{keys['name']}_mean_square_displacement", 0)):
                label = f"{run.label}: {keys['name']}" if len(runs) > 1 else keys["name"]
                yield run, keys, style.literal(label)


def particle_statistics(runs: Sequence[Run]) -> Figure | None:
    """The particles' mean-square displacement, the correlation of their velocity with that at the
    start, and the kurtosis of their acceleration, which is 3 if that is Gaussian."""
    clouds = list(_clouds(runs))
    if not clouds:
        return None
    figure, panels = style.panels(3)
    displacement, correlation, kurtosis = panels
    for number, (run, keys, label) in enumerate(clouds):
        series, name, colour = run.series, keys["name"], style.colour(number)
        time, squares = series["time"], series[f"{name}_mean_square_velocity"]
        moved = style.positive(series[f"{name}_mean_square_displacement"])
        displacement.loglog(style.positive(time), moved, color=colour, label=label)
        scale = style.positive(np.sqrt(squares[0] * squares))
        correlation.plot(time, series[f"{name}_velocity_correlation"] / scale, color=colour)
        kurtosis.plot(time, style.positive(series[f"{name}_acceleration_kurtosis"]), color=colour)
    kurtosis.axhline(3, **style.GUIDE)
    for axes in panels:
        axes.set_xlabel("$t$" + style.unit(runs[0], time=1))
    displacement.set_ylabel(r"$\langle|x - x_0|^2\rangle$" + style.unit(runs[0], length=2))
    correlation.set_ylabel(r"$\langle v \cdot v_0\rangle / (v_{rms}\, v_{0,rms})$")
    kurtosis.set_ylabel("kurtosis of the acceleration")
    style.legend_above(figure, *displacement.get_legend_handles_labels())
    return figure


def pair_dispersion(runs: Sequence[Run]) -> Figure | None:
    """The separation of pairs, with a curve for each first separation: its root mean square, and
    dashed, its geometric mean, which rises in a straight line at the Lyapunov exponent."""
    clouds = [cloud for cloud in _clouds(runs) if "separations" in cloud[1]][:MOST_PANELS]
    if not clouds:
        return None
    figure, panels = style.panels(len(clouds))
    for axes, (run, keys, label) in zip(panels, clouds, strict=True):
        series, name = run.series, keys["name"]
        for number, colour in enumerate(style.shades(len(keys["separations"]))):
            squares = series[f"{name}_mean_square_separation_{number}"]
            logarithms = series[f"{name}_mean_log_separation_{number}"]
            axes.semilogy(series["time"], np.sqrt(squares), color=colour)
            axes.semilogy(series["time"], np.exp(logarithms), "--", color=colour)
        axes.set(xlabel="$t$" + style.unit(run, time=1), ylabel="$r$" + style.unit(run, length=1))
        axes.set_title(label)
    return figure


def trajectories(runs: Sequence[Run]) -> Figure | None:
    """A few paths, and as dots the last places of the first particles, seen in the plane of x and
    the last axis. In three dimensions the dots are those of the nearest eighth of y. Of an
    ensemble, its first member is shown."""
    clouds = [
        (run, cloud, label)
        for run, keys, label in _clouds(runs)
        if (cloud := (run.members or [run])[0].particles.get(keys["name"])) is not None
    ][:MOST_PANELS]
    if not clouds:
        return None
    figure, panels = style.panels(len(clouds), size=(3.5, 3.4))
    for axes, (run, cloud, label) in zip(panels, clouds, strict=True):
        length = np.array(run.setting("grid.length"))
        dots = cloud.positions(slice(MOST_DOTS), slice(-1, None))[0] % length
        dots = dots[dots[:, 1] < length[1] / 8] if len(length) == 3 else dots
        axes.plot(dots[:, 0], dots[:, -1], ".", markersize=1.2, color="#777777", rasterized=True)
        for number, path in enumerate(cloud.positions(slice(MOST_PATHS)).swapaxes(0, 1)):
            images, wrapped = np.divmod(path[:, [0, -1]], length[[0, -1]])
            # A path is broken where it leaves the box.
            leaves = 1 + np.flatnonzero(np.diff(images, axis=0).any(axis=1))
            broken = np.insert(wrapped, leaves, np.nan, axis=0)
            axes.plot(*broken.T, color=style.colour(number), linewidth=0.8)
        unit = style.unit(run, length=1)
        axes.set(xlim=(0, length[0]), ylim=(0, length[-1]), aspect="equal", title=label)
        axes.set(xlabel="$x$" + unit, ylabel=f"${'xyz'[len(length) - 1]}$" + unit)
    return figure
