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

    A file that is not there has none.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def attribute(self, name: str) -> float:
        """A number at the file's root, such as "step" or "time"."""
        with _opened(self.path) as file:
            return float(np.asarray(file.attrs[name]).item())

    def rows(self, name: str, rows: slice) -> Array:
        """Part of a dataset's first axis, without reading the rest."""
        if name not in self:
            raise KeyError(name)
        with _opened(self.path) as file:
            return np.asarray(file[name][rows])

    def __getitem__(self, name: str) -> Array:
        if name not in self:
            raise KeyError(name)
        with _opened(self.path) as file:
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
        with _opened(self.path) as file:
            return _numeric_names(file)


def read_datasets(path: Path) -> dict[str, Array]:
    """All of a file at one moment, so that its curves have the same number of samples."""
    if not path.exists():
        return {}
    with _opened(path) as file:
        return {name: np.asarray(file[name]) for name in _numeric_names(file)}


def read_case(folder: Path) -> dict[str, Any] | None:
    """The resolved case that a run left in `folder`."""
    for path in filter(Path.is_file, (folder / name for name in CASE_FILES)):
        with _reading(path):
            return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    return None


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


def _numeric_names(file: h5py.File) -> list[str]:
    names: list[str] = []
    file.visit(names.append)
    datasets = (name for name in names if isinstance(file[name], h5py.Dataset))
    return [name for name in datasets if file[name].dtype.kind in "fiu"]


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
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
