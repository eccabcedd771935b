"""The datasets of one kind of file as an xarray.Dataset."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..files import Array, Datasets
from ..run import Run
from . import coordinates
from .legend import Legend, Reading, flat_name, split
from .stored import Header, Stack

#: The coordinates of each axis of scattered points.
POINTS = {"node": ("x", "y"), "vertex": ("vertex_x", "vertex_y")}


class Labeller:
    def __init__(self, run: Run) -> None:
        self._run, self._legend, self._given = run, Legend(run), coordinates.of_model(run)

    def history(self, arrays: Mapping[str, Array]) -> xr.Dataset:
        """Curves against time, which are in memory."""
        shapes = {path: array.shape for path, array in arrays.items()}
        dataset = self._curves(shapes, arrays, arrays)
        return (
            dataset.assign_coords(step=dataset["step"].round().astype(int)) if arrays else dataset
        )

    def statistics(self, path: Path) -> xr.Dataset:
        if not path.exists():
            return xr.Dataset()
        header = Header.read(path)
        arrays = {name: Stack([header], name).first_lazily() for name in header.shapes}
        return self._curves(header.shapes, arrays, Datasets(path))

    def pictures(self, paths: Sequence[Path], prefix: str = "") -> list[xr.Dataset]:
        """Files of fields along time: a Dataset for each stretch of them that has one layout."""

        def layout(header: Header) -> object:
            shapes = {name: shape for name, shape in header.shapes.items() if name != "xdmf"}
            return shapes, header.origin, header.attributes.get("location")

        stretches = groupby(map(Header.read, paths), layout)
        return [self._fields(list(headers), prefix) for _, headers in stretches]

    def _curves(
        self,
        shapes: Mapping[str, tuple[int, ...]],
        arrays: Mapping[str, Any],
        stored: Mapping[str, Array],
    ) -> xr.Dataset:
        sources = {
            entry["from"]: axis
            for axis, entry in self._legend.axes.items()
            if entry.get("from") in shapes
        }
        values = self._given | {axis: stored[path] for path, axis in sources.items()}
        variables = {}
        for path, shape in shapes.items():
            if split(path)[1] not in sources:
                time = ["time"] if "time" in shapes and len(shape) > 1 else []
                reading = self._reading("curves", path, shape[len(time) :], values)
                reading = reading or Reading([], {})
                axes = time + (reading.axes or [f"index_{n}" for n in shape[len(time) :]])
                variables[flat_name(path)] = xr.Variable(axes, arrays[path], reading.attributes)
        used = [*sources.values(), *(axis for each in variables.values() for axis in each.dims)]
        dataset = xr.Dataset(variables, self._coordinates(used, values))
        return dataset.squeeze([axis for axis in dataset.dims if axis == "index_1"])

    def _fields(self, headers: Sequence[Header], prefix: str) -> xr.Dataset:
        first, variables, places = headers[0], {}, {}
        values = dict(self._given)
        if "wavenumber" in first.shapes:
            values["wavenumber"] = Datasets(first.path)["wavenumber"]
        for path, shape in first.shapes.items():
            reading = self._reading("fields", prefix + path, shape, values)
            if reading is None:
                continue
            axes: list[str] = []
            for axis, length in zip(reading.axes, shape, strict=True):
                if re.fullmatch("[xyz]_(centre|face)", axis):
                    axis, places[axis] = coordinates.in_box(self._run, first, axis, length)
                # Each cloud has particles of its own.
                axes.append(f"{path.split('/')[1]}_{axis}" if axis == "particle" else axis)
            field = xr.Variable(["time", *axes], Stack(headers, path).lazily(), reading.attributes)
            if path.startswith("mesh/"):
                field = field.isel(time=0)
            if "component_3d" in axes:
                components = len(values["component"])
                field = field.isel(component_3d=slice(components))
                field.dims = (*field.dims[:-1], "component")
            name = path.removeprefix("particles/") if "particle" in reading.axes else path
            variables[flat_name(prefix + name)] = field

        values["time"] = np.array([header.attributes["time"] for header in headers])
        steps = [header.attributes["step"] for header in headers]
        used = [axis for field in variables.values() for axis in field.dims if axis not in places]
        dataset = xr.Dataset(variables, self._coordinates(["time", *used], values))
        dataset.coords["step"] = ("time", steps, self._legend.column("step"))
        for axis, place in places.items():
            if place is not None:
                dataset.coords[axis] = (axis, place, self._legend.attributes("L", axis[0]))
        return dataset.squeeze([axis for axis in places if dataset.sizes[axis] == 1])

    def _reading(
        self, section: str, path: str, shape: Sequence[int], values: Mapping[str, NDArray[Any]]
    ) -> Reading | None:
        def fits(axes: Sequence[str]) -> bool:
            return len(axes) == len(shape) and all(
                axis not in values or values[axis].size == length
                for axis, length in zip(axes, shape, strict=True)
            )

        readings = self._legend.readings(section, path)
        return next((each for each in readings if not each.axes or fits(each.axes)), None)

    def _coordinates(
        self, axes: Sequence[Any], values: Mapping[str, NDArray[Any]]
    ) -> dict[str, xr.Variable]:
        def coordinate(axis: str, name: str) -> xr.Variable:
            entry = self._legend.axes.get(name, {})
            attributes = self._legend.attributes(entry.get("units", ""), entry.get("meaning", ""))
            return xr.Variable(axis, values[name], attributes)

        named = ((axis, name) for axis in axes for name in POINTS.get(axis, [axis]))
        return {name: coordinate(axis, name) for axis, name in named if name in values}
