"""The trajectories of one [[particles]] of a run."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .files import Array, Datasets


class Cloud:
    """The samples in a run's particles/ folder, of one name. Rows are read when asked for."""

    def __init__(self, name: str, dimensions: int, samples: Sequence[Datasets]) -> None:
        self.name = name
        self._dimensions = dimensions
        self._samples = samples

    def __repr__(self) -> str:
        return f"Cloud({self.name!r}, {len(self._samples)} samples)"

    @cached_property
    def time(self) -> Array:
        return np.array([sample.attribute("time") for sample in self._samples])

    def positions(self, numbers: slice = slice(None), samples: slice = slice(None)) -> Array:
        """The unwrapped positions, as [samples, particles, dimensions]."""
        return self._read("position", numbers, samples)

    def velocities(self, numbers: slice = slice(None), samples: slice = slice(None)) -> Array:
        """The velocities in single precision, as [samples, particles, dimensions]."""
        return self._read("velocity", numbers, samples)

    def _read(self, dataset: str, numbers: slice, samples: slice) -> Array:
        name = f"particles/{self.name}/{dataset}"
        rows = [file.rows(name, numbers)[:, : self._dimensions] for file in self._samples[samples]]
        return np.stack(rows) if rows else np.empty((0, 0, self._dimensions))
