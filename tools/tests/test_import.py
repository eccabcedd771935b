"""Starts from files that h5py, NumPy and netCDF4 wrote, and the advice on unclear ones."""

import re
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from fhd_tools.solver import overrides

NETCDF = Path(__file__).parents[2] / "tests" / "inputs" / "netcdf" / "flow.nc"
CELLS = (8, 7, 6)
CASE = """
grid = { cells = [8, 7, 6], length = [1, 1, 1] }
fluid.viscosity = 1
time = { step = 1e-5, steps = 0 }
"""
PLANE = {"grid": {"cells": [6, 8], "length": [1, 1]}}
#: The place in its cell of a component along its own axis, and along the others.
PLACES = {"faces": (0, 0.5), "high-faces": (1, 0.5), "centres": (0.5, 0.5), "points": (0, 0)}


def flow(location, cells=CELLS, extra=0):
    """As [component, x, y, z]. Each component is constant along itself, so it is solenoidal on
    every grid."""
    components = []
    for own in range(3):
        lines = (
            2 * np.pi * (np.arange(count + extra) + PLACES[location][axis != own]) / count
            for axis, count in enumerate(cells)
        )
        x, y, z = np.meshgrid(*lines, indexing="ij")
        components.append([1 + np.sin(y - 2 * z), np.cos(2 * x + z), np.sin(x - y)][own])
    return np.array(components)


class Bench:
    def __init__(self, binary, folder):
        self.binary, self.folder = binary, folder
        (folder / "case.toml").write_text(CASE)

    def run(self, settings, ranks=1, output="run"):
        launch = ["mpirun", "-n", str(ranks)] * (ranks > 1)
        command = [*launch, self.binary, "case.toml", "--fresh", "--output", output]
        command += overrides(settings)
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)

    def start(self, path, keys=None, settings=None, ranks=1):
        """Runs from `path`, and returns the warnings or the error."""
        initial = {"kind": "file", "path": str(path)} | ({"import": keys} if keys else {})
        done = self.run({"initial": initial} | (settings or {}), ranks)
        said = [line for line in done.stderr.splitlines() if line.startswith(("warn", "error"))]
        assert done.returncode == 2 * any(line.startswith("error") for line in said), done.stderr
        return "\n".join(said)

    def write(self, datasets, name="field.h5"):
        with h5py.File(self.folder / name, "w") as file:
            file.update(datasets)
        return name

    def field(self, name):
        with h5py.File(self.folder / "run" / "checkpoint.h5") as file:
            return file[name][:].T

    def velocity(self):
        return np.array([self.field(f"velocity/{axis}") for axis in "xyz"])


@pytest.fixture
def bench(solver, tmp_path):
    return Bench(solver.binary, tmp_path)


def assert_close(found, exact, tolerance=1e-13):
    np.testing.assert_allclose(found, exact, rtol=0, atol=tolerance)


def choices(message, key):
    """The values that a message offers for one key of the table."""
    offered = re.search(rf"et \S+\.import\.{key} = (\S+( or \S+)*)", message)
    assert offered, message
    return [value.strip('";') for value in offered[1].split(" or ")]


@pytest.mark.parametrize(
    ("axes", "location", "cells", "ranks"),
    [
        ("czyx", "faces", CELLS, 1),
        ("txyzc", "points", (12, 5, 9), 3),
        ("tczyx", "high-faces", CELLS, 1),
        ("xyzc", "centres", (5, 16, 6), 4),
    ],
)
def test_a_stacked_array_gives_the_flow_in_any_layout(bench, axes, location, cells, ranks):
    times = np.array([0 * flow(location, cells), flow(location, cells)])
    stored = np.einsum(f"tcxyz->{axes}", times)
    keys = {"axes": axes, "location": location, "time_index": -1, "resample": True, "endpoints": ""}
    np.save(bench.folder / "c.npy", np.ascontiguousarray(stored))
    np.save(bench.folder / "fortran.npy", np.asfortranarray(stored.astype(">f8")))
    assert not bench.start(bench.write({"a/U": stored}), keys | {"datasets": "/a/U"}, ranks=ranks)
    first = bench.velocity()
    assert_close(first, flow("faces"))
    for name in ("c.npy", "fortran.npy"):
        assert not bench.start(name, keys)
        np.testing.assert_array_equal(bench.velocity(), first)


