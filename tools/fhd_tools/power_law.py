"""Reading `power-law-stokes` runs: fields on triangles, and the approximate invariant measures.

Equation numbers are those of Droniou, Le and Wichmann.
"""

from typing import Literal

import numpy as np
from matplotlib.tri import Triangulation

from .errors import Error
from .files import Array, Datasets
from .run import Run

#: The measure over uⁿ (4.1a), or over the midpoints uⁿ⁺¹ᐟ² (4.1b).
Measure = Literal["whole_steps", "half_steps"]


def paths(run: Run) -> list[Run]:
    """The members of an ensemble that have samples, or the run itself."""
    return [path for path in run.members or [run] if path.series]


def samples(run: Run, observable: str, measure: Measure) -> Array:
    """Equally likely values of "energy", or of a probe's "NAME_x" or "NAME_y", under a measure.

    They are those of n = 0, …, N − 1 in every member, counted from output.average_from. A series
    that skips steps gives a part of them.
    """
    probe, separator, quantity = observable.rpartition("_")
    pooled: list[Array] = [np.empty(0)]
    for path in paths(run):
        counts = run.is_averaged(path.series["time"][:-1])
        if measure == "whole_steps":
            pooled.append(path.series[observable][:-1][counts])
        else:
            # A row holds the half step that led to it.
            pooled.append(path.series[f"{probe}{separator}midpoint_{quantity}"][1:][counts])
    return np.concatenate(pooled)


def moments(run: Run, measure: Measure) -> tuple[Array, Array]:
    """The velocity's mean and standard deviation at the nodes under a measure, as [nodes, 2]."""
    mean = run.statistics[f"{measure}/velocity"]
    variance = run.statistics[f"{measure}/velocity_squared"] - mean**2
    return mean, np.sqrt(np.maximum(variance, 0.0))


class Raster:
    """Evaluates a run's piecewise quadratic fields at the centres of a grid of pixels."""

    def __init__(self, run: Run, pixels: int = 240) -> None:
        checkpoints = (Datasets(path.path / "checkpoint.h5") for path in paths(run))
        if (mesh := next(filter(None, [*run.snapshots[:1], *checkpoints]), None)) is None:
            raise Error(f"{run.path} has no checkpoint.h5, which holds the mesh. Copy it too")
        nodes, triangles = mesh["mesh/nodes"], mesh["mesh/triangles"].astype(int)
        low, size = nodes.min(axis=0), np.ptp(nodes, axis=0)
        counts = np.maximum(np.rint(pixels * size / size.max()).astype(int), 8)
        self.x, self.y = (low[i] + size[i] * (np.arange(n) + 0.5) / n for i, n in enumerate(counts))
        x, y = np.meshgrid(self.x, self.y)
        finder = Triangulation(nodes[:, 0], nodes[:, 1], triangles[:, :3]).get_trifinder()
        holder = np.asarray(finder(x, y))

        self._nodes = triangles[holder]
        corners = np.insert(nodes[self._nodes[..., :3]], 0, 1.0, axis=-1)
        point = np.stack([np.ones_like(x), x, y], axis=-1)[..., None]
        shares = np.linalg.solve(corners.swapaxes(-1, -2), point)[..., 0]
        shares[holder < 0] = np.nan
        edges = 4 * shares * np.roll(shares, -1, axis=-1)
        self._basis = np.concatenate([shares * (2 * shares - 1), edges], axis=-1)

    def __call__(self, values: Array) -> Array:
        """From [nodes, components] to [components, y, x], with NaN outside the mesh."""
        return np.asarray(np.einsum("yxn,yxnc->cyx", self._basis, values[self._nodes]))
