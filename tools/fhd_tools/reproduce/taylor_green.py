"""The Taylor-Green vortex at Re = 1600, beside a published simulation.

The reference is TGV_Re1600.dat of Dairay, Lamballais, Laizet and Vassilicos, J. Comput. Phys. 337
(2017), or any table whose first four columns are time, energy, -dE/dt and dissipation.
"""

import argparse
from pathlib import Path

import numpy as np

from .. import style
from ..solver import Solver
from ..tables import markdown, number
from ._report import Report
from ._settings import SCHEMES, add_option
from ._vortex import read_reference


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--cells", 256, "the cells along each axis")
    add_option(parser, "--scheme", SCHEMES[0], "the scheme in space", choices=SCHEMES)
    add_option(parser, "--end", 12.0, "the time at which the run ends")
    parser.add_argument("--reference", type=Path, metavar="FILE", help="the published table")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    curves = {}
    if options.reference:
        curves["reference"] = read_reference(options.reference, options.end)
    settings = {
        "grid.cells": [options.cells] * 3,
        "grid.scheme": options.scheme,
        "time": {"integrator": "rk3", "cfl": 1.6, "end": options.end},
        "output": {"series": {"steps": 2}},
    }
    folder = f"{options.scheme}-{options.cells}".removeprefix("staggered-")
    series = solver.run("taylor-green", options.output / folder, settings).series
    ours = np.array([series[name] for name in ("time", "energy", "dissipation")])

    figure, [left, right] = style.panels(2)
    rows = []
    for name, (time, energy, dissipation) in {f"{options.cells}³": ours, **curves}.items():
        line = style.THEORY if name == "reference" else {}
        left.plot(time, energy, label=name, **line)
        right.plot(time, dissipation, **line)
        peak = np.argmax(dissipation)
        late = number(np.interp(9, time, energy, right=np.nan), 4)
        rows.append([name, late, number(dissipation[peak], 4), f"{time[peak]:.2f}"])
    left.set(xlabel="$t$", ylabel="energy")
    right.set(xlabel="$t$", ylabel="dissipation")
    left.legend()
    compared = "It is compared with the reference table." if curves else "No --reference was given."
    parts = [
        f"The vortex ran to t = {options.end:g} on {options.cells}³ {options.scheme} cells, in "
        f"units where its velocity and wavenumber are 1. {compared}",
        markdown(["", "Energy at t = 9", "Peak dissipation", "Time of the peak"], rows),
    ]
    return Report(
        options.output, "The Taylor-Green vortex at Re = 1600", parts, {"taylor-green.png": figure}
    )
