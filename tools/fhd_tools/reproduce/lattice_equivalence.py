"""Gallavotti's equivalence on the golden lattice: Costa et al. (2023), Tables V, VI and Figure 12.

For each viscosity an irreversible flow is brought to a steady state and averaged. A run at constant
energy and one at constant enstrophy then branch from it, each holding the mean that it had.
Two more hold a little more, to show how the error of that mean passes to the results.
Takes about ten minutes of one core, which --ranks divides.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..figures.log_lattice import distributions
from ..files import Array
from ..run import Run
from ..solver import Solver, after
from ..tables import Estimate, markdown, number
from ._lattice import CASE, PAPER, Samples, add_length, estimate, jackknife
from ._report import Report

#: The paper gives no f₀ for these runs. This makes the norm of f its Appendix A's 0.27.
AMPLITUDE = 0.039
#: By viscosity, an energy near the steady one, which only shortens the approach.
STARTING_ENERGIES = {1e-4: 1.0, 1e-5: 1.4, 5e-6: 1.7, 1e-6: 3.5, 1e-7: 14.0}
SETTLING_STEPS, AVERAGING_STEPS = 4000, 12000
#: By how many of its standard errors a conserved mean is raised, to measure the response to it.
NUDGE = 5
COLUMNS = ("energy", "enstrophy", "injection", "viscosity")
#: Tables V and VI for 8 nodes, in per cent: the first three of `COLUMNS`, by viscosity.
PUBLISHED: dict[str, list[tuple[float, ...]]] = {
    "energy": [
        (100, 125.6, 99.9),
        (100, 102.1, 99.7),
        (100, 98.2, 98.6),
        (100, 100, 99.9),
        (100, 100, 97.3),
    ],
    "enstrophy": [
        (98.2, 100, 98.5),
        (99.8, 100, 99.9),
        (98.9, 100, 98.3),
        (99.8, 100, 99.4),
        (100, 100, 96.3),
    ],
}

#: The runs at one viscosity: "fixed", "energy" and "enstrophy", and the last two with "_nudged".
Family = dict[str, Run]


def add_options(parser: argparse.ArgumentParser) -> None:
    add_length(parser)


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    steps = round(AVERAGING_STEPS * options.length)

    def family_at(alone: Solver, viscosity: float) -> Family:
        return branch(alone, options.output / f"{viscosity:.0e}", viscosity, steps)

    families = dict(zip(STARTING_ENERGIES, solver.each(family_at, STARTING_ENERGIES), strict=True))
    figures = {"scores.png": score_figure(families)}
    for viscosity, family in families.items():
        if figure := distributions([family[name] for name in ("fixed", *PUBLISHED)]):
            figures[f"distributions-{viscosity:.0e}.png"] = figure
    parts = [
        "Reversible runs on the golden lattice with 8 nodes are compared with the irreversible run "
        f"whose mean energy or enstrophy they hold, and with {PAPER}. Each is averaged over "
        f"{steps} steps, in reduced units."
    ]
    for conserved in PUBLISHED:
        parts += [
            f"## At constant {conserved}",
            "Each reversible mean is in per cent of the irreversible one, with the paper's value "
            "in brackets. The errors include that of the imposed mean.",
            ratio_table(families, conserved),
            "The score of a shell (equation 18) is 1 if the first three moments of its energy "
            "agree. Its error leaves out that of the imposed mean.",
            score_table(families, conserved),
        ]
    return Report(options.output, "Gallavotti's equivalence", parts, figures)


def branch(solver: Solver, folder: Path, viscosity: float, steps: int) -> Family:
    def run(name: str, fluid: dict[str, object], initial: dict[str, object], steps: int) -> Run:
        settings = {
            "fluid": fluid,
            "initial": initial,
            "forcing.amplitude": AMPLITUDE,
            "time": {"max_step": 0.03, "tolerance": 5e-5, "steps": steps},
            "output": {"series": {"steps": 3}, "spectra": {"steps": 6}},
        }
        return Run(solver.run(CASE, folder / name, settings).path, name.partition("-")[0])

    fixed: dict[str, object] = {"viscosity": viscosity}
    settled = run("settling", fixed, {"energy": STARTING_ENERGIES[viscosity]}, SETTLING_STEPS)
    family = {"fixed": run("fixed", fixed, after(settled), steps)}
    for conserved in PUBLISHED:
        # A longer irreversible run has other means, so its branches are new runs.
        mean = family["fixed"].average(conserved)
        error = estimate(Samples.moment, column(family["fixed"], conserved)).error
        for name, held in [(conserved, mean), (f"{conserved}_nudged", mean + NUDGE * error)]:
            start = {**after(family["fixed"]), conserved: held}
            family[name] = run(f"{name}-{steps}", {"conserve": conserved}, start, steps)
    return family


def column(run: Run, name: str) -> Samples:
    return Samples.of(run, run.series, name)


def ratio(family: Family, conserved: str, name: str) -> Estimate:
    """The reversible mean of a column over the irreversible one, in per cent."""
    fixed, held, nudged = (family[run] for run in ("fixed", conserved, f"{conserved}_nudged"))
    imposed = column(fixed, conserved)
    rise = column(nudged, conserved).moment() - imposed.moment()
    response = (column(nudged, name).moment() - column(held, name).moment()) / rise
    return ratio_at_imposed_mean(column(held, name), column(fixed, name), imposed, float(response))


def ratio_at_imposed_mean(
    reversible: Samples, irreversible: Samples, imposed: Samples, response: float
) -> Estimate:
    """The reversible run holds the mean of `imposed`, which has an error of its own, and its
    result changes by `response` for each unit of that. `imposed` and `irreversible` come from one
    run and err together, so the jackknife leaves the same stretch out of both."""
    both = Samples(np.stack([irreversible.values, imposed.values], axis=1), imposed.weights)

    def per_cent(ours: Samples, fixed: Samples) -> Array:
        mean, held = fixed.moment()
        return np.asarray(100 * (ours.moment() + response * (held - imposed.moment())) / mean)

    return estimate(per_cent, reversible, both)


def score(reversible: Samples, irreversible: Samples) -> Array:
    """Equation 18, with three moments about zero and the base 10."""
    misses = (
        np.abs(reversible.moment(i) / irreversible.moment(i) - 1) / 10 ** (i - 1) for i in (1, 2, 3)
    )
    return np.asarray(1 - sum(misses))


def shell_scores(family: Family, conserved: str) -> tuple[Array, Array]:
    runs = family[conserved], family["fixed"]
    return jackknife(score, *(Samples.of(run, run.spectra, "energy") for run in runs))


def ratio_table(families: dict[float, Family], conserved: str) -> str:
    rows = []
    for (viscosity, family), published in zip(families.items(), PUBLISHED[conserved], strict=True):
        row = [number(viscosity, 1)]
        for name, paper in zip(COLUMNS, [*published, None], strict=True):
            ours = f"{ratio(family, conserved, name):.1f}" + f" ({paper})" * bool(paper)
            row.append("100, imposed" if name == conserved else ours)
        rows.append(row)
    return markdown(["ν", "Energy", "Enstrophy", "Work", "Viscosity"], rows)


def score_table(families: dict[float, Family], conserved: str) -> str:
    rows = [
        [
            number(viscosity, 1),
            *(
                Estimate(value, error) if value > 0 else "negative"
                for value, error in zip(*shell_scores(family, conserved), strict=True)
            ),
        ]
        for viscosity, family in families.items()
    ]
    wavenumbers = next(iter(families.values()))["fixed"].spectra["wavenumber"]
    header = ["ν", *(f"k = {k:.1f}" for k in wavenumbers)]
    return markdown(header, rows)


def score_figure(families: dict[float, Family]) -> Figure:
    figure, panels = style.panels(2)
    for axes, conserved in zip(panels, PUBLISHED, strict=True):
        for (viscosity, family), shade in zip(
            families.items(), style.shades(len(families)), strict=True
        ):
            k, label = family["fixed"].spectra["wavenumber"], rf"$\nu$ = {viscosity:.0e}"
            axes.errorbar(k, *shell_scores(family, conserved), marker="o", color=shade, label=label)
        axes.axhline(0.9, **style.GUIDE)
        axes.set(
            xscale="log",
            xlabel="$k$",
            ylabel="score",
            ylim=(0.4, 1.05),
            title=f"Constant {conserved}",
        )
    panels[1].legend()
    return figure
