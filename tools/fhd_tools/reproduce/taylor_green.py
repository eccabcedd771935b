"""The Taylor-Green vortex at Re = 1600, beside a published simulation.

The reference is TGV_Re1600.dat of Dairay, Lamballais, Laizet and Vassilicos, J. Comput. Phys. 337
(2017), or any table whose first four columns are time, energy, -dE/dt and dissipation.
"""

import argparse
from pathlib import Path

import numpy as np

from .. import style
from ..solver import Solver
from ._vortex import SCHEMES, read_reference


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cells", type=int, default=256, metavar="N", help="(default: 256)")
    parser.add_argument(
        "--scheme", choices=SCHEMES, default=SCHEMES[0], help="(default: staggered)"
    )
    parser.add_argument("--end", type=float, default=12.0, metavar="T", help="(default: 12)")
    parser.add_argument("--reference", type=Path, metavar="FILE", help="the published table")


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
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
    for name, (time, energy, dissipation) in {f"${options.cells}^3$": ours, **curves}.items():
        line = style.THEORY if name == "reference" else {}
        left.plot(time, energy, label=name, **line)
        right.plot(time, dissipation, **line)
        peak = np.argmax(dissipation)
        print(
            f"{name.strip('$')}: energy {np.interp(9, time, energy, right=np.nan):.5f} at t = 9; "
            f"dissipation peaks at {dissipation[peak]:.5f} at t = {time[peak]:.2f}"
        )
    left.set(xlabel="$t$", ylabel="energy")
    right.set(xlabel="$t$", ylabel="dissipation")
    left.legend()
    style.save(figure, options.output / "taylor-green.png", dpi=130)
    print(options.output / "taylor-green.png")
