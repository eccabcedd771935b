"""The parts of a run, alone and as one tree."""

import warnings
from collections.abc import Callable

import xarray as xr

from ..errors import Error
from ..run import Run
from . import tables
from .arrays import Labeller


def _album(run: Run, folder: str, prefix: str = "") -> list[xr.Dataset]:
    return Labeller(run).pictures(sorted(run.path.glob(f"{folder}/step-*.h5")), prefix)


def _snapshots(run: Run) -> list[xr.Dataset]:
    """An ensemble's are its means, with their deviations beside them."""
    stretches = _album(run, "snapshots") or _album(run, "mean/snapshots")
    for number, spread in enumerate(_album(run, "std/snapshots", "std/")[: len(stretches)]):
        # Both hold the mesh, and a running job may have written one more of either.
        fields = spread[[name for name in spread if "time" in spread[name].dims]]
        stretches[number] = stretches[number].merge(fields, join="inner", compat="override")
    return stretches


def _checkpoint(run: Run) -> list[xr.Dataset]:
    states = Labeller(run).pictures(list(run.path.glob("checkpoint.h5")))
    return [state.isel(time=0) for state in states]


#: Each gives several Datasets if a resume changed what the files hold.
PARTS: dict[str, Callable[[Run], list[xr.Dataset]]] = {
    "series": lambda run: [tables.series(run)],
    "sweep": lambda run: [tables.sweep(run)],
    "averages": lambda run: [tables.averages(run)],
    "members": lambda run: [tables.members(run)],
    "spectra": lambda run: [Labeller(run).history(run.spectra)],
    "difference": lambda run: [Labeller(run).history(run.difference)],
    "statistics": lambda run: [Labeller(run).statistics(run.statistics.path)],
    "snapshots": _snapshots,
    "slices": lambda run: _album(run, "slices"),
    "particles": lambda run: _album(run, "particles"),
    "checkpoint": _checkpoint,
}


def part(run: Run, name: str) -> xr.Dataset:
    if name not in PARTS:
        raise Error(f"a run has no part {name!r}. Give one of {', '.join(PARTS)}")
    *earlier, latest = PARTS[name](run) or [xr.Dataset()]
    if earlier:
        warnings.warn(
            f"the {name} of {run.path} change their fields or places at step "
            f"{int(latest['step'][0])}. These start there, and to_xarray() has the earlier ones",
            stacklevel=3,
        )
    return latest


def tree(run: Run) -> xr.DataTree:
    children = {}
    for name, read in PARTS.items():
        stretches = [dataset for dataset in read(run) if dataset.data_vars]
        for number, dataset in enumerate(stretches, 1):
            children[name if number == len(stretches) else f"{name}_{number}"] = dataset
    root = children.pop("sweep" if "sweep" in run.case else "series", xr.Dataset())
    nodes = {"/": root.assign_attrs(model=run.model)}
    for name, dataset in children.items():
        # A child inherits the root's `time`, so its own needs another name.
        nodes[name] = dataset.rename(time=f"{name}_time") if "time" in dataset.coords else dataset
    whole = xr.DataTree.from_dict(nodes)
    for point in run.points:
        whole[f"points/{point.path.name}"] = tree(point)
    return whole
