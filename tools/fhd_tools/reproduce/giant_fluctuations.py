"""Giant fluctuations: the k⁻⁴ structure factor of a scalar in a mean gradient, against theory."""

import argparse

import numpy as np

from .. import style
from ..figures.navier_stokes.scales import whole_shells
from ..solver import Solver
from ._scalars import giant_fluctuations

CURVE = "scalars/concentration/structure_factor"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", type=int, default=8000, metavar="N", help="(default: 8000)")


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
    run = solver.run("giant-fluctuations", options.output / "run", {"time.steps": options.steps})
    shells, level = whole_shells(run), run.setting("scalars[0].noise")
    gradient = [component**2 for component in run.setting("scalars[0].mean_gradient")]
    theory = giant_fluctuations(run, gradient)[shells]
    k, excess = run.spectra["wavenumber"][shells], run.mean(CURVE)[shells] - level
    error = run.statistics.get(f"error/{CURVE}", np.full(len(shells), np.nan))[shells]

    figure, [left, right] = style.panels(2)
    left.loglog(k, excess + level, "o", label="measured")
    left.loglog(k, theory + level, label="theory", **style.THEORY)
    left.axhline(level, label=r"equilibrium, $\epsilon$", **style.GUIDE)
    left.set(xlabel="$k$", ylabel="$S(k)$")
    left.legend()
    right.errorbar(k, excess / theory, error / theory, fmt="o")
    right.axhline(1, **style.THEORY)
    right.set(xlabel="$k$", ylabel=r"$(S - \epsilon)$ over theory", ylim=(0.9, 1.1))
    style.save(figure, options.output / "giant-fluctuations.png", dpi=130)
    ratio = excess / theory
    print(f"S - ε over theory, in {len(k)} shells: {ratio.min():.3f} to {ratio.max():.3f}")
    print(options.output / "giant-fluctuations.png")
