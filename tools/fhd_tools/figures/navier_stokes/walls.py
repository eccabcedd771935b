"""The figures of a flow between walls."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ... import style
from ...files import Array
from ...run import Run
from .scales import viscosity

SPECTRA = "profiles/spectra"


class WallUnits(NamedTuple):
    """The friction velocity and the viscous length, or ones where nothing rubs on the walls."""

    speed: float = 1.0
    length: float = 1.0
    #: Marks a quantity that is in these units.
    mark: str = ""

    @classmethod
    def of(cls, run: Run) -> "WallUnits":
        stresses = [abs(run.average(f"{wall}_stress")) for wall in ("bottom", "top")]
        rubbed = [stress / run.setting("fluid.density", 1.0) for stress in stresses if stress > 0]
        speeds = [run.setting(f"walls.{wall}.velocity", [0])[0] for wall in ("bottom", "top")]
        is_driven = run.setting("forcing.kind", "none") != "none" or speeds[0] != speeds[1]
        if not (rubbed and is_driven):
            return cls()
        speed = float(np.sqrt(np.mean(rubbed)))
        return cls(speed, viscosity(run) / speed, "^+")


def components(run: Run) -> str:
    """Their names, with the one across the walls last."""
    return "uvw"[: len(run.setting("grid.cells"))]


def variance(run: Run, name: str) -> Array:
    """A component's variance about its mean over planes and time. The solver records it about
    each sample's own mean, so the wandering of that mean is added."""
    own = run.mean(f"profiles/{name}{name}")
    if f"profiles/{name}" not in run.spectra:
        return own
    means = run.spectra[f"profiles/{name}"][run.is_averaged(run.spectra["time"])]
    return np.asarray(own + means.var(axis=0)) if len(means) else own


def velocity_profiles(runs: Sequence[Run]) -> Figure | None:
    """The mean velocity along x, the r.m.s. fluctuations, and the turbulent and total shear stress.
    A + marks wall units, which a driven flow has. The band is the mean's standard error."""
    runs = [run for run in runs if "profiles/z" in run.spectra]
    if not runs:
        return None
    figure, [mean, spread, shear] = style.panels(3)
    scales = [WallUnits.of(run) for run in runs]
    if not all(units.mark for units in scales):
        scales = [WallUnits()] * len(runs)
    for (run, line), units in zip(style.lines(runs), scales, strict=True):
        z, colour, names = run.spectra["profiles/z"] / units.length, line["color"], components(run)
        u = run.mean("profiles/u") / units.speed
        mean.plot(z, u, **line)
        if (error := run.statistics.get("error/profiles/u")) is not None:
            band = (u - error / units.speed, u + error / units.speed)
            mean.fill_between(z, *band, color=colour, alpha=0.2, linewidth=0)
        is_first = run is runs[0]
        for name, dashes in zip(names, style.DASHES, strict=False):
            label = f"${name}'$" if is_first else None
            rms = np.sqrt(variance(run, name)) / units.speed
            spread.plot(z, rms, color=colour, linestyle=dashes, label=label)
        carried = -run.mean(f"profiles/u{names[-1]}") / units.speed**2
        total = carried - run.mean("profiles/u_viscous_flux") / units.speed**2
        shear.plot(z, carried, color=colour, label="turbulent" if is_first else None)
        shear.plot(z, total, color=colour, linestyle="--", label="total" if is_first else None)
    mark = scales[0].mark
    labels = (f"$U{mark}$", "r.m.s. velocity" + "$^+$" * bool(mark), rf"$(\tau/\rho){mark}$")
    for axes, label in zip((mean, spread, shear), labels, strict=True):
        axes.set(xlabel=f"${_normal(runs[0])}{mark}$", ylabel=label)
        axes.legend()
    if mark:
        heights = [
            run.spectra["profiles/z"] / at.length for run, at in zip(runs, scales, strict=True)
        ]
        middle = max(z[0] + z[-1] for z in heights) / 2
        mean.set(xscale="log", xlim=(min(z[0] for z in heights), middle))
    return figure


def scalar_profiles(runs: Sequence[Run]) -> Figure | None:
    """Each scalar's mean, its r.m.s. fluctuation, and its advective and total upward flux."""
    runs = [run for run in runs if "profiles/z" in run.spectra]
    names = list(dict.fromkeys(name for run in runs for name in _scalars(run)))
    if not names:
        return None
    figure, panels = style.panels(3 * len(names))
    for number, name in enumerate(names):
        mean, spread, flux = row = panels[3 * number : 3 * number + 3]
        for run, line in style.lines(runs):
            if name in _scalars(run):
                z, group = run.spectra["profiles/z"], f"profiles/scalars/{name}"
                carried = run.mean(f"{group}/advective_flux")
                total = carried + run.mean(f"{group}/diffusive_flux")
                mean.plot(z, run.mean(f"{group}/mean"), **line)
                spread.plot(z, np.sqrt(run.mean(f"{group}/variance")), **line)
                flux.plot(z, carried, **line)
                flux.plot(z, total, color=line["color"], linestyle="--")
        for axes, what in zip(row, ("mean", "r.m.s.", "flux of"), strict=True):
            axes.set(xlabel=f"${_normal(runs[0])}$", ylabel=f"{what} {style.words(name)}")
    panels[0].legend()
    return figure


def wall_spectra(runs: Sequence[Run]) -> Figure | None:
    """The first run's spectra along the walls, at each recorded height."""
    run = next((run for run in runs if f"{SPECTRA}/z" in run.spectra), None)
    if run is None:
        return None
    units, heights = WallUnits.of(run), run.spectra[f"{SPECTRA}/z"]
    fields = [*components(run), *(f"scalars/{name}" for name in _scalars(run))]
    shown = [
        (axis, field)
        for axis in "xy"[: len(components(run)) - 1]
        for field in fields
        if any(
            np.any(run.mean(f"{SPECTRA}/{at}/{axis}/{field}")[1:] > 0) for at in range(len(heights))
        )
    ]
    if not shown:
        return None
    figure, panels = style.panels(len(shown), columns=min(len(fields), 4))
    for axes, (axis, field) in zip(panels, shown, strict=True):
        k = run.spectra[f"{SPECTRA}/k{axis}"][1:] * units.length
        scale = units.length * (units.speed**2 if field in components(run) else 1)
        for number, colour in enumerate(style.shades(len(heights))):
            curve = run.mean(f"{SPECTRA}/{number}/{axis}/{field}")[1:] / scale
            label = f"${_normal(run)}{units.mark}$ = {heights[number] / units.length:.3g}"
            axes.plot(k, style.visible(curve), color=colour, label=label)
        name = style.words(field.removeprefix("scalars/"))
        axes.set(
            xscale="log",
            yscale="log",
            xlabel=f"$k_{axis}{units.mark}$",
            ylabel=f"spectrum of {name}",
        )
    panels[0].legend()
    return figure


def _normal(run: Run) -> str:
    return "xyz"[len(components(run)) - 1]


def _scalars(run: Run) -> list[str]:
    return [scalar["name"] for scalar in run.setting("scalars", [])]


FIGURES = (velocity_profiles, scalar_profiles, wall_spectra)
