"""Spectra, structure functions and the Leith flux: Costa et al. (2023), Figures 4, 5, 7, Table III.

Two warm flows on the golden lattice with 12 nodes, and on 20 nodes a reversible flow near the
transition and one at a fixed viscosity. Takes about five minutes on one core.
"""

import argparse
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..figures.log_lattice import draw_exponents, draw_leith_fluxes, draw_spectra, leith_constant
from ..run import Run
from ..solver import Solver
from ._lattice import (
    CASE,
    Estimate,
    Samples,
    add_length,
    estimate,
    exponent,
    publish,
    table,
    turbulent_start,
)

WARM_AMPLITUDES = [0.006, 0.02]
TURBULENT_AMPLITUDES = [0.024]
FIXED = {"fluid.viscosity": 1e-6, "forcing.amplitude": 0.024}
#: The shells over which slopes are fitted. The cascade's begin clear of the forced shell and its
#: neighbour; the last shell holds only the lattice's corners.
CASCADE_SHELLS, THERMAL_SHELLS = slice(2, 6), slice(-5, -1)


def add_options(parser: argparse.ArgumentParser) -> None:
    add_length(parser)


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    def run(name: str, nodes: int, times: tuple[float, float], more: dict[str, object]) -> Run:
        end = times[0] + times[1] * options.length
        settings = {"lattice.nodes": nodes, "output.average_from": times[0], "time.end": end}
        return solver.run(CASE, options.output / name, settings | more)

    sweep, start = "sweep.forcing.amplitude", {"initial": turbulent_start(solver, options.output)}
    warm = run("warm", 12, (60, 40), {sweep: WARM_AMPLITUDES}).points
    turbulent = run("turbulent", 20, (10, 30), {**start, sweep: TURBULENT_AMPLITUDES}).points
    turbulent.append(run("fixed", 20, (10, 30), {**start, **FIXED}))
    for each in warm + turbulent:
        each.label = f"R = {each.average('control_parameter'):.5f}"
    turbulent[-1].label = "fixed ν"

    style.save(draw(warm, turbulent), options.output / "spectra.png")
    header = ["Nodes", "Viscosity", "1000 R_r", "⟨Ω̃⟩", "Slope at large scales", "At small scales"]
    header += ["Flat flux", "ξ_q/q", "ξ₈/(8 ξ₁)", "Leith's C"]
    publish(options.output, [table("Slopes", header, map(slopes, warm + turbulent))])


def slopes(run: Run) -> list[object]:
    k, spectra = run.spectra["wavenumber"], Samples.of(run, run.spectra, "mode_spectrum")

    def slope(shells: slice) -> str:
        """Its error joins the scatter in time and the departure from a power law."""
        in_time = estimate(
            lambda x: np.asarray(exponent(k[shells], x.moment()[shells]).value), spectra
        )
        misfit = exponent(k[shells], spectra.moment()[shells]).error
        return f"{Estimate(in_time.value, np.hypot(in_time.error, misfit)):.2f}"

    order = run.average("normalised_enstrophy")
    return [
        run.setting("lattice.nodes"),
        "reversible" if run.setting("fluid.conserve") else "fixed",
        f"{1e3 * run.average('control_parameter'):.2f}",
        f"{order:.2g}",
        slope(CASCADE_SHELLS),
        slope(THERMAL_SHELLS) if order > 0.1 else "dissipative",
        f"{run.average('inertial_from'):.0f} to {run.average('inertial_to'):.0f}",
        f"{Estimate(*run.averages['exponent_slope'][:2]):.2f}",
        f"{run.average('exponent_8') / (8 * run.average('exponent_1')):.2f}",
        f"{leith_constant(run):.0f}",
    ]


def draw(warm: Sequence[Run], turbulent: Sequence[Run]) -> Figure:
    figure, panels = style.panels(4, columns=2)
    for axes, runs in zip(panels[:2], (warm, turbulent), strict=True):
        draw_spectra(axes, runs)
        axes.set_title(f"{runs[0].setting('lattice.nodes')} nodes")
        axes.legend(loc="lower left")
    draw_exponents(panels[2], turbulent)
    draw_leith_fluxes(panels[3], turbulent)
    return figure
