"""Turbulent channel flow at Re_τ = 180, beside Moser, Kim and Mansour, Phys. Fluids 11, 943 (1999).

The flow is tripped on half the cells, and then refined. For the whole of the published profiles,
give the folder of their files chan180.means and chan180.reystress.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..errors import Error
from ..figures.navier_stokes.walls import WallUnits, variance
from ..files import Array
from ..run import Run
from ..solver import Solver, after
from ..tables import Estimate, Row, markdown, span
from ._report import Report
from ._settings import add_option

#: In wall units. The published files give the other two peaks.
REYNOLDS, CENTRELINE, BULK, STREAMWISE_PEAK = 178.12, 18.30, 15.68, 2.658
DIRECTIONS = ("streamwise", "normal", "spanwise")
#: In half-heights over the bulk velocity: on the coarse grid, and then before the averages start.
SPIN_UP, SETTLING = 200, 40


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(
        parser,
        "--cells",
        [128, 96, 96],
        "the cells along the flow, the span and the height",
        nargs=3,
        metavar=("NX", "NY", "NZ"),
    )
    add_option(
        parser, "--end", 340.0, "the time on the fine grid, in half-heights over the bulk velocity"
    )
    parser.add_argument(
        "--reference", type=Path, metavar="DIR", help="the folder of the published files"
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    if min(options.cells) < 8 or options.cells[2] % 2 or not options.end > SETTLING:
        raise Error(
            f"give at least 8 cells on each axis, an even NZ, and an --end above {SETTLING}"
        )
    reference = read_reference(options.reference) if options.reference else None
    name = "x".join(map(str, options.cells))
    coarse = {"grid.cells": [count // 2 for count in options.cells], "time.end": SPIN_UP}
    parent = solver.run("channel", options.output / f"spin-up-{name}", coarse)
    settings = {
        "grid.cells": options.cells,
        "time.end": options.end,
        "output.average_from": SETTLING,
    }
    run = solver.run("channel", options.output / name, {**settings, "initial": after(parent)})

    ours = folded(run)
    parts = [
        f"Turbulent channel flow on {name.replace('x', ' × ')} cells is compared with Moser, Kim "
        f"and Mansour, Phys. Fluids 11, 943 (1999). The averages span {options.end - SETTLING:g} "
        "half-heights over the bulk velocity.",
        table(run, ours, reference),
    ]
    if reference is not None:
        ratio = ours[1] / np.interp(ours[0], reference[0], reference[1])
        parts.append(f"The mean velocity profile is {span(ratio)} times theirs.")
    figures = {"channel.png": draw(ours, reference)}
    return Report(options.output, "Channel flow at Re_τ = 180", parts, figures)


def table(run: Run, ours: Array, reference: Array | None) -> str:
    bulk = run.average("bulk_velocity") / WallUnits.of(run).speed
    rows: list[Row] = [
        ["Re_τ", f"{Estimate(*run.averages['friction_reynolds'][:2]):.1f}", REYNOLDS],
        ["Centreline velocity", f"{ours[1, -1]:.2f}", f"{CENTRELINE:.2f}"],
        ["Bulk velocity", f"{bulk:.2f}", BULK],
    ]
    peaks = [STREAMWISE_PEAK] if reference is None else reference[2:5].max(axis=1)
    for direction, curve, peak in zip(DIRECTIONS, ours[2:], peaks, strict=False):
        rows.append([f"Peak {direction} r.m.s. velocity", f"{curve.max():.3f}", f"{peak:.3f}"])
    return markdown(["In wall units", "fhd-mpi", "Moser et al."], rows)


def folded(run: Run) -> Array:
    """In wall units, and averaged over the two halves: the distance from the wall, the mean
    velocity, the streamwise, normal and spanwise r.m.s., and the turbulent shear stress."""
    units, half = WallUnits.of(run), run.setting("grid.cells")[2] // 2

    def fold(profile: Array, sign: float = 1) -> Array:
        return np.asarray((profile + sign * profile[::-1])[:half] / 2)

    speeds = [fold(run.mean("profiles/u")), *(np.sqrt(fold(variance(run, name))) for name in "uwv")]
    stress = -fold(run.mean("profiles/uw"), -1) / units.speed**2
    return np.array(
        [run.spectra["profiles/z"][:half] / units.length, *np.divide(speeds, units.speed), stress]
    )


def read_reference(folder: Path) -> Array:
    """In the order of `folded`."""
    try:
        means, stresses = (
            np.loadtxt(folder / f"chan180.{name}").T for name in ("means", "reystress")
        )
        return np.array([means[1], means[2], *np.sqrt(stresses[2:5]), -stresses[5]])
    except (OSError, ValueError, IndexError) as cause:
        mend = "Give the folder of chan180.means and chan180.reystress"
        raise Error(f"cannot read the profiles in {folder}: {cause}. {mend}") from cause


def draw(ours: Array, reference: Array | None) -> Figure:
    figure, [left, right] = style.panels(2)
    left.semilogx(ours[0], ours[1], "o", label="fhd-mpi")
    labels = (*(f"{direction} r.m.s." for direction in DIRECTIONS), "shear stress")
    for curve, label in zip(ours[2:], labels, strict=True):
        right.plot(ours[0], curve, "o", markersize=2.5, label=label)
    if reference is None:
        left.axhline(CENTRELINE, label="published centreline", **style.THEORY)
        right.axhline(STREAMWISE_PEAK, **style.THEORY)
    else:
        left.semilogx(reference[0, 1:], reference[1, 1:], label="Moser et al.", **style.THEORY)
        right.plot(reference[0], reference[2:].T, **style.THEORY)
    left.set(xlabel="$z^+$", ylabel="$U^+$", xlim=(0.3, 200))
    right.set(xlabel="$z^+$", ylabel="in wall units")
    left.legend()
    right.legend()
    return figure
