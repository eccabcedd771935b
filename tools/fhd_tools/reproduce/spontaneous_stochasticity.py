"""Flows that differ only in thermal noise: how soon the difference reaches the largest eddies.

In a chaotic flow each weakening of the noise buys the same further time, in proportion to the
Kolmogorov time. If turbulence is spontaneously stochastic, that gain vanishes as the Reynolds
number grows, and the time levels off. This measures it on the grid, in the flow of case 1 of Bell
et al., and on golden log-lattices at far higher Reynolds numbers.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..errors import Error
from ..files import Array
from ..run import Run
from ..solver import Settings, Solver, after
from ..tables import MISSING, markdown, number
from . import _lattice
from ._repeats import add_repeats, check_size, mean_and_error, summary
from ._report import Report
from ._settings import add_option, rounded
from ._twins import ARRIVAL, Flow, Growth, follow, grid_modes, lattice_modes

#: θ: k_BT over ρu_η²η³ on the grid, and over ρu_η²V on a lattice, whose modes each have the box.
NOISES = np.array([1e-3, 1e-7, 1e-11])
LATTICE_FORCE = 0.024
#: Resolved on 16 nodes. Each further node allows a viscosity smaller by λ^(4/3).
LATTICE_VISCOSITY, PER_NODE = 4e-7, 1.9
#: In a turnover time.
GRID_SAMPLES, LATTICE_SAMPLES = 4, 24
LIMITS = """\
## What this cannot show

