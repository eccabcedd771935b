"""The error of the Taylor-Green vortex's dissipation against core-seconds, for both schemes.

The error is the root mean square difference from a reference over time, as a share of its peak. The
reference is TGV_Re1600.dat, as for taylor-green. A cost is the processor time of a whole run on one
rank, and is kept beside the run. A run that was interrupted starts again.
"""

import argparse
import resource
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..errors import Error
from ..files import Array
from ..solver import Solver
from ..tables import markdown, number
from ._report import Report
from ._settings import SCHEMES, add_option
from ._vortex import read_reference

CELLS = {"staggered": [64, 96, 128, 256], "spectral": [64, 96, 128, 160]}


class Outcome(NamedTuple):
    cells: int
    seconds: float
    error: float
    time: Array
    dissipation: Array


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--reference", type=Path, required=True, metavar="FILE", help="the published table"
    )
    for scheme, cells in CELLS.items():
        add_option(
            parser, f"--{scheme}", cells, "this scheme's grids, by their cells along each axis"
        )
    add_option(parser, "--end", 10.0, "the time at which the runs end")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    if solver.ranks > 1:
        raise Error("the costs are those of one rank. Leave out --ranks")
    times, _, exact = read_reference(options.reference, options.end)
    if times.size < 2 or times[-1] < 0.99 * options.end:
        raise Error(f"{options.reference} does not reach t = {options.end:g}. Give a lower --end")

    def measure(scheme: str, cells: int) -> Outcome:
        folder = options.output / f"{scheme}-{cells}"
        settings = {
            "grid.cells": [cells] * 3,
            "grid.scheme": scheme,
            "time": {"integrator": "rk3", "cfl": 1.65, "end": options.end},
            "output": {"series": {"time": 0.1}},
        }
        record, before = folder.with_suffix(".seconds"), _processor_seconds()
        if not (record.exists() and folder.exists()) or _end_of(record) != options.end:
            # Only a run from its start has a cost.
            shutil.rmtree(folder, ignore_errors=True)
            series = solver.run("taylor-green", folder, settings).series
            record.write_text(f"{options.end!r} {_processor_seconds() - before:.3f}\n")
        else:
            series = solver.run("taylor-green", folder, settings).series
        time, dissipation = series["time"], series["dissipation"]
        squares = (dissipation - np.interp(time, times, exact)) ** 2
        error = np.sqrt(np.average(squares, weights=np.gradient(time))) / exact.max()
        return Outcome(cells, float(record.read_text().split()[1]), error, time, dissipation)

    outcomes = {
        scheme: [measure(scheme, cells) for cells in sorted(set(getattr(options, scheme)))]
        for scheme in SCHEMES
    }
    rows = [
        [
            scheme,
            str(run.cells),
            number(run.seconds),
            f"{run.error:.2%}",
            f"{run.dissipation.max() / exact.max() - 1:+.2%}",
        ]
        for scheme, runs in outcomes.items()
        for run in runs
    ]
    parts = [
        f"The Taylor-Green vortex at Re = 1600 ran to t = {options.end:g} with both schemes, and "
        "is compared with the reference table. The error is the r.m.s. difference in the "
        "dissipation, divided by the reference's peak. The cost is the processor time of a "
        "whole run.",
        markdown(["Scheme", "Cells", "Core-seconds", "Error", "Error of the peak"], rows),
        comparison(outcomes["staggered"][-1], outcomes["spectral"]),
    ]
    figures = {"time-to-accuracy.png": draw(outcomes, times, exact)}
    return Report(options.output, "Time to accuracy", parts, figures)


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _end_of(record: Path) -> float:
    return float(record.read_text().split()[0])


def comparison(staggered: Outcome, spectral: list[Outcome]) -> str:
    aim = f"the staggered scheme's error on {staggered.cells}³"
    better = next((run for run in spectral if run.error <= staggered.error), None)
    if better is None:
        return f"No spectral run reaches {aim}."
    speed_up = np.floor(100 * staggered.seconds / better.seconds) / 100
    return (
        f"Already on {better.cells}³ the spectral scheme is within {aim}. That run is "
        f"{speed_up:.2f} times as fast."
    )


def draw(outcomes: dict[str, list[Outcome]], times: Array, exact: Array) -> Figure:
    figure, [curves, costs] = style.panels(2)
    for scheme, runs in outcomes.items():
        curves.plot(runs[-1].time, runs[-1].dissipation, label=f"{scheme}, ${runs[-1].cells}^3$")
        costs.loglog([run.seconds for run in runs], [run.error for run in runs], "o-", label=scheme)
        for run in runs:
            place = (run.seconds, run.error)
            costs.annotate(str(run.cells), place, (3, 3), textcoords="offset points", fontsize=7)
    curves.plot(times, exact, label="reference", **style.THEORY)
    curves.set(xlabel="$t$", ylabel="dissipation")
    costs.set(xlabel="core-seconds", ylabel="error of the dissipation")
    costs.margins(x=0.12, y=0.1)
    curves.legend()
    costs.legend()
    return figure
