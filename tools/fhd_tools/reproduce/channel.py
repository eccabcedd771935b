"""Turbulent channel flow at Re_τ = 180, beside Moser, Kim and Mansour, Phys. Fluids 11, 943 (1999).

The flow is tripped on half the cells, and then refined. For the whole of the published profiles,
give the folder of their files chan180.means and chan180.reystress.
"""

import argparse
from pathlib import Path

import numpy as np

from .. import style
from ..errors import Error
from ..figures.navier_stokes.walls import WallUnits, variance
from ..files import Array
from ..run import Run
from ..solver import Solver, after
from ..tables import markdown

PUBLISHED = {"Re_τ": 178.12, "Centreline velocity": 18.30, "Bulk velocity": 15.68, "Peak u'": 2.658}
#: In half-heights over the bulk velocity: on the coarse grid, and then before the averages start.
SPIN_UP, SETTLING = 200, 40


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cells",
        type=int,
        nargs=3,
        default=[128, 96, 96],
        metavar=("NX", "NY", "NZ"),
        help="(default: 128 96 96)",
    )
    parser.add_argument("--end", type=float, default=340, metavar="T", help="(default: 340)")
    parser.add_argument("--reference", type=Path, metavar="DIR", help="of the published files")


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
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

    ours, (reynolds, error, _) = folded(run), run.averages["friction_reynolds"]
    bulk = run.average("bulk_velocity") / WallUnits.of(run).speed
    values = [
        f"{reynolds:.1f} ± {error:.1f}",
        f"{ours[1, -1]:.2f}",
        f"{bulk:.2f}",
        f"{ours[2].max():.3f}",
    ]
    rows = [
        [what, value, f"{PUBLISHED[what]}"] for what, value in zip(PUBLISHED, values, strict=True)
    ]
    print(markdown(["In wall units", name, "Published"], rows))
    if reference is not None:
        ratio = ours[1] / np.interp(ours[0], reference[0], reference[1])
        print(f"the mean profile is {ratio.min():.3f} to {ratio.max():.3f} of the published one")
    draw(ours, reference, options.output / "channel.png")
    print(options.output / "channel.png")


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


def draw(ours: Array, reference: Array | None, path: Path) -> None:
    figure, [left, right] = style.panels(2)
    left.semilogx(ours[0], ours[1], "o", label="fhd-mpi")
    labels = ("streamwise r.m.s.", "normal r.m.s.", "spanwise r.m.s.", "shear stress")
    for curve, label in zip(ours[2:], labels, strict=True):
        right.plot(ours[0], curve, "o", markersize=2.5, label=label)
    if reference is None:
        left.axhline(PUBLISHED["Centreline velocity"], label="published centreline", **style.THEORY)
        right.axhline(PUBLISHED["Peak u'"], **style.THEORY)
    else:
        left.semilogx(reference[0, 1:], reference[1, 1:], label="Moser et al.", **style.THEORY)
        right.plot(reference[0], reference[2:].T, **style.THEORY)
    left.set(xlabel="$z^+$", ylabel="$U^+$", xlim=(0.3, 200))
    right.set(xlabel="$z^+$", ylabel="in wall units")
    left.legend()
    right.legend()
    style.save(figure, path, dpi=130)
