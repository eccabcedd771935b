"""Pictures of the latest slice."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ... import style
from ...files import Datasets
from ...run import Run

MOST_RUNS = 4
#: The powers of length and time in a field's unit.
DIMENSIONS = {"velocity": (1, -1), "vorticity": (0, -1), "dissipation": (2, -3)}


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
        _draw(axes, run, picture, name)
    return figure


def _latest(run: Run) -> Datasets | None:
    source = run.members[0] if run.members else run
    is_flat = len(run.setting("grid.cells")) == 2
    pictures = source.slices or (source.snapshots if is_flat else [])
    return pictures[-1] if pictures else None


def _normal(run: Run) -> str:
    return "z" if len(run.setting("grid.cells")) == 2 else str(run.setting("output.slice_axis"))


def _fields(run: Run, picture: Datasets) -> list[str]:
    in_plane = "y" if _normal(run) == "x" else "x"
    wanted = [f"velocity/{in_plane}", f"vorticity/{_normal(run)}", "pressure", "dissipation"]
    scalars = [name for name in picture if name.startswith("scalars/")]
    return [name for name in wanted if name in picture] + scalars


def _draw(axes: Axes, run: Run, picture: Datasets, name: str) -> None:
    across, up = (axis for axis in range(3) if axis != "xyz".index(_normal(run)))
    # Datasets are [nz, ny, nx], so the axis that is left first runs up the page.
    values = picture[name].take(0, axis=2 - "xyz".index(_normal(run)))
    spacing = picture["grid/spacing"]
    extent = (0, np.size(values, 1) * spacing[across], 0, np.size(values, 0) * spacing[up])
    low, high = np.percentile(values, [0.2, 99.8])
    norm: Normalize
    if name == "dissipation" and low > 0:
        colours, norm = "inferno", LogNorm(low, high)
    elif low < 0 < high:
        colours, norm = "RdBu_r", Normalize(-max(-low, high), max(-low, high))
    else:
        colours, norm = "viridis", Normalize(low, high)
    image: ScalarMappable
    if "grid/faces/x" in picture:
        faces = (picture[f"grid/faces/{'xyz'[axis]}"] for axis in (across, up))
        image = axes.pcolormesh(*faces, values, cmap=colours, norm=norm, rasterized=True)
        axes.set_aspect("equal")
    else:
        image = axes.imshow(values, colours, norm, origin="lower", extent=extent)
    label = style.words(name.removeprefix("scalars/"))
    unit = style.unit(run, *DIMENSIONS.get(name.partition("/")[0], (0, 0)))
    axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=label + unit)
    length = style.unit(run, length=1)
    axes.set(xlabel=f"${'xyz'[across]}$" + length, ylabel=f"${'xyz'[up]}$" + length)
    axes.set_title(f"{style.literal(run.label)}, $t$ = {picture.attribute('time'):.4g}", fontsize=9)
