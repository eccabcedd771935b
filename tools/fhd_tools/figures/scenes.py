"""One field of a run through time, as a panel of a movie.

A scene reads one frame at a time. Each model that has a field in space has a kind of scene.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

from .. import style
from ..errors import Error
from ..files import Array, Datasets
from ..power_law import Raster
from ..run import Run
from .navier_stokes import fields

#: Puts another frame's values in a panel.
Update = Callable[[Array], object]


class Scene(ABC):
    """A field in the slices of `run`, or else in its snapshots. `name` may be None for the field
    that usually shows the most."""

    #: The key to recommend to a run that has no frames.
    schedule = "output.snapshots"
    #: How to record more fields, if there is a way.
    more_fields = ""

    def __init__(self, run: Run, name: str | None) -> None:
        self.run = run
        self.is_sliced = len(run.slices) > 1
        pictures = run.slices if self.is_sliced else run.snapshots
        if len(pictures) < 2:
            raise Error(self._lack_of_frames())
        self.latest = pictures[-1]
        names = self.names()
        self.name = name or next(iter(names), "")
        if self.name not in names:
            self.name = f"scalars/{name}"
        if self.name not in names:
            asked = f"no field called '{name}'" if name else "no field"
            choice = f"Choose from {', '.join(sorted(names))}." if names else ""
            raise Error(f"{run.path} has recorded {asked}. {choice}{self.more_fields}".rstrip("."))
        # The keys of [output] may have changed when the run was resumed.
        self.pictures = [picture for picture in pictures if self.is_like_latest(picture)]
        if lost := len(pictures) - len(self.pictures):
            print(
                f"warning: {lost} earlier frame(s) of {run.path} are left out, since they lack "
                f"{self.name} or show another plane",
                file=sys.stderr,
            )
        self.times = np.array([picture.attribute("time") for picture in self.pictures])

    @abstractmethod
    def names(self) -> list[str]:
        """The fields of the latest picture, with the default first."""

    @abstractmethod
    def read(self, picture: Datasets) -> Array:
        """The values of one frame."""

    @abstractmethod
    def shape(self) -> float:
        """The panel's width over its height."""

    @abstractmethod
    def draw(self, axes: Axes) -> Update:
        """Draws the latest frame, on a scale that suits them all."""

    def is_like_latest(self, picture: Datasets) -> bool:
        return True

    def limits(self) -> tuple[float, float]:
        """The range that holds the bulk of every frame."""
        ranges = np.array([style.bulk(self.read(picture)) for picture in self.pictures])
        return ranges[:, 0].min(), ranges[:, 1].max()

    def _lack_of_frames(self) -> str:
        kind = self.schedule.removeprefix("output.")
        start = f"a movie needs two {kind} or more, and {self.run.path} has"
        if self.run.setting("ensemble.keep") == "summary":
            return f"{start} kept only a summary. Run one member alone, with {self.schedule} set"
        count = len(self.run.slices if kind == "slices" else self.run.snapshots)
        if self.run.setting(self.schedule):
            return f"{start} {count}. Let it run further, or make {self.schedule} more frequent"
        return f"{start} {count}. Run it with, say, --set {self.schedule}.steps=10"


class Plane(Scene):
    """A layer of the cells of `navier-stokes`: a slice, or the same layer of a snapshot."""

    schedule = "output.slices"
    more_fields = " The key output.fields says which fields a run records."

    def names(self) -> list[str]:
        kinds = ["scalars", f"vorticity/{fields.normal(self.run)}", *fields.DIMENSIONS]
        found = (name for kind in kinds for name in self.latest if name.startswith(kind))
        return list(dict.fromkeys(found))

    def read(self, picture: Datasets) -> Array:
        if self.is_sliced:
            return fields.flattened(self.run, picture[self.name])
        normal = "xyz".index(fields.normal(self.run))
        cells = [*self.run.setting("grid.cells"), 1][normal]
        layer = int(self.run.setting("output.slice_position") * cells)
        part = (*[slice(None)] * (2 - normal), slice(layer, layer + 1))
        return fields.flattened(self.run, picture.rows(self.name, part))

    def shape(self) -> float:
        sides = zip("xyz", self.run.setting("grid.length"), strict=False)
        across, up = (side for axis, side in sides if axis != fields.normal(self.run))
        return float(across / up)

    def draw(self, axes: Axes) -> Update:
        image = fields.paint(axes, self.run, self.latest, self.read(self.latest))
        label = fields.label(self.run, self.name)
        style.colour_bar(axes, image, self.limits(), label, self.name == "dissipation")
        return image.set_array

    def is_like_latest(self, picture: Datasets) -> bool:
        return (
            self.name in picture
            and np.array_equal(picture["grid/origin"], self.latest["grid/origin"])
            and self.read(picture).shape == self.read(self.latest).shape
        )


class Line(Scene):
    """The velocity of `burgers`, as a curve."""

    def names(self) -> list[str]:
        return ["velocity/x"]

    def read(self, picture: Datasets) -> Array:
        return picture[self.name].ravel()

    def shape(self) -> float:
        return 2.2

    def draw(self, axes: Axes) -> Update:
        u, spacing = self.read(self.latest), self.latest["grid/spacing"][0]
        [curve] = axes.plot((np.arange(len(u)) + 0.5) * spacing, u, color="black", linewidth=0.8)
        for values in map(self.read, self.pictures):
            axes.update_datalim([(0, values.min()), (0, values.max())])
        axes.autoscale_view()
        axes.set(xlabel="$x$", ylabel="$u$", xlim=(0, len(u) * spacing), ylim=axes.get_ylim())
        return curve.set_ydata


class Triangles(Scene):
    """A field of `power-law-stokes`, on its mesh."""

    def names(self) -> list[str]:
        return ["speed", "velocity/x", "velocity/y", "pressure", "pressure_increment"]

    def read(self, picture: Datasets) -> Array:
        if self.name.startswith("pressure"):
            return np.asarray(self._raster(picture[self.name].reshape(-1, 1))[0])
        u, v = self._raster(picture["velocity"][:, :2])
        return np.asarray({"speed": np.hypot(u, v), "velocity/x": u, "velocity/y": v}[self.name])

    def shape(self) -> float:
        return float(np.ptp(self._raster.x) / np.ptp(self._raster.y))

    def draw(self, axes: Axes) -> Update:
        image = axes.pcolormesh(self._raster.x, self._raster.y, self.read(self.latest))
        axes.set(xlabel="$x$", ylabel="$y$", aspect="equal")
        style.colour_bar(axes, image, self.limits(), style.words(self.name))
        return image.set_array

    @cached_property
    def _raster(self) -> Raster:
        return Raster(self.run)


BY_MODEL: dict[str, Callable[[Run, str | None], Scene]] = {
    "navier-stokes": Plane,
    "burgers": Line,
    "power-law-stokes": Triangles,
}


def scene(run: Run, name: str | None = None) -> Scene:
    """The scene of a run, or of an ensemble's first member."""
    if run.model not in BY_MODEL:
        raise Error(f"{run.model} has no field in space to film. Leave out --movie for its spectra")
    return BY_MODEL[run.model](run.members[0] if run.members else run, name)
