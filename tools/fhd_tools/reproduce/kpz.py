"""Burgers: the decay of Fourier modes passes from νk² to the KPZ law k^(3/2) as c grows.

Runs an ensemble of the case `burgers` for each advection c, and fits the exponent z of Γ ∝ k^z.
"""

import argparse
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..errors import Error
from ..figures.burgers import decay_rates, viscous_rates
from ..files import Array
from ..run import Run
from ..solver import Solver
from ..tables import Estimate, Row, markdown, span
from ._report import Report
from ._settings import add_option

ADVECTIONS = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0)
#: The step keeps c Δt √(T/Δx³), the r.m.s. CFL number, at this or less.
CFL = 0.1
LONGEST_STEP = 0.25
#: This many of the modes have kΔx < 0.1, where the grid should not show.
LONG_WAVES = 5


class Decay(NamedTuple):
    run: Run
    k: Array
    rates: Array
    errors: Array
    exponent: Estimate


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--members", 8, "the members of each ensemble")
    add_option(parser, "--steps", 500_000, "the length of each member")


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    if options.members < 2 or options.steps < 50_000:
        raise Error("the fits need at least --members 2 and --steps 50000")
    decays = []
    for c in ADVECTIONS:
        settings = {
            "fluid.advection": c,
            "time.step": CFL / max(c, CFL / LONGEST_STEP),
            "time.steps": options.steps,
            "ensemble.members": options.members,
        }
        decays.append(measure(solver.run("burgers", options.output / f"c-{c:g}", settings)))
    header = ["c", "z", "z, long waves", "Γ/νk², lowest k", "Γ/ck^(3/2), lowest k"]
    k = decays[0].k
    parts = [
        "In the fluctuating Burgers equation, a mode's time correlation falls to 1/e at a rate "
        "Γ ∝ k^z. Theory gives Γ = νk² without advection, and the Kardar-Parisi-Zhang exponent "
        f"z = 3/2 with it. Each advection coefficient c ran {options.members} members of "
        f"{options.steps} steps, with ν = T = Δx = 1. z is fitted to all {len(k)} modes, from "
        f"k = {span(k)}, and to the {LONG_WAVES} longest waves.",
        markdown([*header, "Variance divided by Gibbs's"], map(summary, decays)),
        "Errors come from a jackknife over the members. All rows share one seed.",
    ]
    return Report(options.output, "From viscous decay to KPZ", parts, {"kpz.png": draw(decays)})


def summary(decay: Decay) -> Row:
    run, k, rates, errors, exponent = decay
    c, gibbs = run.setting("fluid.advection"), 0.5 * (1 - 1 / run.setting("grid.cells[0]"))
    return [
        f"{c:g}",
        *(f"{z:.3f}" for z in (exponent, measure(run, LONG_WAVES).exponent)),
        f"{_ratio(rates[0], errors[0], viscous_rates(run, k)[0]):.2f}",
        f"{_ratio(rates[0], errors[0], c * k[0] ** 1.5):.2f}" if c else "",
        f"{_ratio(*run.averages['energy'][:2], gibbs):.4f}",
    ]


def measure(run: Run, modes: int | None = None) -> Decay:
    """The rates of the ensemble's mean correlation, with errors from leaving out each member.

    The exponent is fitted to the lowest `modes`, or to all.
    """
    k, lags = (run.statistics[f"correlation/{name}"] for name in ("wavenumber", "lag"))
    members = np.array([member.statistics["correlation/velocity"] for member in run.members])
    total, count = members.sum(axis=0), len(members)
    rates = np.array([decay_rates(lags, sums) for sums in [total, *(total - members)]])
    # A mode's relative error goes as one over the root of its number of lifetimes.
    fitted = rates[:, :modes]
    exponents = np.polyfit(np.log(k[:modes]), np.log(fitted).T, 1, w=np.sqrt(fitted[0]))[0]

    def jackknife(values: Array) -> tuple[Array, Array]:
        return values[0], np.sqrt(count - 1) * values[1:].std(axis=0)

    return Decay(run, k, *jackknife(rates), Estimate(*map(float, jackknife(exponents))))


def draw(decays: list[Decay]) -> Figure:
    figure, [rates, exponents, collapse] = style.panels(3, size=(3.2, 2.8))
    for decay, shade in zip(decays, style.shades(len(decays)), strict=True):
        c = decay.run.setting("fluid.advection")
        rates.errorbar(
            decay.k, decay.rates, decay.errors, fmt="o", color=shade, label=f"$c$ = {c:g}"
        )
    advections = [decay.run.setting("fluid.advection") for decay in decays]
    for at, (label, modes) in enumerate([("long waves", LONG_WAVES), ("all modes", None)]):
        values, errors = np.transpose([measure(decay.run, modes).exponent for decay in decays])
        exponents.errorbar(advections, values, errors, fmt="o", color=style.colour(at), label=label)
    exponents.legend(loc="center right")
    strongest, k = decays[-1], decays[-1].k
    rates.plot(k, viscous_rates(strongest.run, k), label=r"$\nu k^2$", **style.THEORY)
    style.power_law(rates, k, (k[0], strongest.rates[0]), 1.5, "$k^{3/2}$")
    rates.set(xscale="log", yscale="log", xlabel="$k$", ylabel=r"$\Gamma(k)$")
    style.legend_above(figure, *rates.get_legend_handles_labels())
    exponents.axhline(2.0, **style.THEORY)
    exponents.axhline(1.5, **style.GUIDE)
    exponents.set(xlabel="$c$", ylabel="exponent $z$")

    statistics, c = strongest.run.statistics, strongest.run.setting("fluid.advection")
    for wavenumber, row in zip(k, statistics["correlation/velocity"], strict=True):
        scaled = c * wavenumber**1.5 * statistics["correlation/lag"]
        collapse.plot(scaled, row / row[0], color=style.colour(1), linewidth=0.5)
    collapse.axhline(0, color="#bbbbbb", linewidth=0.5, zorder=0)
    collapse.set(xlim=(0, 10), xlabel=r"$c\,k^{3/2}\tau$")
    collapse.set_ylabel(rf"$C(k, \tau)\,/\,C(k, 0)$ at $c$ = {c:g}")
    return figure


def _ratio(value: float, error: float, unit: float) -> Estimate:
    return Estimate(value / unit, error / unit)
