"""Structure factors, the spectra of scalars, and the growth of differences between members."""

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ... import style
from ...run import Run
from ..common import having
from .scales import shell_curve, wavenumber_label, whole_shells

MOST_TIMES = 10


def scalar_spectra(runs: Sequence[Run]) -> Figure | None:
    """Each scalar's mean variance spectrum, and its structure factor averaged over shells, which
    at equilibrium is level at the scalar's noise ε."""
    names = dict.fromkeys(each["name"] for run in runs for each in run.setting("scalars", []))
    recorded = {name: having(runs, f"scalars/{name}/variance") for name in names}
    if not (recorded := {name: found for name, found in recorded.items() if found}):
        return None
    figure, panels = style.panels(2 * len(recorded), columns=2)
    for (name, found), left, right in zip(recorded.items(), panels[::2], panels[1::2], strict=True):
        for run, line in style.lines(found):
            for axes, curve in [(left, "variance"), (right, "structure_factor")]:
                k, values = shell_curve(run, f"scalars/{name}/{curve}")
                axes.loglog(k, style.positive(values), **line)
        scalars = [each for run in found for each in run.setting("scalars") if each["name"] == name]
        for level in {each["noise"] for each in scalars} - {0}:
            right.axhline(level, label="equilibrium", **style.THEORY)
        for axes, label in [(left, "variance spectrum"), (right, "structure factor")]:
            axes.set(xlabel=wavenumber_label(found[0]), ylabel=f"{label} of {style.literal(name)}")
        right.legend()
    return figure


def structure_factor(runs: Sequence[Run]) -> Figure | None:
    """The first run's mean structure factor of the velocity in the plane k_z = 0, over k_BT/ρ.
    Equilibrium gives δ_ab − k_a k_b/k², with the grid's discrete k (Bell et al., equation 9)."""
    noisy = (run for run in runs if run.setting("fluid.temperature"))
    run = next((run for run in noisy if "structure_factor/xx" in run.statistics), None)
    if run is None:
        return None
    boltzmann = {"cgs": 1.380649e-16, "si": 1.380649e-23}.get(run.setting("units"), 1.0)
    level = boltzmann * run.setting("fluid.temperature") / run.setting("fluid.density")
    pairs = [ab for ab in ("xx", "xy", "yy") if f"structure_factor/{ab}" in run.statistics]
    figure, panels = style.panels(len(pairs), size=(2.6, 3.2))
    for axes, pair in zip(panels, pairs, strict=True):
        plane = np.fft.fftshift(run.statistics[f"structure_factor/{pair}"][:, :, 0], axes=1) / level
        plane[0, plane.shape[1] // 2] = np.nan
        kx, ky = (2 * np.pi / length for length in run.setting("grid.length")[:2])
        x, y = (
            kx * np.arange(plane.shape[0]),
            ky * (np.arange(plane.shape[1]) - plane.shape[1] // 2),
        )
        limit = max(1.0, float(np.nanpercentile(np.abs(plane), 95)))
        image = axes.pcolormesh(
            x, y, plane.T, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True
        )
        per_length = style.unit(run, length=-1)
        axes.set(xlabel="$k_x$" + per_length, ylabel="$k_y$" + per_length)
        axes.set_title(rf"$\rho\,S_{{{pair}}} / k_B T$")
        figure.colorbar(image)
    return figure


def difference(runs: Sequence[Run]) -> Figure | None:
    """The energy of the difference between members that share their start and forcing and differ
    only in thermal noise. It spreads from small scales to large, up to twice the flow's own."""
    runs = [run for run in runs if np.any(run.difference.get("energy", np.zeros(1)) > 0)]
    if not runs:
        return None
    figure, [spectra, growth] = style.panels(2, size=(3.8, 2.9))
    first, shells = runs[0], whole_shells(runs[0])
    k, energy = shell_curve(first, "smoothed_energy")
    times, curves = first.difference["time"], first.difference["smoothed_energy"][:, shells]
    shown = np.flatnonzero(curves.any(axis=1))[:: -(-len(times) // MOST_TIMES)]
    scale = ScalarMappable(Normalize(times[0], times[-1]), "viridis")
    for sample in shown:
        spectra.loglog(k, style.positive(curves[sample]), color=scale.to_rgba(times[sample]))
    spectra.loglog(k, style.positive(2 * energy), "--", color=style.colour(1), label="$2E(k)$")
    spectra.set_xlabel(wavenumber_label(first))
    spectra.set_ylabel(r"$E_\Delta(k)$" + style.unit(first, length=3, time=-2))
    time_label = "$t$" + style.unit(first, time=1)
    figure.colorbar(scale, ax=spectra, label=time_label)
    for run, line in style.lines(runs):
        total = run.difference["energy"].sum(axis=1) * run.difference["wavenumber"][1]
        share = style.positive(total) / (2 * run.average("energy"))
        growth.semilogy(run.difference["time"], share, marker="o", **line)
    growth.set(xlabel=time_label, ylabel=r"$E_\Delta / 2E$")
    spectra.legend()
    growth.legend()
    return figure
