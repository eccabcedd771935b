"""Errors from repeating an experiment on independent states of a flow."""

import argparse

import numpy as np

from ..errors import Error
from ..files import Array
from ..tables import Estimate
from ._settings import add_option


def add_repeats(parser: argparse.ArgumentParser, default: int) -> None:
    add_option(parser, "--repeats", default, "the states to start from; more can be added later")


def check_size(options: argparse.Namespace) -> None:
    if options.cells < 16 or options.repeats < 2:
        raise Error("give at least --cells 16, and --repeats 2 for an error bar")


def mean_and_error(repeats: Array) -> tuple[Array, Array]:
    """The mean over the first axis, and its standard error."""
    return repeats.mean(axis=0), repeats.std(axis=0, ddof=1) / np.sqrt(len(repeats))


def summary(repeats: Array) -> Estimate:
    return Estimate(*map(float, mean_and_error(repeats)))


def first_crossing(x: Array, y: Array, level: float) -> float:
    """The x at which a positive y first passes `level`, with ln y linear between the points; NaN
    if it never does."""
    crossings = np.flatnonzero(np.diff(y > level))
    if not crossings.size:
        return np.nan
    ends = slice(crossings[0], crossings[0] + 2)
    before, after = np.log(np.maximum(y[ends] / level, np.finfo(float).tiny))
    return float(x[ends][0] + np.diff(x[ends])[0] * before / (before - after))
