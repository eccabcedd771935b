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
from ..tables import markdown

ADVECTIONS = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0)
#: The step keeps c Δt √(T/Δx³), the r.m.s. CFL number, at this or less.
CFL = 0.1
LONGEST_STEP = 0.25
#: This many of the modes have kΔx < 0.1, where the grid should not show.
LONG_WAVES = 5


class Estimate(NamedTuple):
    value: Array
    error: Array


class Decay(NamedTuple):
    run: Run
    k: Array
    rates: Estimate
    exponent: Estimate


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--members", type=int, default=8, metavar="N", help="(default: 8)")
    parser.add_argument(
        "--steps", type=int, default=500_000, metavar="N", help="of each (default: 500000)"
    )


def reproduce(solver: Solver, options: argparse.Namespace) -> None:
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
    print(markdown([*header, "Variance/Gibbs's"], map(summary, decays)))
    style.save(draw(decays), options.output / "kpz.png", dpi=130)
    print(options.output / "kpz.png")


def summary(decay: Decay) -> list[str]:
    run, k, rates, exponent = decay
    c, gibbs = run.setting("fluid.advection"), 0.5 * (1 - 1 / run.setting("grid.cells[0]"))
    exponents = exponent, measure(run, LONG_WAVES).exponent
    return [
        f"{c:g}",
        *(f"{z.value:.3f} ± {z.error:.3f}" for z in exponents),
        _ratio(rates.value[0], rates.error[0], viscous_rates(run, k)[0]),
        _ratio(rates.value[0], rates.error[0], c * k[0] ** 1.5) if c else "",
        _ratio(*run.averages["energy"][:2], gibbs, digits=4),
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

    def jackknife(values: Array) -> Estimate:
        return Estimate(values[0], np.sqrt(count - 1) * values[1:].std(axis=0))

    return Decay(run, k, jackknife(rates), jackknife(exponents))


def draw(decays: list[Decay]) -> Figure:
    figure, [rates, exponents, collapse] = style.panels(3, size=(3.2, 2.8))
    for decay, shade in zip(decays, style.shades(len(decays)), strict=True):
        c = decay.run.setting("fluid.advection")
        rates.errorbar(decay.k, *decay.rates, fmt="o", color=shade, label=f"$c$ = {c:g}")
    advections = [decay.run.setting("fluid.advection") for decay in decays]
    for number, (label, modes) in enumerate([("long waves", LONG_WAVES), ("all modes", None)]):
        values, errors = np.transpose([measure(decay.run, modes).exponent for decay in decays])
        exponents.errorbar(
            advections, values, errors, fmt="o", color=style.colour(number), label=label
        )
    exponents.legend(loc="center right")
    strongest, k = decays[-1], decays[-1].k
    rates.plot(k, viscous_rates(strongest.run, k), label=r"$\nu k^2$", **style.THEORY)
    style.power_law(rates, k, (k[0], strongest.rates.value[0]), 1.5, "$k^{3/2}$")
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


def _ratio(value: float, error: float, unit: float, digits: int = 2) -> str:
    return f"{value / unit:.{digits}f} ± {error / unit:.{digits}f}"
