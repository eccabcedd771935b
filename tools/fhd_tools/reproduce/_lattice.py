"""What the reproductions of Costa, Barral and Dubrulle (2023) share: errors and fits."""

import argparse
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ..files import Array
from ..run import Run
from ..tables import Estimate
from ._settings import add_option

CASE = "lattice-reversible"
PAPER = "Costa, Barral and Dubrulle, Phys. Rev. E 107, 065106 (2023)"
BLOCKS = 8
#: Points whose normalised enstrophy exceeds this are in the warm phase.
WARM = 0.1


class Samples(NamedTuple):
    """Values at uneven times, along the first axis."""

    values: Array
    weights: Array

    @classmethod
    def of(cls, run: Run, record: Mapping[str, Array], name: str) -> "Samples":
        """A column of `run.series` or a curve of `run.spectra`, from output.average_from on."""
        counts = run.is_averaged(record["time"])
        return cls(record[name][counts], np.gradient(record["time"][counts]))

    def moment(self, order: int = 1) -> Array:
        return np.asarray(np.average(self.values**order, axis=0, weights=self.weights))

    def deviation(self) -> Array:
        return np.sqrt(Samples(self.values - self.moment(), self.weights).moment(2))

    def without(self, block: int) -> "Samples":
        keeps = np.arange(len(self.weights)) * BLOCKS // len(self.weights) != block
        return Samples(self.values[keeps], self.weights[keeps])


def jackknife(statistic: Callable[..., Array], *runs: Samples) -> tuple[Array, Array]:
    """A statistic of independent runs, and its standard error, from leaving out an eighth of each
    run in turn. The error is too small if an eighth is shorter than the correlation time."""
    variance = sum(
        np.var(
            [statistic(*runs[:at], run.without(block), *runs[at + 1 :]) for block in range(BLOCKS)],
            axis=0,
        )
        for at, run in enumerate(runs)
    )
    return statistic(*runs), np.asarray(np.sqrt((BLOCKS - 1) * variance))


def estimate(statistic: Callable[..., Array], *runs: Samples) -> Estimate:
    return Estimate(*map(float, jackknife(statistic, *runs)))


def exponent(x: Array, y: Array, errors: Array | float = 0.0) -> Estimate:
    """The p of y ∝ xᵖ by least squares. Its error is the one that the residuals give, or that the
    `errors` of y do if that is larger, since a few points may line up by chance."""
    if len(x) < 3:
        return Estimate(np.nan, np.nan)
    (slope, _), covariance = np.polyfit(np.log(x), np.log(y), 1, cov=True)
    offsets = np.log(x) - np.log(x).mean()
    propagated = np.linalg.norm(offsets * errors / y) / (offsets @ offsets)
    return Estimate(slope, max(np.sqrt(covariance[0, 0]), float(propagated)))


def add_length(parser: argparse.ArgumentParser) -> None:
    meaning = "run this many times as long, for smaller errors; a larger one extends the runs"
    add_option(parser, "--length", 1.0, meaning, metavar="FACTOR")
