"""The two experiments of Droniou, Le and Wichmann on power-law fluids with transport noise.

Runs forced-box and lid-driven-cavity for three exponents and three steps, and gives the orders of
their Table 1, the energies and the cavity's corner vortices. With 100 samples
it takes about twenty minutes of one core, which --ranks divides.
"""

import argparse
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..errors import Error
from ..figures import power_law as figures
from ..files import Array
from ..power_law import Raster, moments
from ..run import Run
from ..solver import Solver
from ..tables import Estimate, Row, markdown, number
from ._repeats import summary
from ._report import Report
from ._settings import add_option

CASES = BOX, CAVITY = "forced-box", "lid-driven-cavity"
EXPONENTS = (1.5, 2.0, 3.0)
#: The steps are 2 to the minus these.
LEVELS = (7, 8, 9)
#: Far below the sampling error, and quicker than the default.
TOLERANCE = 1e-5
TABLE_1 = {
    (BOX, 1.5): (1.11, 1.12),
    (BOX, 2.0): (1.03, 1.04),
    (BOX, 3.0): (1.43, 1.44),
    (CAVITY, 1.5): (0.85, 0.88),
    (CAVITY, 2.0): (0.79, 0.85),
    (CAVITY, 3.0): (0.67, 0.73),
}

#: For each case and exponent: the ensembles from coarse to fine, and the finest run without noise.
Noisy = Mapping[tuple[str, float], list[Run]]
Calm = Mapping[tuple[str, float], Run]


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--samples", 100, "the paths of each ensemble")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    if options.samples < 2:
        raise Error("--samples must be at least 2")

    def run(case: str, exponent: float, level: int, is_noisy: bool) -> Run:
        name = f"p{exponent:g}-step{level}" if is_noisy else f"p{exponent:g}-calm"
        settings = {"fluid.exponent": exponent, "time.step": 2.0**-level}
        settings |= {"ensemble.members": options.samples} if is_noisy else {"noise.amplitude": 0}
        settings |= {"output.average_from": 0.5, "solver.tolerance": TOLERANCE}
        path = solver.run(case, options.output / case / name, settings).path
        return Run(path, f"p = {exponent:g}" + ", no noise" * (not is_noisy))

    noisy = {key: [run(*key, level, True) for level in LEVELS] for key in TABLE_1}
    calm = {key: run(*key, LEVELS[-1], False) for key in TABLE_1}
    orders = [
        "Mean squared increment",
        "Orders",
        "The paper's Table 1",
        "Largest gap",
        "Orders, t ≥ ½",
    ]
    steps = [f"With noise, τ = 1/{2**level}" for level in LEVELS]
    vortices = ["Cavity", "Area of the corner vortices, left and right", "Their largest ψ"]
    parts = [
        "The two experiments of Droniou, Le and Wichmann are compared with their paper. Each ran "
        f"to t = 1 with {options.samples} samples, for the exponents p and the time steps τ below. "
        "All quantities are dimensionless. The runs share one seed, so their errors are "
        "correlated.",
        "## The mean squared increment",
        "The velocity's squared increment in a step is averaged over 0 < t ≤ 1, for each τ from "
        "coarse to fine. An order is log₂ of the ratio of two such means. The last column leaves "
        "out the initial transient, and is not in the paper.",
        markdown(["Case", "p", *orders], order_rows(noisy)),
        "## The energy at t = 1",
        markdown(
            ["Case", "p", f"No noise, τ = 1/{2 ** LEVELS[-1]}", *steps], energy_rows(noisy, calm)
        ),
        "## The cavity's corner vortices",
        "The flow is averaged over the samples and over t ≥ ½, at the finest step. A corner vortex "
        "is the part of a lower quarter where the stream function ψ has the opposite sign to the "
        "main vortex. Its area is a share of the cavity's.",
        markdown(vortices, vortex_rows(noisy, calm)),
    ]
    return Report(options.output, "Power-law fluids with transport noise", parts, draw(noisy, calm))


def last_values(ensemble: Run, column: str) -> Array:
    return np.array([member.series[column][-1] for member in ensemble.members])


