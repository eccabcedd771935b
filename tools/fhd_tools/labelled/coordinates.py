"""The values along the axes that a model takes from its case, as its legend.rs gives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..files import Array, Datasets
from ..run import Run
from .stored import Header

Values = dict[str, NDArray[Any]]


def of_model(run: Run) -> Values:
    """The values of each axis that is the same in every file, and the coordinates of a mesh."""
    values: Values = {
        "part": np.array(["real", "imaginary"]),
        "component_3d": np.array(list("xyz")),
        "component": np.array(list("xyz"[: len(run.setting("grid.cells", "xy"))])),
    }
    if run.model == "navier-stokes":
        return values | _wavenumbers(run) | {"order": np.arange(2, 7)}
    if run.model not in ("log-lattice", "power-law-stokes"):
        return values
    # A lattice or a mesh has its nodes in every snapshot and checkpoint, but not in the statistics.
    places = ["checkpoint.h5", "snapshots/*.h5", "members/*/checkpoint.h5"]
    found = (Datasets(path) for place in places for path in run.path.glob(place))
    state: Mapping[str, Array] = next(found, {})
    if "nodes" in state:
        signed = np.concatenate([-state["nodes"][::-1], state["nodes"]])
        values |= {"kx": state["nodes"], "ky": signed, "kz": signed}
    if "mesh/nodes" in state:
        x, y = state["mesh/nodes"].T
        vertices = int(state["mesh/triangles"][:, :3].max()) + 1
        values |= {"x": x, "y": y, "vertex_x": x[:vertices], "vertex_y": y[:vertices]}
        values |= {"node": np.arange(len(x)), "vertex": np.arange(vertices)}
    return values


def in_box(run: Run, header: Header, axis: str, length: int) -> tuple[str, Array | None]:
    """The name and the values of an axis such as "x_face", in one file of a run on a grid.

    Only staggered faces keep their ending. A plane has no values along z.
    """
    letter, _, staggered = axis.partition("_")
    along = "xyz".index(letter)
    if along >= len(run.setting("grid.cells")):
        return letter, None
    faces = _faces(run, along)
    if length == 1:
        layer = round(header.origin[along] / faces[-1] * (len(faces) - 1))
        faces = faces[layer : layer + 2]
    location = _location(run, header)
    if location == "points":
        return letter, faces[:-1]
    if location == "faces" and staggered == "face":
        return axis, faces[:-1]
    return letter, (faces[:-1] + faces[1:]) / 2


def _location(run: Run, header: Header) -> str:
    if header.path.parent.parent.name in ("mean", "std"):
        members = run.path.glob(f"members/*/snapshots/{header.path.name}")
        header = next(map(Header.read, members), header)
    if "location" in header.attributes:
        return str(header.attributes["location"].decode())
    # The earliest files do not say, and nor does a mean whose members are gone.
    if run.setting("output.centred") and header.path.name != "checkpoint.h5":
        return "centres"
    return "points" if run.setting("grid.scheme") == "spectral" else "faces"


def _faces(run: Run, along: int) -> Array:
    cells, length = run.setting("grid.cells"), run.setting("grid.length")[along]
    shares, stretching = np.linspace(0, 1, cells[along] + 1), run.setting("grid.stretching", 0)
    if stretching >= 1e-8 and along == len(cells) - 1:
        shares = (1 + np.tanh(stretching * (2 * shares - 1)) / np.tanh(stretching)) / 2
    return np.asarray(length * shares)


def _wavenumbers(run: Run) -> Values:
    """Of the modes that the scheme keeps, in the order 0, 1, …, −1, and with kx ≥ 0."""
    values: Values = {}
    sides = zip([*run.setting("grid.cells"), 1], [*run.setting("grid.length"), 1], strict=True)
    for letter, (cells, length) in zip("xyz", sides, strict=False):
        modes = (cells - 1) // 3 * 2 + 1 if run.setting("grid.scheme") == "spectral" else cells
        index = np.arange(modes // 2 + 1 if letter == "x" else modes)
        values[f"k{letter}"] = 2 * np.pi / length * (index - modes * (2 * index > modes))
    return values
