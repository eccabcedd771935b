"""Pairs of tracers far below the Kolmogorov length, with and without thermal noise.

Bell et al. ask what the noise does to mixing. Pairs are released into the flow of their case 2,
which is branched under one force: without noise, at 300 K, and so hot that θ_η = 1. Markers follow
the grid's velocity alone. Solutes also have the Stokes-Einstein diffusivity of their radius, which
stands for the thermal modes that no grid of this size holds. The scheme is spectral, whose kernel
is smooth enough for such close pairs.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .. import style
from ..files import Array
from ..run import Run
from ..solver import Settings, Solver, after
from ..tables import Row, markdown, number
from ._repeats import add_repeats, check_size, first_crossing, mean_and_error, summary
from ._report import Report
from ._settings import add_option, rounded

CASE = "case2"
BOLTZMANN = 1.380649e-16
ROOM = 300.0
#: The first separations, in Kolmogorov lengths.
SEPARATIONS = np.logspace(-4, 1, 11)
PAIRS = 400
#: The solutes' radii in cm, each well under the least separation.
RADII = {"0.3 nm": 3e-8, "10 nm": 1e-6}
#: In Kolmogorov times: of the spin-up, and of each release.
SPIN_UP, DURATION = 100, 8
LIMITS = """\
## What this cannot show