def test_each_message_names_the_next_key_until_the_file_is_read(bench):
    u, v, w = flow("points", (8, 8, 8), extra=1)
    path = bench.write({"u": [u, u], "v": [v, v], "w": [w, w]})
    assert "Set initial.import.datasets from /u, /v, /w" in bench.start(path)
    keys = {"datasets": ["u", "v", "w"]}
    for key, value, spelt in [
        ("axes", "txyz", "txyz"),
        ("time_index", -1, "-1"),
        ("location", "points", "points"),
        ("endpoints", "xyz", "xyz"),
    ]:
        message = bench.start(path, keys)
        assert spelt in choices(message, key), message
        keys[key] = value
    message = bench.start(path, keys)
    assert choices(message, "resample") == ["true"] and "grid.cells = [8, 8, 8]" in message
    assert not bench.start(path, keys | {"resample": True})
    assert_close(bench.velocity(), flow("faces"))
    assert not bench.start(path, keys, {"grid.cells": [8, 8, 8]})
    assert_close(bench.velocity(), flow("faces", (8, 8, 8)))


def test_a_transposed_array_is_told_its_axes_and_not_another_grid(bench):
    path = bench.write(
        {f"velocity/{axis}": part for axis, part in zip("xyz", flow("faces"), strict=True)}
    )
    message = bench.start(path)
    assert choices(message, "axes") == ["xyz"] and "grid.cells" not in message
    assert bench.start(path, {"resample": True}) == message
    assert not bench.start(path, {"axes": "xyz"})
    assert_close(bench.velocity(), flow("faces"))


def test_labels_that_contradict_the_documented_order_are_not_guessed_at(bench):
    with h5py.File(bench.folder / "field.h5", "w") as file:
        for axis, part in zip("xyz", flow("faces", (6, 6, 6)), strict=True):
            for dimension, label in zip(
                file.create_dataset(f"velocity/{axis}", data=part).dims, "xyz", strict=True
            ):
                dimension.label = label
    assert choices(bench.start("field.h5", None, {"grid.cells": [6] * 3}), "axes") == ["zyx", "xyz"]


def test_a_folder_holds_a_file_for_each_component_and_scalar(bench):
    u, v, w = flow("centres")
    np.save(bench.folder / "u.npy", u.astype("f4"))
    np.save(bench.folder / "v.npy", v)
    bench.write({"w": w, "heat": 2 * u}, "rest.h5")
    keys = {"datasets": ["u.npy", "v.npy", "rest.h5/w"], "axes": "xyz", "location": "centres"}
    dye = {"name": "dye", "diffusivity": 1}
    scalars = [
        dye | {"import": {"datasets": "rest.h5/heat"}},
        dye | {"name": "ink", "path": "v.npy", "import": {"axes": "xyz", "location": "centres"}},
    ]
    assert not bench.start(".", keys, {"scalars": scalars})
    assert_close(bench.velocity(), flow("faces"), 1e-6)
    assert_close([bench.field("scalars/dye"), bench.field("scalars/ink")], [2 * u, v])
    assert "starts at 0" in bench.start(".", keys, {"scalars": [dye]})


def test_netcdf_is_unpacked_and_its_dimensions_give_the_axes(bench):
    keys = {"datasets": ["u", "v"], "location": "centres", "time_index": 1}
    scalar = {"name": "a", "diffusivity": 1, "import": {"datasets": "unsigned"}}
    assert not bench.start(NETCDF, keys, PLANE | {"scalars": [scalar]})
    x, y = np.meshgrid((np.arange(6) + 0.5) / 6, (np.arange(8) + 0.5) / 8, indexing="ij")
    exact = [3 + np.sin(2 * np.pi * y), np.cos(2 * np.pi * x)]
    assert_close(bench.velocity()[:2, ..., 0], exact, 0.5e-4)
    assert_close(bench.field("scalars/a"), 200)

    scalar["import"] = {"datasets": "unfinished"}
    message = bench.start(NETCDF, keys, PLANE | {"scalars": [scalar]})
    assert "missing (9.969" in message and "[0, 0, 5]" in message
    assert choices(message, "missing") == ["0"]
    assert not bench.start(NETCDF, keys | {"missing": 0}, PLANE | {"scalars": [scalar]})
    assert_close(bench.field("scalars/a")[..., 0], exact[1] * (x < 5 / 6), 1e-7)

    scalar["import"] = {"datasets": "southward", "axes": "xy"}
    assert "lat of /southward falls" in bench.start(NETCDF, keys, PLANE | {"scalars": [scalar]})


