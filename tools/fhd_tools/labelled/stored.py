"""HDF5 datasets as arrays that are read only when, and only where, they are used."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from .. import files
from ..errors import Error


@dataclass(frozen=True)
class Header:
    """What a file holds, but for the values."""

    path: Path
    shapes: dict[str, tuple[int, ...]]
    types: dict[str, np.dtype[Any]]
    attributes: dict[str, Any]
    #: The lowest corner of a snapshot or a slice.
    origin: tuple[float, ...]

    @classmethod
    def read(cls, path: Path) -> "Header":
        with files.opened(path) as file:
            datasets = files.numeric(file)
            return cls(
                path,
                {name: dataset.shape for name, dataset in datasets.items()},
                {name: dataset.dtype for name, dataset in datasets.items()},
                dict(file.attrs),
                tuple(file.get("grid/origin", np.zeros(3))[:]),
            )


class Stack(BackendArray):
    """One dataset of several files, with a first axis that counts the files."""

    def __init__(self, headers: Sequence[Header], name: str) -> None:
        self._files = [(header.path, header.attributes.get("step")) for header in headers]
        self._name = name
        self.shape = (len(headers), *headers[0].shapes[name])
        self.dtype = np.result_type(*{header.types[name] for header in headers})

    def lazily(self) -> indexing.LazilyIndexedArray:
        return indexing.LazilyIndexedArray(self)

    def first_lazily(self) -> indexing.LazilyIndexedArray:
        """The first file's, without the axis of files."""
        key = indexing.BasicIndexer((0, *[slice(None)] * (len(self.shape) - 1)))
        return indexing.LazilyIndexedArray(self, key)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> NDArray[Any]:
        numbers, within = np.arange(self.shape[0])[key[0]], key[1:]
        # NumPy would move an axis that is indexed by a list, were there integers on other axes.
        shape = [np.arange(n)[at].shape for n, at in zip(self.shape, key, strict=True)]
        values = np.empty(sum(shape, ()), self.dtype)
        for place, number in np.ndenumerate(numbers if values.size else []):
            path, step = self._files[number]
            with files.opened(path) as file:
                if file.attrs.get("step") != step:
                    raise Error(f"the run has replaced {path}. Make a new Run to read it")
                values[place] = file[self._name][within]
        return values
