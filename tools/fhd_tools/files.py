"""The file formats of a run.

A run appends to series.csv and members.csv, and puts every other file in place whole, so all can
be read while it goes on: a last line without its newline is left out, and HDF5 files are opened
without locks.
"""

import csv
import io
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from .errors import Error

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Array = NDArray[np.floating[Any]]

# The second name is used where the first is a file of the user's.
CASE_FILES = ("case.resolved.toml", "case.toml")


class Average(NamedTuple):
    """A time average, its standard error, and the standard deviation of the samples."""

    mean: float
    error: float
    std: float


class Datasets(Mapping[str, Array]):
    """The numeric datasets of an HDF5 file by path, as in "velocity/x", each read when asked for.

    A file that is not there has none. Those that only name the others' axes are left out.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def attribute(self, name: str) -> float:
        """A number at the file's root, such as "step" or "time"."""
        with opened(self.path) as file:
            return float(np.asarray(file.attrs[name]).item())

    def rows(self, name: str, rows: slice | tuple[slice, ...]) -> Array:
        """Part of a dataset's first axis, or of its first few, without reading the rest."""
        if name not in self:
            raise KeyError(name)
        with opened(self.path) as file:
            return np.asarray(file[name][rows])

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise KeyError(name)
        with opened(self.path) as file:
            return np.asarray(file[name])

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @cached_property
    def _names(self) -> list[str]:
        if not self.path.exists():
            return []
        with opened(self.path) as file:
            return list(numeric(file))


def read_datasets(path: Path) -> dict[str, Array]:
    """All of a file at one moment, so that its curves have the same number of samples."""
    if not path.exists():
        return {}
    with opened(path) as file:
        return {name: np.asarray(dataset) for name, dataset in numeric(file).items()}


def read_case(folder: Path) -> dict[str, Any] | None:
    """The resolved case that a run left in `folder`."""
    for path in filter(Path.is_file, (folder / name for name in CASE_FILES)):
        with _reading(path):
            return parse_toml(path.read_text(encoding="utf-8-sig"))
    return None


def parse_toml(text: str) -> dict[str, Any]:
    return tomllib.loads(text)


def read_cells(path: Path) -> dict[str, list[str]]:
    """The columns of a CSV file as text."""
    if not path.exists():
        return {}
    with _reading(path):
        whole_lines = path.read_bytes().rpartition(b"\n")[0].decode("utf-8-sig")
        names, *rows = list(csv.reader(io.StringIO(whole_lines))) or [[]]
    rows = [row for row in rows if len(row) == len(names)]
    return {name: [row[at] for row in rows] for at, name in enumerate(names) if rows}


def read_numbers(path: Path) -> dict[str, Array]:
    with _reading(path):
        return {name: np.array(cells, dtype=float) for name, cells in read_cells(path).items()}


def read_averages(path: Path) -> dict[str, Average]:
    with _reading(path):
        rows = zip(*read_cells(path).values(), strict=True)
        return {name: Average(float(a), float(b), float(c)) for name, a, b, c in rows}


def numeric(file: h5py.File) -> dict[str, h5py.Dataset]:
    """The datasets of numbers, but for those that only label the others."""
    items: dict[str, Any] = {}
    file.visititems(items.__setitem__)
    datasets = {name: item for name, item in items.items() if isinstance(item, h5py.Dataset)}
    return {
        name: dataset
        for name, dataset in datasets.items()
        if "is_label" not in dataset.attrs and dataset.dtype.kind in "fiu"
    }


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    with _reading(path), path.open("rb") as held:
        # A run reuses an old spectra.h5 for a later one, unless a reader has locked it.
        with suppress(OSError, ImportError):
            import fcntl

            fcntl.flock(held, fcntl.LOCK_SH | fcntl.LOCK_NB)
        with h5py.File(path, "r", locking=False) as file:
            yield file


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, RuntimeError, csv.Error) as cause:
        raise Error(f"cannot read {path}: {cause}. Copy it again, or move it away") from cause