@pytest.mark.parametrize(
    ("case", "name", "settings"),
    [
        ("taylor-green", "velocity/x", {"grid.cells": [8, 8, 8]}),
        ("burgers", "velocity/x", {}),
        ("leith", "spectrum", {}),
        ("lattice-reversible", "velocity/x", {}),
        ("lid-driven-cavity", "velocity", {}),
    ],
)
def test_every_model_unpacks_its_start_and_refuses_a_gap(bench, solver, case, name, settings):
    settings = settings | {"time.steps": 0}
    parent = solver.run(case, bench.folder / "parent", settings)
    (bench.folder / "case.toml").write_text((parent.path / "case.toml").read_text())
    with h5py.File(parent.path / "checkpoint.h5", "r+") as file:
        file[name][...] = 4 * file[name][...]
        file[name].attrs["scale_factor"] = 0.25
    assert "error" not in bench.start("parent")
    energy = np.genfromtxt(bench.folder / "run" / "series.csv", delimiter=",", names=True)["energy"]
    assert energy == pytest.approx(parent.series["energy"][0], rel=1e-12)
    with h5py.File(parent.path / "checkpoint.h5", "r+") as file:
        file[name].attrs["_FillValue"] = file[name][...].max()
    assert "missing" in bench.start("parent")


def test_a_dataset_that_cannot_be_read_is_not_taken_for_absent(bench):
    fields = {f"velocity/{axis}": part.T for axis, part in zip("xyz", flow("faces"), strict=True)}
    scalars = {"scalars": [{"name": "dye", "diffusivity": 1}]}
    for link in ("scalars", "scalars/dye"):
        path = bench.write(fields | {link: h5py.ExternalLink("absent.h5", "dye")})
        assert "cannot open /scalars/dye" in bench.start(path, None, scalars)
    for compression in ("lzf", "gzip"):
        with h5py.File(bench.folder / bench.write(fields), "r+") as file:
            file.create_dataset("scalars/dye", data=np.ones(CELLS[::-1]), compression=compression)
        assert ("by gzip" in bench.start("field.h5", None, scalars)) == (compression == "lzf")
    assert_close(bench.field("scalars/dye"), 1)


def test_our_centred_snapshot_is_turned_back_into_face_values(bench):
    cube = {"grid.cells": [8, 8, 8]}
    output = {"snapshots": {"steps": 1}, "centred": True}
    bench.run(cube | {"initial.kind": "taylor-green", "output": output})
    faces, snapshot = bench.velocity(), "parent/snapshots/step-000000000.h5"
    (bench.folder / "run").rename(bench.folder / "parent")
    assert not bench.start(snapshot, None, cube)
    assert_close(bench.velocity(), faces)

    with h5py.File(bench.folder / snapshot, "r+") as file:
        del file.attrs["location"]  # as version 0.1 wrote it
    assert not bench.start(
        snapshot, {"location": choices(bench.start(snapshot, None, cube), "location")[0]}, cube
    )
    assert_close(bench.velocity(), faces)


def test_what_the_grid_cannot_hold_is_dropped_with_its_share(bench):
    u, v, w = flow("points", (32, 8, 8))
    ripple = np.sin(2 * np.pi * 9 * np.arange(32) / 32)[:, None, None]
    keys = {"datasets": list("uvw"), "axes": "xyz", "location": "points", "resample": True}
    path = bench.write({"u": u, "v": v + ripple, "w": w})
    message = bench.start(path, keys | {"endpoints": ""})
    assert re.fullmatch(r"warning: /v has waves .* lost 50% of its mean square", message)
    assert_close(bench.velocity(), flow("faces"))

    ones = np.ones((8, 6))
    path = bench.write({f"velocity/{axis}": ones for axis in "xyz"})
    assert "third component" in bench.start(path, None, PLANE)


def test_burgers_reads_one_time_of_a_record_between_fixed_ends(bench):
    x = np.linspace(0, 1, 11)
    np.save(bench.folder / "u.npy", [0 * x, x**3])
    line = {"model": "burgers", "grid": {"cells": [16], "length": [1], "boundary": "dirichlet"}}
    keys = {"axes": "tx", "time_index": 1, "location": "points", "resample": True}
    assert choices(bench.start("u.npy", keys, line), "endpoints")[0] == "x"
    assert not bench.start("u.npy", keys | {"endpoints": "x"}, line | {"fluid.temperature": 0})
    assert_close(bench.field("velocity/x"), ((np.arange(16) + 0.5) / 16) ** 3)


def test_other_formats_are_told_how_to_become_readable(bench):
    (bench.folder / "classic.nc").write_bytes(b"CDF\x01" + bytes(28))
    assert "nccopy -k nc4" in bench.start("classic.nc")
    np.savez(bench.folder / "flow.npz", flow=flow("faces"))
    assert "Unzip it" in bench.start("flow.npz")
    with zipfile.ZipFile(bench.folder / "flow.npz") as archive:
        archive.extractall(bench.folder / "flow")
    assert not bench.start("flow", {"datasets": "flow.npy", "axes": "cxyz", "location": "faces"})
