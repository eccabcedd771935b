"""The directory of a run, an ensemble or a sweep, of any model."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import files
from .cloud import Cloud
from .errors import Error
from .files import Array, Average, Datasets

if TYPE_CHECKING:
    import xarray


class Run:
    """What is in a run's directory. Each file is read once, when first needed, and one that is not
    there yet is empty. Make a new `Run` to see what a running case has added.

    An ensemble reads like one run whose series and spectra are the means over its `members`.
    One that keeps only a summary has its `member_table` instead of them.
    A sweep has only its `sweep` table and its `points`.
    """

    def __init__(self, path: str | os.PathLike[str], label: str | None = None) -> None:
        self.path = Path(path)
        #: The name in legends.
        self.label = label or self.path.resolve().name
        # The ensemble at one point of a sweep has no case but its members'.
        cases = map(files.read_case, [self.path, *self._folders("members")])
        case = next(filter(None, cases), None)
        if case is None:
            cause = "holds no run" if self.path.is_dir() else "is not a directory"
            raise Error(f"{self.path} {cause}. Give the output.directory of a case")
        #: The resolved case, with every default filled in.
        self.case: dict[str, Any] = case

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    @property
    def model(self) -> str:
        return str(self.setting("model", "navier-stokes"))

    def setting(self, key: str, default: Any = None) -> Any:
        """A key of the case, as in "fluid.viscosity" or "scalars.0.name"."""
        value: Any = self.case
        for part in re.findall(r"[^.\[\]]+", key):
            try:
                value = value[int(part) if isinstance(value, list) else part]
            except (LookupError, TypeError, ValueError):
                return default
        return value

    @cached_property
    def series(self) -> dict[str, Array]:
        """The columns of series.csv. An ensemble has the mean as NAME, and NAME_std beside it."""
        if not self._folders("members") and self.setting("ensemble.keep") != "summary":
            return files.read_numbers(self.path / "series.csv")
        table = files.read_numbers(self.path / "ensemble.csv")
        if table:
            return {name.removesuffix("_mean"): column for name, column in table.items()}
        return _mean_so_far([member.series for member in self.members])

    @cached_property
    def spectra(self) -> dict[str, Array]:
        """spectra.h5: axes such as "wavenumber", and curves as [samples, length]."""
        return files.read_datasets(self.path / "spectra.h5") or _mean_so_far(
            [member.spectra for member in self.members]
        )

    @cached_property
    def statistics(self) -> Datasets:
        """statistics.h5, which is written when the run ends."""
        return Datasets(self.path / "statistics.h5")

    @cached_property
    def averages(self) -> dict[str, Average]:
        """averages.csv, which is written when the run ends."""
        return files.read_averages(self.path / "averages.csv")

    @cached_property
    def difference(self) -> dict[str, Array]:
        """difference.h5: the spectra of the difference between members, against time."""
        return files.read_datasets(self.path / "difference.h5")

    @cached_property
    def snapshots(self) -> list[Datasets]:
        return [Datasets(path) for path in sorted(self.path.glob("snapshots/step-*.h5"))]

    @cached_property
    def slices(self) -> list[Datasets]:
        return [Datasets(path) for path in sorted(self.path.glob("slices/step-*.h5"))]

    @cached_property
    def particles(self) -> dict[str, Cloud]:
        """The trajectories of each [[particles]] by name, once output.particles has a sample."""
        samples = [Datasets(path) for path in sorted(self.path.glob("particles/step-*.h5"))]
        names = [keys["name"] for keys in self.setting("particles", ()) if samples]
        return {name: Cloud(name, len(self.setting("grid.cells")), samples) for name in names}

    @cached_property
    def members(self) -> list["Run"]:
        """The members of an ensemble that have started."""
        started = filter(files.read_case, self._folders("members"))
        return [Run(path, f"{self.label}, member {int(path.name)}") for path in started]

    @cached_property
    def member_table(self) -> dict[str, Array]:
        """The columns of members.csv: each member's final values, and its time averages as
        NAME_mean, NAME_error and NAME_std."""
        return files.read_numbers(self.path / "members.csv")

    @cached_property
    def points(self) -> list["Run"]:
        """The points of a sweep that have started, each labelled with its values."""
        points, keys = [], list(self.case.get("sweep", ()))
        names = [key.rpartition(".")[2] for key in keys]
        names = names if len(set(names)) == len(keys) else keys
        for path in self._folders("points"):
            if any(path.glob("case*.toml")) or any(path.glob("members/*/case*.toml")):
                point = Run(path)
                point.label = ", ".join(
                    f"{name} = {_short(point.setting(key))}"
                    for name, key in zip(names, keys, strict=True)
                )
                points.append(point)
        return points

    @cached_property
    def sweep(self) -> dict[str, np.ndarray[Any, Any]]:
        """The columns of sweep.csv: numbers, or text where the swept values are not numbers."""
        columns = files.read_cells(self.path / "sweep.csv")
        return {name: _numbers_or_text(cells) for name, cells in columns.items()}

    @overload
    def to_xarray(self) -> "xarray.DataTree": ...

    @overload
    def to_xarray(self, part: str) -> "xarray.Dataset": ...

    def to_xarray(self, part: str | None = None) -> "xarray.DataTree | xarray.Dataset":
        """The run with named axes, coordinates and units. Fields are read only when they are used.

        A `part` is one Dataset: "series", "spectra", "averages", "statistics", "difference",
        "snapshots", "slices", "particles", "checkpoint", "members" or "sweep". Without one, the
        result is a tree with the series or the sweep at its root, and the rest as children.

        >>> run.to_xarray()["energy"].plot()
        >>> run.to_xarray("slices")["vorticity_z"].isel(time=-1).plot()
        """
        # Importing xarray takes longer than most scripts' reading does.
        from . import labelled

        return labelled.tree(self) if part is None else labelled.part(self, part)

    def mean(self, curve: str) -> Array:
        """A curve of `spectra`, averaged from output.average_from on.

        Until a run gets that far, this is its latest sample.
        """
        if curve in self.statistics:
            return self.statistics[curve]
        return self._time_mean(self.spectra, curve)

    def average(self, quantity: str) -> float:
        """A row of `averages`, or else a column of `series` averaged as by `mean`."""
        if quantity in self.averages:
            return self.averages[quantity].mean
        return float(self._time_mean(self.series, quantity))

    def is_averaged(self, times: Array) -> NDArray[np.bool_]:
        """Which `times` have reached output.average_from, to round-off."""
        return np.asarray(times >= self.setting("output.average_from", 0.0) * (1 - 1e-12))

    def _time_mean(self, record: Mapping[str, Array], name: str) -> Array:
        counts = self.is_averaged(record["time"])
        if np.count_nonzero(counts) < 2:
            return np.asarray(record[name][-1])
        # Each sample stands for the time around it, which an adaptive step makes uneven.
        weights = np.gradient(record["time"][counts])
        return np.asarray(np.average(record[name][counts], axis=0, weights=weights))

    def _folders(self, kind: str) -> list[Path]:
        numbered = (path for path in self.path.glob(f"{kind}/*") if path.name.isdecimal())
        return sorted(numbered, key=lambda path: int(path.name))


def _mean_so_far(records: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    """The mean of the members that have come furthest, for an ensemble that is still running.

    Members are run in turns, so those that are under way would cut the others short.
    """
    longest = max((len(record["time"]) for record in records if record), default=0)
    furthest = [record for record in records if record and len(record["time"]) == longest]
    names = furthest[0] if furthest else ()
    return {name: np.mean([record[name] for record in furthest], axis=0) for name in names}


def _numbers_or_text(cells: list[str]) -> np.ndarray[Any, Any]:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array(cells)


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