The Taylor Reynolds number is about 25, so there is no inertial range and no Richardson law. Below
a cell the grid's velocity is smooth, so its noise can only stretch a pair in proportion to its
separation, and the markers' results depend on the cell. The solutes' diffusivity is an input,
not a result. No fluid has θ_η = 1 where the equations hold. The errors are from a few releases,
about one eddy turnover apart."""


class Scales(NamedTuple):
    length: float
    time: float
    viscosity: float

    @property
    def hot(self) -> float:
        """The temperature at which θ_η = 1, for a density of 1."""
        return rounded(self.length**5 / self.time**2 / BOLTZMANN)

    def diffusivity(self, radius: float) -> float:
        return BOLTZMANN * ROOM / (6 * np.pi * self.viscosity * radius)


class Pairs(NamedTuple):
    """One kind of pair in every release, in Kolmogorov units."""

    label: str
    diffusivity: float
    time: Array
    #: Each as [releases, separations, times].
    dispersion: Array
    logarithm: Array

    def after_one_time(self) -> Array:
        return np.asarray(self.dispersion[..., np.argmin(np.abs(self.time - 1))])


def add_options(parser: argparse.ArgumentParser) -> None:
    add_option(parser, "--cells", 48, "the cells along each axis")
    add_repeats(parser, 4)


def reproduce(solver: Solver, options: argparse.Namespace) -> Report:
    check_size(options)
    folder: Path = options.output / f"cells-{options.cells}"
    scales, releases = release(solver, folder, options.cells, options.repeats)
    quiet, warm, hot = zip(*releases, strict=True)
    kinds = [
        read("markers without noise", quiet, 0, scales),
        read("markers at 300 K", warm, 0, scales),
        read("markers at θ_η = 1", hot, 0, scales),
        *(read(f"solutes of {size}", warm, 1 + at, scales) for at, size in enumerate(RADII)),
    ]
    cell = quiet[0].setting("grid.length.0") / options.cells / scales.length
    facts = (
        f"Pairs of tracers are released {options.repeats} times into case 2 of Bell et al. (2022), "
        f"on {options.cells}³ spectral cells. Their dispersion ⟨|r - r₀|²⟩ with thermal noise is "
        "compared with that without. Markers follow the grid's velocity alone, and solutes also "
        "have the Stokes-Einstein diffusivity κ of their radius. The Kolmogorov scales are "
        f"η = {scales.length} cm and τ_η = {scales.time} s, and a cell is {cell:.2f} η. At 300 K, "
        f"θ_η = {number(ROOM / scales.hot, 2)}. Noise dominates where it doubles the dispersion at "
        "t = τ_η."
    )
    figures = {"pair-dispersion.png": draw(kinds)}
    return Report(folder, "Pair dispersion", [facts, table(kinds), LIMITS], figures)


def release(solver: Solver, folder: Path, cells: int, count: int) -> tuple[Scales, list[list[Run]]]:
    """For each release, the runs without noise, at 300 K and hot. The first leads to the next."""

    def stage(name: str, parent: Run | None, settings: Settings) -> Run:
        start = after(parent) if parent else {"kind": "rest"}
        common = {
            "grid.cells": [cells] * 3,
            "grid.scheme": "spectral",
            "solver.method": "fourier",
            "fluid.temperature": 0,
        }
        return solver.run(CASE, folder / name, {**common, "initial": start, **settings})

    adaptive = {"integrator": "rk3", "cfl": 1.5, "max_step": 0.05}
    coarse = {"grid.cells": [min(cells, 32)] * 3, "output": {"average_from": 0.1 * SPIN_UP}}
    parent = stage("spin-up", None, {**coarse, "time": {**adaptive, "end": 0.3 * SPIN_UP}})
    scales = Scales(
        rounded(parent.average("kolmogorov_length")),
        rounded(parent.average("kolmogorov_time")),
        parent.setting("fluid.viscosity"),
    )
    parent = stage("refined", parent, {"time": {**adaptive, "end": 3 * scales.time}, "output": {}})
    # Ten samples in each Kolmogorov time, at a CFL number of about 1.
    between = -(-cells // 20)
    timing = {
        "time": {
            "integrator": "rk3",
            "step": scales.time / (10 * between),
            "steps": 10 * between * DURATION,
        },
        "output": {"series": {"steps": between}},
    }
    pairs = {"count": 2 * PAIRS * len(SEPARATIONS), "separations": scales.length * SEPARATIONS}
    releases = []
    for repeat in range(count):
        # Particles of the parent's names would go on, and not be placed afresh.
        markers = [{**pairs, "name": f"markers{repeat}"}]
        solutes = [
            {**pairs, "name": f"solutes{repeat}-{at}", "diffusivity": scales.diffusivity(radius)}
            for at, radius in enumerate(RADII.values())
        ]
        branches: dict[str, dict[str, object]] = {
            "quiet": {"particles": markers},
            "warm": {"particles": markers + solutes, "fluid.temperature": ROOM},
            "hot": {"particles": markers, "fluid.temperature": scales.hot},
        }
        releases.append(
            [stage(f"{name}-{repeat}", parent, timing | keys) for name, keys in branches.items()]
        )
        parent = releases[-1][0]
    return scales, releases


def read(label: str, runs: tuple[Run, ...], cloud: int, scales: Scales) -> Pairs:
    def column(quantity: str) -> Array:
        names = (f"{run.setting(f'particles.{cloud}.name')}_{quantity}" for run in runs)
        return np.array(
            [
                [run.series[f"{name}_{at}"] for at in range(len(SEPARATIONS))]
                for run, name in zip(runs, names, strict=True)
            ]
        )

    return Pairs(
        label,
        runs[0].setting(f"particles.{cloud}.diffusivity") * scales.time / scales.length**2,
        runs[0].series["time"] / scales.time,
        column("pair_dispersion") / scales.length**2,
        column("mean_log_separation") - np.log(scales.length),
    )


def table(kinds: list[Pairs]) -> str:
    def row(pairs: Pairs) -> Row:
        ratios = pairs.after_one_time() / kinds[0].after_one_time()
        crossings = [first_crossing(np.log(SEPARATIONS), ratio - 1, 1.0) for ratio in ratios]
        late = pairs.time >= DURATION / 2
        rates = np.polyfit(pairs.time[late], pairs.logarithm[:, 0, late].T, 1)[0]
        # Diffusion gives 12κt, and a steady gradient r₀²t²/(3τ_η²).
        predicted = number(6 * np.sqrt(pairs.diffusivity), 2) if pairs.diffusivity else ""
        ratio, takeover = summary(ratios[:, 0]), summary(np.exp(crossings))
        return [pairs.label, ratio, takeover, predicted, f"{summary(rates):.3f}"]

    closest = f"from r₀ = {number(SEPARATIONS[0], 1)} η"
    header = [
        "Pairs",
        f"Dispersion divided by that without noise, {closest}",
        "Noise dominates below r₀/η =",
        "Prediction, 6√(κτ_η)/η",
        f"Late growth rate τ_η d⟨ln r⟩/dt, {closest}",
    ]
    return markdown(header, map(row, kinds))


def draw(kinds: list[Pairs]) -> Figure:
    figure, [growth, takeover] = style.panels(2, size=(3.8, 3.0))
    for kind, pairs in enumerate(kinds):
        colour, dashes = style.colour(kind), "--" if kind == 1 else "-"
        label = pairs.label.replace("θ_η", r"$\theta_\eta$")
        for at in (0, 6):
            mean, error = mean_and_error(pairs.logarithm[:, at])
            growth.semilogy(pairs.time, np.exp(mean), dashes, color=colour)
            band = np.exp(mean - error), np.exp(mean + error)
            growth.fill_between(pairs.time, *band, color=colour, alpha=0.2, linewidth=0)
        mean, error = mean_and_error(pairs.after_one_time())
        takeover.errorbar(SEPARATIONS, mean, error, fmt=f"o{dashes}", color=colour, label=label)
    growth.set(xlabel=r"$t/\tau_\eta$", ylabel=r"$\exp\langle\ln r\rangle/\eta$")
    takeover.set(xlabel=r"$r_0/\eta$", xscale="log", yscale="log")
    takeover.set_ylabel(r"$\langle|r - r_0|^2\rangle/\eta^2$ at $t = \tau_\eta$")
    style.legend_above(figure, *takeover.get_legend_handles_labels())
    return figure
