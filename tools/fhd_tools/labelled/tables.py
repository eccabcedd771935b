"""The CSV files of a run as xarray.Datasets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..run import Run
from .legend import Legend


def series(run: Run) -> xr.Dataset:
    if not run.series:
        return xr.Dataset()
    dataset = _columns(run, "time", run.series)
    return dataset.assign_coords(step=dataset["step"].round().astype(int))


def averages(run: Run) -> xr.Dataset:
    columns = {
        name + ending: np.array(number)
        for name, average in run.averages.items()
        for ending, number in zip(["", "_error", "_std"], average, strict=True)
    }
    return _columns(run, (), columns)


def members(run: Run) -> xr.Dataset:
    """The members' series, or the table of an ensemble that keeps only a summary."""
    if run.member_table:
        table = _columns(run, "member", run.member_table)
        return table.assign_coords(member=table["member"].astype(int))
    started = {int(member.path.name): member.series for member in run.members if member.series}
    if not started:
        return xr.Dataset()
    longest = max(started.values(), key=lambda own: len(own["time"]))
    columns = {name: np.full((len(started), len(longest["time"])), np.nan) for name in longest}
    for row, own in enumerate(started.values()):
        for name, column in own.items():
            columns[name][row, : len(column)] = column
    # With an adaptive step each member has times of its own.
    shared = {
        name: longest[name]
        for name in ("time", "step")
        if np.all((columns[name] == longest[name]) | np.isnan(columns[name]))
    }
    axis = "time" if "time" in shared else "sample"
    dataset = _columns(run, axis, shared).assign_coords(member=list(started))
    own_columns = {name: column for name, column in columns.items() if name not in shared}
    return dataset.merge(_columns(run, ("member", axis), own_columns)).set_coords(["time", "step"])


def sweep(run: Run) -> xr.Dataset:
    """The time averages of a sweep's points, with an axis for each swept key."""
    if not run.sweep:
        return xr.Dataset()
    keys = {key: key.replace(".", "_") for key in run.sweep if key in run.case["sweep"]}
    columns = {keys.get(name, name.removesuffix("_mean")): it for name, it in run.sweep.items()}
    table = _columns(run, "row", columns)
    table = table.assign_coords(point=table["point"].astype(int))
    for key, name in keys.items():
        table[name].attrs = {"long_name": key}
    if len(set(zip(*(run.sweep[key] for key in keys), strict=True))) < table.sizes["row"]:
        # A value that is swept twice cannot name a place on an axis.
        return table.set_coords(keys.values()).swap_dims(row="point")
    if len(keys) == 1:
        return table.swap_dims(row=next(iter(keys.values())))
    return table.set_index(row=list(keys.values())).unstack("row")


def _columns(
    run: Run, axes: str | tuple[str, ...], columns: Mapping[str, NDArray[Any]]
) -> xr.Dataset:
    legend = Legend(run)
    return xr.Dataset({name: (axes, it, legend.column(name)) for name, it in columns.items()})
