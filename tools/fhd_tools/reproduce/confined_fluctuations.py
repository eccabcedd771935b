"""Giant fluctuations between walls, with and without gravity, against exact linear theory.

The spectrum of the concentration is taken halfway between the walls. There, giant fluctuations rise
as k⁻³ towards long waves, until gravity or the walls cut them off.
"""

import argparse
from itertools import pairwise
from typing import Any

import numpy as np

from .. import style
from ..run import Run
from ..solver import Solver
from ..tables import markdown
from ._layer import Layer, height, measured

RAYLEIGH_NUMBERS = (0, -10_000)
#: The waves are compared in bands, which start at these numbers of periods in the box.
BANDS = (1, 3, 5, 8, 11, 15, 20, 26, 33)


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--end", type=float, default=150, metavar="T", help="in diffusion times (default: 150)"
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    def run(solver: Solver, rayleigh: int) -> Run:
        settings = {"scalars.0.buoyancy": [0, 10 * rayleigh], "time.end": options.end}
        folder = options.output / f"rayleigh{rayleigh}"
        return solver.run(
            "confined-fluctuations", folder, {**settings, "output.snapshots.time": options.end}
        )

    figure, [left, right] = style.panels(2)
    rows = []
    for number, done in enumerate(solver.each(run, RAYLEIGH_NUMBERS)):
        k, mean, error = (each[: BANDS[-1] - 1] for each in measured(done, "scalars/solute"))
        white = done.setting("scalars.0.noise") * done.setting("grid.cells")[1]
        layer, steady = Layer.of(done), np.array([np.inf])
        theory = np.array([layer.variances(wave, height(done), steady)[1, 0] for wave in k]) + white
        bands = [slice(first - 1, end - 1) for first, end in pairwise(BANDS)]
        centres, ratios = (
            np.array([each[band].mean() for band in bands]) for each in (k, mean / theory)
        )
        errors = [np.linalg.norm((error / theory)[band]) / len(k[band]) for band in bands]
        line: dict[str, Any] = {
            "color": style.colour(number),
            "label": f"Ra = {RAYLEIGH_NUMBERS[number]}",
        }
        left.loglog(k, mean, "o", **line)
        left.loglog(k, theory, label="theory" if number else None, **style.THEORY)
        right.errorbar(centres, ratios, errors, fmt="o", **line)
        cells = [f"{ratio:.3f} ± {error:.3f}" for ratio, error in zip(ratios, errors, strict=True)]
        rows.append([line["label"], *cells])
    left.set(xlabel="$kH$", ylabel="$S(k)$ at half height")
    left.legend()
    right.axhline(1, **style.THEORY)
    right.set(xlabel="$kH$", ylabel="over theory", xscale="log", ylim=(0.85, 1.15))
    style.save(figure, options.output / "confined-fluctuations.png", dpi=130)
    print(markdown(["S over theory at kH =", *(f"{centre:.2g}" for centre in centres)], rows))
    print(options.output / "confined-fluctuations.png")