def order_rows(noisy: Noisy) -> Iterator[Row]:
    for (case, exponent), printed in TABLE_1.items():
        values = np.array([last_values(r, "mean_squared_increment") for r in noisy[case, exponent]])
        means = values.mean(axis=1)
        orders = -np.diff(np.log2(means))
        # A member has one Brownian path at all steps, so the errors of two means partly cancel.
        shares = np.diff(values / means[:, None], axis=0)
        errors = shares.std(axis=1, ddof=1) / np.sqrt(values.shape[1]) / np.log(2)
        found = ", ".join(f"{Estimate(*pair):.2f}" for pair in zip(orders, errors, strict=True))
        sizes, theirs = ", ".join(map(number, means)), ", ".join(map(str, printed))
        gap = np.abs(orders - printed).max()
        settled = np.log2([run.average("squared_increment") for run in noisy[case, exponent]])
        late = ", ".join(f"{order:.2f}" for order in -np.diff(settled))
        yield f"`{case}`", f"{exponent:g}", sizes, found, theirs, f"{gap:.2f}", late


def energy_rows(noisy: Noisy, calm: Calm) -> Iterator[Row]:
    for (case, exponent), ensembles in noisy.items():
        energies = (summary(last_values(ensemble, "energy")) for ensemble in ensembles)
        without = number(calm[case, exponent].series["energy"][-1])
        yield f"`{case}`", f"{exponent:g}", without, *energies


def vortex_rows(noisy: Noisy, calm: Calm) -> Iterator[Row]:
    for exponent in EXPONENTS:
        for run in calm[CAVITY, exponent], noisy[CAVITY, exponent][-1]:
            corners = corner_stream_functions(run)
            areas = ", ".join(f"{np.mean(corner > 0) / 4:.2%}" for corner in corners)
            peaks = ", ".join(number(max(corner.max(), 0), 2) for corner in corners)
            yield run.label, areas, peaks


def corner_stream_functions(cavity: Run) -> list[Array]:
    """ψ = ∫ u dy of the mean flow in the two lower quarters. The main vortex has ψ < 0."""
    raster = Raster(cavity, pixels=480)
    u = raster(moments(cavity, "whole_steps")[0])[0]
    stream = (np.cumsum(u, axis=0) - u / 2) / len(raster.y)
    return list(np.hsplit(stream[raster.y < 0.5], 2))


def draw(noisy: Noisy, calm: Calm) -> dict[str, Figure]:
    drawn: dict[str, Figure | None] = {"energy": energies(noisy, calm)}
    drawn["increments"] = increments(noisy)
    for case in CASES:
        finest = [noisy[case, exponent][-1] for exponent in EXPONENTS]
        without = [calm[case, exponent] for exponent in EXPONENTS]
        drawn[f"{case}-streamlines"] = figures.streamlines(without + finest)
        drawn[f"{case}-deviation"] = figures.velocity_deviation(finest)
        drawn[f"{case}-probe"] = figures.point_velocity(finest)
    return {f"figures/power-law-{name}.png": figure for name, figure in drawn.items() if figure}


def energies(noisy: Noisy, calm: Calm) -> Figure:
    figure, panels = style.panels(4, columns=2)
    for (row, case), (at, exponent) in product(enumerate(CASES), enumerate(EXPONENTS)):
        history, distribution = panels[2 * row : 2 * row + 2]
        run, without = noisy[case, exponent][-1], calm[case, exponent].series
        colour = style.colour(at)
        figures.draw_energy(history, distribution, run, {"color": colour, "label": run.label})
        history.plot(without["time"], without["energy"], "--", color=colour)
        history.set_title(f"{case} (dashed: no noise)")
        distribution.set_title("whole steps, and half steps (dotted)")
    panels[2].legend(loc="lower right", ncols=3)
    return figure


def increments(noisy: Noisy) -> Figure:
    figure, panels = style.panels(2)
    for axes, case in zip(panels, CASES, strict=True):
        for at, exponent in enumerate(EXPONENTS):
            for run, dashes in zip(noisy[case, exponent], (":", "--", "-"), strict=True):
                curve = run.series["time"][1:], run.series["mean_squared_increment"][1:]
                label = run.label if dashes == "-" else None
                axes.loglog(*curve, linestyle=dashes, color=style.colour(at), label=label)
        axes.set(xlabel="$t$", ylabel="mean squared increment", title=case)
    panels[0].legend()
    return figure
