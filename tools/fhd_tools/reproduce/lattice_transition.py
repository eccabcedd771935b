"""The phase transition on the golden lattice: Costa et al. (2023), Figures 2, 3, Tables I, II, IV.

Sweeps the forcing at constant energy. On one core, 8 nodes take about 8 minutes, 12 nodes about 20
and 20 nodes about two hours; --ranks divides that.
"""

import argparse
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..files import Array
from ..run import Run
from ..solver import Solver
from ..tables import Estimate, markdown
from . import _lattice_large as large
from ._lattice import CASE, PAPER, WARM, Samples, add_length, estimate, exponent
from ._report import Report
from ._settings import add_option


class Plan(NamedTuple):
    max_step: float
    settling_time: float
    averaging_time: float
    #: f₀ in thousandths; the energy is 1.
    amplitudes: list[int]


#: The ratio of R_r over which the viscosity's rise is measured.
RISE = 1.2
PLANS = {
    8: Plan(0.03, 40, 400, [4, 6, 9, 13, 17, 21, 25, 29, 33, 37, 42, 48, 56, 66, 80, 100]),
    12: Plan(0.02, 60, 200, [3, 4, 6, 9, 12, 15, 18, 20, 22, 24, 27, 32, 40, 50]),
}
#: The labels of `fits`, each with the paper's values by nodes. Its R_r are divided by 2,200.
FITS: dict[str, dict[int, float | str]] = {
    "α in ⟨ν_r⟩ ∝ R_r^α, for the three weakest forces": dict.fromkeys([8, 12, 20], "about 2"),
    "The same exponent for the work": {},
    "1000 R*₋, where the viscosity's steepest rise begins": {8: 2.0, 12: 1.27, 20: 0.82},
    "1000 R*, where σ/⟨Ω̃⟩ peaks": {8: 2.27, 12: 1.82, 20: 1.25},
    "1000 R₀, where a line through the warm ⟨Ω̃⟩ reaches 0": {},
    "β of Ω̃": {12: 0.5, 20: 1},
    "γ_l of Ω̃": {8: 2.2, 12: 1.8, 20: 1.0},
    "γ_r of Ω̃": {8: 1.0, 12: 1.0, 20: 1.0},
    "β of μ̃ = √Ω̃": {12: 0.27, 20: 0.5},
    "γ_l of μ̃": {8: 1.6, 12: 1.4, 20: 1.0},
    "γ_r of μ̃": {8: 1.0, 12: 1.0, 20: 1.0},
}


def add_options(parser: argparse.ArgumentParser) -> None:
    every = [*PLANS, large.NODES]
    add_option(
        parser, "--nodes", every, "the lattices, by their nodes on a half-axis", choices=every
    )
    add_length(parser)


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    curves = [Curve.of(sweep(solver, options, nodes)) for nodes in options.nodes]
    parts = [
        "A sweep of the force at constant energy on the golden lattice is compared with "
        f"{PAPER}. The units are reduced. R_r is the control parameter, ν_r the reversible "
        "viscosity, Ω̃ the normalised enstrophy, and σ its standard deviation.",
        "## Critical points and exponents",
        "Below R*, the mean of Ω̃ goes as (R* - R_r)^β, and σ/⟨Ω̃⟩ as (R* - R_r)^(-γ_l). γ_r is "
        "the latter exponent above R*. The paper's values are in brackets. Its R_r are about 2,200 "
        "times ours for no known reason, and are divided by that fitted number.",
        fit_table(curves),
    ]
    for curve in curves:
        parts += [f"## Every point with {curve.nodes} nodes", point_table(curve)]
    figures = {"transition.png": draw(curves)}
    return Report(
        options.output, "The phase transition of reversible Navier-Stokes", parts, figures
    )


def sweep(solver: Solver, options: argparse.Namespace, nodes: int) -> list[Run]:
    if nodes == large.NODES:
        return large.sweep(solver, options.output, large.AVERAGING_TIMES, options.length)
    plan = PLANS[nodes]
    settings = {
        "lattice.nodes": nodes,
        "time.max_step": plan.max_step,
        "time.end": plan.settling_time + plan.averaging_time * options.length,
        "output.average_from": plan.settling_time,
        "sweep.forcing.amplitude": [amplitude / 1000 for amplitude in plan.amplitudes],
    }
    return solver.run(CASE, options.output / f"nodes-{nodes}", settings).points


@dataclass(frozen=True)
class Curve:
    """One sweep, by rising R_r."""

    nodes: int
    points: list[Run]
    control: Array

    @classmethod
    def of(cls, points: list[Run]) -> "Curve":
        points = sorted(points, key=lambda point: point.average("control_parameter"))
        control = np.array([point.average("control_parameter") for point in points])
        return cls(points[0].setting("lattice.nodes"), points, control)

    def mean(self, column: str) -> Array:
        """[value, error] by point, as all that follow."""
        return np.array([point.averages[column][:2] for point in self.points]).T

    def order_parameter(self, power: float) -> list[Samples]:
        """Ω̃ to this power."""
        each = (Samples.of(point, point.series, "normalised_enstrophy") for point in self.points)
        return [Samples(samples.values**power, samples.weights) for samples in each]

    def fluctuation(self, power: float = 1) -> Array:
        """The standard deviation over the mean."""
        samples = self.order_parameter(power)
        return np.array([estimate(lambda x: x.deviation() / x.moment(), at) for at in samples]).T

    def summary(self) -> list[Array]:
        """The viscosity, Ω̃, its variance and its fluctuation."""
        variance = [estimate(lambda x: x.deviation() ** 2, at) for at in self.order_parameter(1)]
        means = [self.mean("viscosity"), self.mean("normalised_enstrophy")]
        return [*means, np.array(variance).T, self.fluctuation()]


