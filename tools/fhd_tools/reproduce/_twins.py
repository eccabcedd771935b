"""Two members that share their start and force and differ only in thermal noise."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..files import Array, Datasets
from ..run import Run
from ..solver import Settings, Solver, after
from ._repeats import first_crossing

#: The difference has reached the largest eddies when it has this share of their energy.
ARRIVAL = 0.1
#: Members that have not parted after so many samples are given up.
MOST_SAMPLES = 200
COMPONENTS = ("velocity/x", "velocity/y", "velocity/z")

Amplitudes = NDArray[np.inexact[Any]]


class Modes(NamedTuple):
    #: As [components, modes].
    velocity: Amplitudes
    #: Of each mode: its shell's number, and how many modes it stands for.
    shells: Array
    weights: Array | float


class Flow(NamedTuple):
    """A statistically steady flow, and some states of it."""

    label: str
    case: str
    #: Of every branch, with a fixed step: an adaptive one would itself differ between members.
    settings: Settings
    states: list[Run]
    steps_between_samples: int
    modes: Callable[[Datasets], Modes]
    #: The wavenumbers of the shells, and how many of them hold the largest eddies.
    wavenumbers: Array
    largest_shells: int
    #: The temperature at which θ = 1.
    unit_temperature: float
    turnover: float
    reynolds: float


class Growth(NamedTuple):
    #: In turnover times.
    time: Array
    #: As [times, shells]: Σ|û₁ - û₂|², and Σ(|û₁|² + |û₂|²), which it equals if they are unrelated.
    difference: Array
    both: Array

    def share(self, shells: int) -> Array:
        return np.asarray(self.difference[:, :shells].sum(1) / self.both[:, :shells].sum(1))

    def arrival(self, shells: int) -> float:
        return first_crossing(self.time, self.share(shells), ARRIVAL)


def follow(solver: Solver, folder: Path, flow: Flow, state: Run, noise: float) -> Growth:
    """Extends the members sample by sample, until their difference reaches the largest eddies.
    Each sample is measured from their checkpoints and noted, so no field is kept."""
    notes = folder / "growth.npz"
    growth = Growth(np.empty(0), *np.empty((2, 0, len(flow.wavenumbers))))
    if notes.exists():
        with np.load(notes) as stored:
            growth = Growth(**stored)
    settings = {
        **flow.settings,
        "units": "reduced",
        "fluid.temperature": noise * flow.unit_temperature,
        "initial": after(state),
        "ensemble": {"members": 2, "vary": "noise"},
        "output": {"series": {"steps": flow.steps_between_samples}},
    }
    while len(growth.time) < MOST_SAMPLES and np.isnan(growth.arrival(flow.largest_shells)):
        steps = {"time.steps": len(growth.time) * flow.steps_between_samples}
        members = solver.run(flow.case, folder, settings | steps).members
        files = [Datasets(member.path / "checkpoint.h5") for member in members]
        sample = files[0].attribute("time") / flow.turnover, *compare(flow, *files)
        growth = Growth(
            *(np.append(old, [new], axis=0) for old, new in zip(growth, sample, strict=True))
        )
        aside = notes.with_suffix(".partial.npz")
        np.savez(aside, time=growth.time, difference=growth.difference, both=growth.both)
        aside.replace(notes)
    return growth


def compare(flow: Flow, *files: Datasets) -> tuple[Array, Array]:
    first, second = map(flow.modes, files)

    def by_shell(velocity: Amplitudes) -> Array:
        squares = first.weights * np.sum(np.abs(velocity) ** 2, axis=0)
        count = len(flow.wavenumbers)
        return np.bincount(first.shells.astype(int), squares, count)[:count].astype(float)

    both = by_shell(first.velocity) + by_shell(second.velocity)
    return by_shell(first.velocity - second.velocity), both


def grid_modes(file: Datasets) -> Modes:
    """Of a cube. Shell 0 has the modes of about one period in the box."""
    velocity = np.array([np.fft.rfftn(file[name], norm="forward") for name in COMPONENTS])
    cells = velocity.shape[1]
    periods = np.fft.fftfreq(cells, 1 / cells)
    z, y, x = np.meshgrid(periods, periods, np.arange(cells // 2 + 1), indexing="ij")
    shells = np.rint(np.sqrt(x**2 + y**2 + z**2)).ravel()[1:] - 1
    weights = np.where((x == 0) | (2 * x == cells), 1.0, 2.0).ravel()[1:]
    return Modes(velocity.reshape(3, -1)[:, 1:], shells, weights)


def lattice_modes(file: Datasets) -> Modes:
    """Shell n has the modes from √3 times node n to √3 times the next."""
    nodes = file["nodes"]
    signed = np.concatenate([-nodes[::-1], nodes])
    squares = sum(part**2 for part in np.meshgrid(nodes, signed, signed, indexing="ij"))
    shells = np.searchsorted(3 * nodes**2 * (1 - 1e-9), np.ravel(squares)) - 1
    velocity = np.array([file[name].reshape(-1, 2) @ [1, 1j] for name in COMPONENTS])
    return Modes(velocity, shells.astype(float), 2.0)