The grid's Reynolds number leaves no inertial range, so it shows only ordinary chaos. A log-lattice
keeps only local triads, has no sweeping and little intermittency, and has far fewer modes for the
noise to enter. A few Reynolds numbers show a trend and prove no limit. The errors are from a few
states of each flow, and are rough themselves."""


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--cells", 48, "the cells along each axis of the grid")
    add_option(
        parser,
        "--nodes",
        [8, 11, 14],
        "each lattice's nodes on a half-axis, which set its Reynolds number",
    )
    add_repeats(parser, 3)


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    check_size(options)
    if not all(6 <= nodes <= 32 for nodes in options.nodes):
        raise Error("give --nodes from 6 to 32")
    sizes = [(on_grid, options.cells), *((on_lattice, size) for size in sorted({*options.nodes}))]
    flows = solver.each(lambda alone, job: job[0](alone, options, job[1]), sizes)

    def twins(alone: Solver, job: tuple[Flow, float, int]) -> Growth:
        flow, noise, repeat = job
        state = flow.states[repeat]
        return follow(alone, state.path.parent / f"noise-{noise:g}-{repeat}", flow, state, noise)

    found = iter(solver.each(twins, itertools.product(flows, NOISES, range(options.repeats))))
    growths = [[[next(found) for _ in flow.states] for _ in NOISES] for flow in flows]
    # Each as [repeats, noises].
    times = [
        np.array([[one.arrival(flow.largest_shells) for one in row] for row in rows]).T
        for flow, rows in zip(flows, growths, strict=True)
    ]
    parts = [
        "Two flows that differ only in thermal noise of strength θ are compared with each other, "
        "on a grid and on golden log-lattices. T is the time, in turnovers E/ε, at which their "
        f"difference has {ARRIVAL:.0%} of the energy of the largest eddies. In spontaneously "
        "stochastic turbulence, the delay that weaker noise brings vanishes as Re grows. Errors "
        f"are over {options.repeats} states of each flow. "
        f'"{MISSING}" marks flows that never parted.',
        table(flows, times),
        LIMITS,
    ]
    figure = draw(flows, [rows[-1][0] for rows in growths], times)
    return Report(
        options.output,
        "Spontaneous stochasticity",
        parts,
        {"spontaneous-stochasticity.png": figure},
    )


def states(solver: Solver, case: str, parent: Run, settings: Settings, count: int) -> list[Run]:
    """A chain of runs from `parent`, beside it."""
    chain = [parent]
    for repeat in range(count):
        branch = {**settings, "initial": after(chain[-1])}
        chain.append(solver.run(case, parent.path.parent / f"state-{repeat}", branch))
    return chain[1:]


def on_grid(solver: Solver, options: argparse.Namespace, cells: int) -> Flow:
    # This keeps k_max η at about 1.4.
    viscosity, step = rounded(0.02 * (64 / cells) ** (4 / 3)), rounded(0.4 / cells)
    settings: dict[str, object] = {
        "grid.cells": [cells] * 3,
        "fluid": {"viscosity": viscosity},
        "solver.method": "fourier",
        "time": {"integrator": "rk3", "step": step},
    }
    spin_up = {**settings, "time.end": 8, "output": {"average_from": 3}}
    parent = solver.run("case1", options.output / f"cells-{cells}" / "spin-up", spin_up)
    energy, dissipation = parent.average("energy"), parent.average("dissipation")
    turnover = rounded(energy / dissipation)
    onward = {**settings, "time.end": 2 * turnover, "output": {}}
    return Flow(
        label=f"{cells}³ cells",
        case="case1",
        settings=settings,
        states=states(solver, "case1", parent, onward, options.repeats),
        steps_between_samples=round(turnover / GRID_SAMPLES / step),
        modes=grid_modes,
        wavenumbers=np.arange(1.0, cells // 2 + 1),
        largest_shells=2,
        unit_temperature=rounded(viscosity**2.75 / dissipation**0.25),
        turnover=turnover,
        reynolds=energy**2 / (viscosity * dissipation),
    )


def on_lattice(solver: Solver, options: argparse.Namespace, nodes: int) -> Flow:
    viscosity = rounded(LATTICE_VISCOSITY * PER_NODE ** (16 - nodes))
    folder: Path = options.output / f"nodes-{nodes}"
    settings: dict[str, object] = {
        "lattice.nodes": nodes,
        "fluid": {"viscosity": viscosity},
        "forcing.amplitude": LATTICE_FORCE,
        "time": {"max_step": 0.1, "tolerance": 1e-4},
    }
    spin_up = {**settings, "time.end": 70, "output.average_from": 30}
    parent = solver.run(_lattice.CASE, folder / "spin-up", spin_up)
    energy, dissipation = parent.average("energy"), parent.average("dissipation")
    turnover, series = rounded(energy / dissipation), parent.series
    counted = np.flatnonzero(parent.is_averaged(series["time"]))
    step = rounded(0.7 * float(np.ptp(series["time"][counted]) / np.ptp(series["step"][counted])))
    onward = {**settings, "time.end": turnover, "output": {}}
    return Flow(
        label=f"{nodes} nodes",
        case=_lattice.CASE,
        settings={**settings, "time": {"step": step}},
        states=states(solver, _lattice.CASE, parent, onward, options.repeats),
        steps_between_samples=max(1, round(turnover / LATTICE_SAMPLES / step)),
        modes=lattice_modes,
        wavenumbers=((1 + 5**0.5) / 2) ** np.arange(nodes),
        largest_shells=2,
        unit_temperature=rounded((viscosity * dissipation) ** 0.5),
        turnover=turnover,
        reynolds=energy**2 / (viscosity * dissipation),
    )


def gains(times: Array) -> Array:
    """For each repeat, the time that a tenfold weaker noise buys."""
    decades = -np.log10(NOISES) + np.log10(NOISES).mean()
    return np.asarray(times @ decades / (decades @ decades))


def table(flows: list[Flow], times: list[Array]) -> str:
    header = ["Flow", "Re = E²/(νε)", *(f"T at θ = {number(noise, 1)}" for noise in NOISES)]
    header += ["Delay when θ falls tenfold", "The same in Kolmogorov times"]
    rows = (
        [
            flow.label,
            number(flow.reynolds, 2),
            *(f"{summary(column):.3f}" for column in found.T),
            f"{summary(gains(found)):.3f}",
            f"{summary(gains(found) * np.sqrt(flow.reynolds)):.1f}",
        ]
        for flow, found in zip(flows, times, strict=True)
    )
    return markdown(header, rows)


def draw(flows: list[Flow], weakest: list[Growth], times: list[Array]) -> Figure:
    figure, [*by_scale, arrival] = style.panels(3)
    for axes, at in zip(by_scale, (0, -1), strict=True):
        flow, growth = flows[at], weakest[at]
        shown = range(len(growth.time) - 1, 0, -max(1, len(growth.time) // 10))[::-1]
        for sample, colour in zip(shown, style.shades(len(shown)), strict=True):
            share = growth.difference[sample] / style.positive(growth.both[sample])
            axes.loglog(flow.wavenumbers, style.positive(share), color=colour)
        axes.axhline(ARRIVAL, **style.GUIDE)
        span = f"$t$ = {growth.time[shown[0]]:.2f} to {growth.time[-1]:.2f}"
        axes.set_title(rf"{flow.label}, $\theta$ = {NOISES[-1]:g}, {span}")
        axes.set(xlabel=r"$k/k_{min}$", ylabel=r"$E_\Delta(k)/2E(k)$")
    for at, (flow, found) in enumerate(zip(flows, times, strict=True)):
        label = f"{flow.label}, Re = {flow.reynolds:.2g}"
        colour = style.colour(at)
        arrival.errorbar(NOISES, *mean_and_error(found), marker="o", color=colour, label=label)
    arrival.set(xscale="log", yscale="log", xlabel=r"$\theta$", ylabel=r"$T\varepsilon/E$")
    arrival.invert_xaxis()
    style.legend_above(figure, *arrival.get_legend_handles_labels())
    return figure