def fits(curve: Curve) -> list[Estimate]:
    """In the order of `FITS`."""
    order, viscosity = curve.mean("normalised_enstrophy")[0], curve.mean("viscosity")[0]
    control = 1e3 * curve.control
    spacing = np.gradient(control)
    # R*₋ is where the viscosity's steepest rise begins. Between close points that would be noise.
    logarithms = np.log(control), np.log(viscosity)
    rise = np.argmax(np.interp(np.log(RISE * control), *logarithms) - logarithms[1])
    # R* is the middle of the points whose fluctuation is within an error of the largest.
    fluctuation, errors = curve.fluctuation()
    peak = np.argmax(fluctuation)
    low, high = control[fluctuation >= fluctuation[peak] - errors[peak]][[0, -1]]
    critical = Estimate((low + high) / 2, max((high - low) / 2, spacing[peak]))
    found = [
        *(exponent(control[:3], *curve.mean(name)[:, :3]) for name in ("viscosity", "injection")),
        Estimate(control[rise], spacing[rise]),
        critical,
        intercept(control[order > WARM], order[order > WARM]),
    ]

    left, right = control < low, (high < control) & (control < 2 * critical.value)
    for power in (1, 0.5):
        means = np.array([samples.moment() for samples in curve.order_parameter(power)])
        calm = 1 / curve.fluctuation(power)[0]
        for values, chosen in [(means, left & (order > WARM)), (calm, left), (calm, right)]:
            found.append(critical_exponent(control[chosen], values[chosen], critical))
    return found


def intercept(control: Array, order: Array) -> Estimate:
    """The R₀ at which a straight line through the points reaches zero, with the fit's error."""
    if len(control) < 3:
        return Estimate(np.nan, np.nan)
    (slope, height), covariance = np.polyfit(control, order, 1, cov=True)
    gradient = np.array([height / slope**2, -1 / slope])
    return Estimate(-height / slope, np.sqrt(gradient @ covariance @ gradient))


def critical_exponent(control: Array, values: Array, critical: Estimate) -> Estimate:
    """The p of values ∝ |1 − R_r/R*|ᵖ. Its error includes moving R* by half of its own."""
    shifts = critical.error * np.array([0, -0.5, 0.5])
    best, low, high = (
        exponent(np.abs(1 - control / (critical.value + shift)), values) for shift in shifts
    )
    return Estimate(best.value, np.hypot(best.error, (high.value - low.value) / 2))


def fit_table(curves: list[Curve]) -> str:
    def column(curve: Curve) -> list[str]:
        return [
            f"{ours:.2f}" + (f" ({paper[curve.nodes]})" if curve.nodes in paper else "")
            for ours, paper in zip(fits(curve), FITS.values(), strict=True)
        ]

    header = ["", *(f"{curve.nodes} nodes" for curve in curves)]
    return markdown(header, zip(FITS, *map(column, curves), strict=True))


def point_table(curve: Curve) -> str:
    columns = curve.summary()
    rows = [
        [
            f"{1e3 * curve.control[at]:.2f}",
            *(Estimate(values[at], errors[at]) for values, errors in columns),
            f"{point.average('dissipation') / point.average('injection'):.3f}",
        ]
        for at, point in enumerate(curve.points)
    ]
    header = ["1000 R_r", "⟨ν_r⟩", "⟨Ω̃⟩", "Variance of Ω̃", "σ/⟨Ω̃⟩", "Dissipation/work"]
    return markdown(header, rows)


def draw(curves: list[Curve]) -> Figure:
    figure, panels = style.panels(4, columns=2)
    viscosity, order, variance, fluctuation = panels
    for at, curve in enumerate(curves):
        line: dict[str, Any] = {"color": style.colour(at), "marker": "o", "linewidth": 0.8}
        for axes, (values, errors) in zip(panels, curve.summary(), strict=True):
            axes.errorbar(1e3 * curve.control, values, errors, label=f"{curve.nodes} nodes", **line)
            axes.set_xlabel(r"$1000\,\mathcal{R}_r$")
    control = 1e3 * curves[0].control
    through = control[0], 0.4 * curves[0].mean("viscosity")[0, 0]
    style.power_law(viscosity, control, through, 2, r"$\mathcal{R}_r^2$")
    viscosity.set(xscale="log", yscale="log", ylabel=r"$\langle\nu_r\rangle$")
    order.set_ylabel(r"$\langle\tilde\Omega\rangle$")
    variance.set_ylabel(r"variance of $\tilde\Omega$")
    fluctuation.set_ylabel(r"$\sigma_{\tilde\Omega}/\langle\tilde\Omega\rangle$")
    viscosity.legend()
    return figure
