"""Giant fluctuations: the k⁻⁴ structure factor of a scalar in a mean gradient, against theory."""

import argparse

import numpy as np

from .. import style
from ..figures.navier_stokes.scales import whole_shells
from ..solver import Solver
from ..tables import Estimate, markdown, number, span
from ._report import Report
from ._scalars import giant_fluctuations
from ._settings import add_option

CURVE = "scalars/concentration/structure_factor"


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--steps", 8000, "the length of the run")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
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
    ratios = (
        f"{Estimate(*pair):.3f}" for pair in zip(excess / theory, error / theory, strict=True)
    )
    parts = [
        "In a mean gradient, thermal velocities raise a scalar's structure factor S above its "
        f"equilibrium value ε. After {options.steps} steps, S - ε is {span(excess / theory)} times "
        f"linear theory in {len(k)} shells, with no fitted constant. The units are reduced.",
        markdown(
            ["k", "S - ε", "Divided by theory"],
            zip(map(number, k), map(number, excess), ratios, strict=True),
        ),
    ]
    return Report(options.output, "Giant fluctuations", parts, {"giant-fluctuations.png": figure})
