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
from ..tables import Estimate, markdown, number
from ._layer import Layer, height, measured
from ._report import Report
from ._settings import add_option

RAYLEIGH_NUMBERS = (0, -10_000)
#: The waves are compared in bands, which start at these numbers of periods in the box.
BANDS = (1, 3, 5, 8, 11, 15, 20, 26, 33)


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--end", 150.0, "the length of each run, in diffusion times")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    def run(solver: Solver, rayleigh: int) -> Run:
        settings = {"scalars.0.buoyancy": [0, 10 * rayleigh], "time.end": options.end}
        folder = options.output / f"rayleigh{rayleigh}"
        return solver.run(
            "confined-fluctuations", folder, {**settings, "output.snapshots.time": options.end}
        )

    figure, [left, right] = style.panels(2)
    columns = {}
    for at, done in enumerate(solver.each(run, RAYLEIGH_NUMBERS)):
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
            "color": style.colour(at),
            "label": f"Ra = {RAYLEIGH_NUMBERS[at]}",
        }
        left.loglog(k, mean, "o", **line)
        left.loglog(k, theory, label="theory" if at else None, **style.THEORY)
        right.errorbar(centres, ratios, errors, fmt="o", **line)
        columns[line["label"]] = [
            f"{Estimate(*pair):.3f}" for pair in zip(ratios, errors, strict=True)
        ]
    left.set(xlabel="$kH$", ylabel="$S(k)$ at half height")
    left.legend()
    right.axhline(1, **style.THEORY)
    right.set(xlabel="$kH$", ylabel="over theory", xscale="log", ylim=(0.85, 1.15))
    parts = [
        "Walls hold a concentration gradient across a layer of height H. The table gives the "
        "spectrum of the concentration at half height divided by linear theory, in bands of "
        f"wavenumbers k, over {options.end:g} diffusion times. A negative Rayleigh number is "
        "stable gravity.",
        markdown(
            ["kH", *columns], zip([number(k, 2) for k in centres], *columns.values(), strict=True)
        ),
    ]
    return Report(
        options.output,
        "Giant fluctuations between walls",
        parts,
        {"confined-fluctuations.png": figure},
    )
