"""Pictures of a plane of the flow: the latest slice, and the parts that a movie shares with it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from ... import style
from ...files import Array, Datasets
from ...run import Run

MOST_RUNS = 4
#: The powers of length, time and mass in a field's unit.
DIMENSIONS = {
    "velocity": (1, -1, 0),
    "vorticity": (0, -1, 0),
    "dissipation": (2, -3, 0),
    "pressure": (-1, -2, 1),
}


def slices(runs: Sequence[Run]) -> Figure | None:
    """The latest slice of each run, or in two dimensions its latest snapshot. Of a vector, one
    component is shown; of an ensemble, its first member."""
    latest = [(run, picture) for run in runs if (picture := _latest(run)) is not None][:MOST_RUNS]
    shown = [(run, picture, name) for run, picture in latest for name in _fields(run, picture)]
    if not shown:
        return None
    columns = min(4, max(len(_fields(run, picture)) for run, picture in latest))
    figure, panels = style.panels(len(shown), columns=columns, size=(3.7, 3.1))
    for axes, (run, picture, name) in zip(panels, shown, strict=True):
        values = flattened(run, picture[name])
        image = paint(axes, run, picture, values)
        style.colour_bar(axes, image, style.bulk(values), label(run, name), name == "dissipation")
        time = f"$t$ = {picture.attribute('time'):.4g}"
        axes.set_title(f"{style.literal(run.label)}, {time}", fontsize=9)
    return figure


def normal(run: Run) -> str:
    """The axis that points out of the page."""
    return "z" if len(run.setting("grid.cells")) == 2 else str(run.setting("output.slice_axis"))


def flattened(run: Run, layer: Array) -> Array:
    """A layer of cells as [up the page, across it]. Datasets are [nz, ny, nx]."""
    return np.asarray(layer.take(0, axis=2 - "xyz".index(normal(run))))


def paint(axes: Axes, run: Run, picture: Datasets, values: Array) -> ScalarMappable:
    """Draws a plane of `values` to scale, on the cells of `picture`."""
    across, up = (axis for axis in "xyz" if axis != normal(run))
    length = style.unit(run, length=1)
    axes.set(xlabel=f"${across}$" + length, ylabel=f"${up}$" + length, aspect="equal")
    if "grid/faces/x" in picture:
        faces = (picture[f"grid/faces/{axis}"] for axis in (across, up))
        return axes.pcolormesh(*faces, values, rasterized=True)
    spacing = dict(zip("xyz", picture["grid/spacing"], strict=True))
    extent = (0, np.size(values, 1) * spacing[across], 0, np.size(values, 0) * spacing[up])
    return axes.imshow(values, origin="lower", extent=extent)


def label(run: Run, name: str) -> str:
    """A field's name and unit."""
    unit = style.unit(run, *DIMENSIONS.get(name.partition("/")[0], ()))
    return style.words(name.removeprefix("scalars/")) + unit


def _latest(run: Run) -> Datasets | None:
    source = run.members[0] if run.members else run
    is_flat = len(run.setting("grid.cells")) == 2
    pictures = source.slices or (source.snapshots if is_flat else [])
    return pictures[-1] if pictures else None


def _fields(run: Run, picture: Datasets) -> list[str]:
    in_plane = "y" if normal(run) == "x" else "x"
    wanted = [f"velocity/{in_plane}", f"vorticity/{normal(run)}", "pressure", "dissipation"]
    scalars = [name for name in picture if name.startswith("scalars/")]
    return [name for name in wanted if name in picture] + scalars
