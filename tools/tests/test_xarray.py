"""Every HDF5 file in xarray, and `Run.to_xarray`."""

import shutil
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

from fhd_tools import Error, Run, files
from fhd_tools.solver import overrides

pytestmark = pytest.mark.filterwarnings("error::FutureWarning")

FIXTURES = sorted(Path(__file__).parents[2].glob("tests/fixtures/*/*"))
ENGINES = ["h5netcdf", "netcdf4"]
BOX = {"cells": [8, 6, 4], "length": [4.0, 3.0, 1.0]}
PLANE = {"cells": [8, 6], "length": [4.0, 3.0]}
TWINS = {"ensemble": {"members": 2, "vary": "noise"}}
ENDS = {"steps": 2}
BRIEF = {"time": {"step": 1e-3, "steps": 2}, "output": {"series": ENDS, "spectra": ENDS}}
FLOW = BRIEF | {
    "grid": BOX,
    "scalars": [{"name": "dye", "diffusivity": 0.01, "initial": "sin(pi*x/2)*cos(2*pi*y/3)"}],
    "output.snapshots": ENDS,
    "output.slices": ENDS,
    "output.fields": ["velocity", "vorticity", "pressure", "dissipation", "scalars"],
    # Each component is constant along itself, so no projection changes it.
    "initial": {
        "kind": "expression",
        "velocity": ["sin(2*pi*y/3)", "cos(pi*x/2)", "sin(pi*x/2)*cos(2*pi*y/3)"],
    },
}
FLAT = FLOW | {"grid": PLANE, "initial.velocity": ["sin(2*pi*y/3)", "cos(pi*x/2)"]}
LADEN = {
    "particles": [{"name": "a", "count": 5}, {"name": "b", "count": 4, "separations": [0.1]}],
    "output.particles": ENDS,
}
BUSY = {
    "units": "cgs",
    "fluid.temperature": 300,
    "diagnostics": {"distributions": True, "structure_factor": True, "helicity": True},
    "fluid.hyperviscosity": {"order": 2, "coefficient": 1e-6},
    "forcing": {"variance": 0.1, "time_scale": 1},
    "scalars.0.buoyancy": [0, 0, 1],
}
WALLS = {
    "walls": {"bottom": {"kind": "no-slip"}, "top": {"kind": "no-slip"}, "heights": [0.3]},
    "grid.stretching": 1.5,
    "initial": {"kind": "rest"},
    "output.slice_position": 0.8,
}
CHANNEL = {
    "units": "si",
    "forcing": {"kind": "pressure-gradient", "acceleration": [1, 0, 0]},
    "scalars.0.initial": "z",
    "scalars.0.bottom": {"value": 0},
    "scalars.0.top": {"value": 1},
}
BANDED = {"solver.method": "banded"}
SPECTRAL = {"grid.scheme": "spectral"}
CENTRED = {"output.centred": True, "output.precision": "single", "output.slice_axis": "x"}
PICTURED = {"output.snapshots": ENDS}
LINE = BRIEF | {"grid": {"cells": [16], "length": [8]}, "diagnostics.correlation.modes": [1, 2]}
LINE |= {"diagnostics.correlation.steps": 1, "diagnostics.correlation.longest_lag": 1}
MESH = BRIEF | {"output": {"series": ENDS}, "mesh.squares": 2}
CASES = {
    "staggered": ("taylor-green", FLOW | LADEN | BUSY),
    "twins": ("taylor-green", FLAT | TWINS | {"diagnostics.distributions": True}),
    "centred": ("taylor-green", FLOW | BANDED | CENTRED),
    "plane": ("taylor-green", FLAT | BANDED | LADEN),
    "spectral": ("taylor-green", FLOW | SPECTRAL | {"diagnostics.structure_factor": True}),
    "centred-spectral": ("taylor-green", FLOW | SPECTRAL | CENTRED),
    "walls": ("taylor-green", FLOW | WALLS | CHANNEL),
    "plane-walls": ("taylor-green", FLOW | {"grid": PLANE} | WALLS),
    "burgers": ("burgers", LINE | PICTURED | TWINS),
    "summary": ("burgers", LINE | {"ensemble": {"members": 3, "keep": "summary"}}),
    "lattice": ("lattice-reversible", BRIEF | PICTURED | {"lattice.nodes": 3}),
    "plane-lattice": (
        "lattice-reversible",
        BRIEF | {"lattice.dimensions": 2, "forcing.kind": "none"},
    ),
    "leith": ("leith", BRIEF | {"wavenumbers.cells": 8}),
    "power-law": ("lid-driven-cavity", MESH | PICTURED | {"ensemble.members": 2}),
}
#: Text, and what holds values of several kinds for a resume.
WITHOUT_UNITS = {"xdmf", "case", "version", "names", "quantities", "tally", "invariant", "level"}
WITHOUT_UNITS |= {"last_step", "acceleration_sums", "reversible"}


@pytest.fixture(scope="module")
def made(solver, tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")

    def make(name):
        if not (folder / name).exists():
            solver.run(CASES[name][0], folder / name, CASES[name][1])
        return Run(folder / name)

    return make


def assert_explains_itself(path):
    """And returns each group on its own."""
    with h5py.File(path) as file:
        assert file.attrs["fhd_mpi_version"].count(".") == 2
    first, second = (xr.open_groups(path, engine=engine) for engine in ENGINES)
    assert first.keys() == second.keys()
    for name, group in first.items():
        xr.testing.assert_identical(group.load(), second[name].load())
        assert not any("phony" in axis for axis in group.dims), (path, name)
        for key, variable in group.variables.items():
            assert variable.dtype.kind in "fiu"
            if key not in WITHOUT_UNITS and name != "/spreads":
                assert variable.attrs.get("units"), (path, name, key)
            if variable.ndim > 1 and name != "/spreads":
                assert not any(axis.startswith("index") for axis in variable.dims), (path, key)
    for engine in ENGINES:
        xr.open_datatree(path, engine=engine).close()
    for group in [*first.values(), *second.values()]:
        group.close()
    return first


def assert_is_labelled(tree):
    for node in tree.subtree:
        for name, variable in node.to_dataset().load().data_vars.items():
            assert variable.attrs.get("units") or name == "mesh_triangles", (node.path, name)
            assert not any(axis.startswith("index") for axis in variable.dims), (node.path, name)


@pytest.mark.parametrize("name", CASES)
def test_every_file_names_its_axes_and_units_in_both_engines(made, name):
    run = made(name)
    # One picture stands for the rest, and one member for the others.
    paths = [path for path in run.path.rglob("*.h5") if path.stem != "step-000000000"]
    paths = [path for path in paths if "0001" not in path.parts]
    assert len(paths) >= 3
    for path in paths:
        assert_explains_itself(path)
    assert_is_labelled(run.to_xarray())


@pytest.mark.parametrize("name", ["staggered", "twins", "spectral", "centred-spectral", "centred"])
def test_a_field_is_its_formula_at_its_coordinates(made, name):
    run = made(name)
    folders = ["mean/snapshots"] if name == "twins" else ["snapshots", "slices"]
    k, m = np.pi / 2, 2 * np.pi / 3
    # Differences over half a unit shrink each wavenumber so.
    dk, dm = (k, m) if "spectral" in name else 4 * np.sin([k / 4, m / 4])
    formulas = {
        "velocity/x": lambda x, y: np.sin(m * y) + 0 * x,
        "velocity/y": lambda x, y: np.cos(k * x) + 0 * y,
        "scalars/dye": lambda x, y: np.sin(k * x) * np.cos(m * y),
    }
    if name != "centred":
        formulas["vorticity/z"] = lambda x, y: -dk * np.sin(k * x) - dm * np.cos(m * y)
    for folder in folders:
        whole = run.to_xarray(folder.split("/")[-1]).isel(time=0)
        for path, formula in formulas.items():
            group, _, key = path.partition("/")
            with xr.open_dataset(run.path / folder / "step-000000000.h5", group=group) as alone:
                for field in (alone[key], whole[f"{group}_{key}"]):
                    x, y = (next(field[c] for c in field.coords if c[0] == a) for a in "xy")
                    assert abs(field - formula(x, y)).max() < 1e-6, (folder, path)


def test_heights_between_walls_are_stretched_and_a_slice_knows_its_own(made):
    run = made("walls")
    faces = (1 + np.tanh(1.5 * np.linspace(-1, 1, 5)) / np.tanh(1.5)) / 2
    centres = (faces[1:] + faces[:-1]) / 2
    for folder, layers in [("snapshots", slice(4)), ("slices", slice(3, 4))]:
        with xr.open_datatree(run.path / folder / "step-000000000.h5") as file:
            np.testing.assert_allclose(file["velocity/z"].z_face, faces[layers], atol=1e-15)
            dye = file["scalars/dye"]
            np.testing.assert_allclose(dye.z_centre, centres[layers])
            assert abs(dye - dye.z_centre).max() < 1e-14
            assert file["pressure"].units == "kg m-1 s-2" and dye.z_centre.units == "m"
        first = run.to_xarray(folder).isel(time=0)
        assert abs(first["scalars_dye"] - first.z).max() < 1e-14
        np.testing.assert_allclose(first.z_face, faces[layers], atol=1e-15)
    np.testing.assert_allclose(run.to_xarray("statistics")["profiles_u"].height, centres)


@pytest.mark.parametrize("name", ["staggered", "spectral", "lattice", "power-law", "burgers"])
def test_the_files_and_to_xarray_agree_on_values_coordinates_and_units(made, name):
    run = made(name)
    run = run.members[0] if run.members else run
    compared = 0
    for part in ("statistics", "checkpoint"):
        whole = run.to_xarray(part)
        for path, group in assert_explains_itself(run.path / f"{part}.h5").items():
            for key, theirs in group.data_vars.items():
                ours = whole.get(f"{path}/{key}".strip("/").replace("/", "_"))
                if ours is None or ours.name in whole.coords or ours.ndim != theirs.ndim:
                    continue
                np.testing.assert_array_equal(ours, theirs)
                assert ours.units == theirs.units
                for axis, own in zip(theirs.dims, ours.dims, strict=True):
                    if axis in theirs.coords:
                        np.testing.assert_allclose(ours[own], theirs[axis], rtol=1e-14)
                if "node" in theirs.dims:
                    np.testing.assert_array_equal([ours.x, ours.y], [theirs.x, theirs.y])
                compared += 1
    assert compared >= 3


def test_units_make_the_integrals_come_out(made):
    data = made("staggered").to_xarray()
    spectrum = data["spectra/energy"]
    total = spectrum.sum("wavenumber") * spectrum.wavenumber[1]
    np.testing.assert_allclose(total, data["energy"], rtol=1e-12)
    assert (spectrum.units, spectrum.wavenumber.units) == ("cm3 s-2", "cm-1")
    assert (data["energy"].units, data["time"].units) == ("cm2 s-2", "s")
    assert made("leith").to_xarray()["energy"].units == "L2 T-2"
    # The dye is one wave, whose mode is where the coordinates say.
    factor = data["statistics/structure_factor_scalars_dye"]
    peak = factor[factor.argmax(...)]
    np.testing.assert_allclose([peak.kx, abs(peak.ky), peak.kz], [np.pi / 2, 2 * np.pi / 3, 0])


def test_fields_are_read_only_where_they_are_used(made, tmp_path):
    run = Run(shutil.copytree(made("staggered").path, tmp_path / "run"))
    whole = np.stack([snapshot["velocity/x"] for snapshot in run.snapshots])
    field, positions = run.to_xarray("snapshots")["velocity_x"], run.to_xarray("particles")
    np.testing.assert_array_equal(positions["b_position"], run.particles["b"].positions())
    some = field.isel(time=[1, 0], z=2, y=[4, 1], x_face=slice(None, None, -3))
    np.testing.assert_array_equal(some, whole[::-1, 2][:, [4, 1], ::-3])
    run.snapshots[0].path.unlink()
    np.testing.assert_array_equal(field.isel(time=-1), whole[-1])
    with pytest.raises(Error, match="cannot read"):
        field.load()


def test_the_readers_of_the_release_do_not_list_what_only_labels(made):
    assert sorted(name for name in made("centred").slices[0] if name.startswith("velocity")) == [
        f"velocity/{axis}" for axis in "xyz"
    ]
    assert not any(name.endswith("/time") for name in made("staggered").spectra)


def test_an_ensemble_has_its_spreads_and_its_members(made):
    run = made("burgers")
    members, means = run.to_xarray("members"), run.to_xarray("snapshots")
    xr.testing.assert_allclose(members["energy"].mean("member"), run.to_xarray("series")["energy"])
    fields = [member.to_xarray("snapshots")["velocity_x"] for member in run.members]
    xr.testing.assert_allclose(means["velocity_x_std"], xr.concat(fields, "m").std("m", ddof=1))
    assert made("summary").to_xarray("members")["energy_mean"].dims == ("member",)


def test_a_sweep_has_an_axis_for_each_key(solver, tmp_path):
    sweep = {"forcing.power": [0.3, 0.1], "wavenumbers.cells": [4, 6, 8]}
    run = solver.run("leith", tmp_path / "run", BRIEF | {"sweep": sweep})
    data = run.to_xarray()
    assert data["injection"].dims == ("forcing_power", "wavenumbers_cells")
    assert abs(data["injection"] - data["forcing_power"]).max() < 1e-15
    assert data["points/004/spectra/energy"].sizes["wavenumber"] == 6


def test_a_resume_that_moves_the_slice_loses_none_and_spoils_a_stale_checkpoint(solver, tmp_path):
    state = solver.run("taylor-green", tmp_path / "run", FLOW).to_xarray("checkpoint")
    run = solver.run("taylor-green", tmp_path / "run", FLOW | CENTRED | {"time.steps": 4})
    data = run.to_xarray()
    assert list(data["slices_1/step"]) == [0, 2] and list(data["slices/step"]) == [4]
    assert (data["slices_1/z"], data["slices/x"]) == (0.625, 2.25)
    with pytest.warns(UserWarning, match="at step 4"):
        run.to_xarray("slices")
    with pytest.raises(Error, match="has replaced"):
        state.load()
    with pytest.raises(Error, match="Give one of series"):
        run.to_xarray("slice")


def test_a_growing_file_has_its_times_in_every_group(solver, tmp_path):
    settings = {key: FLOW[key] for key in ("grid", "scalars", "initial")}
    settings |= {"time": {"step": 1e-3, "steps": 10**9}, "output.spectra": {"steps": 500}}
    # A stop would close the file, so this copies it while it grows.
    counts, folder = set(), tmp_path / "run"
    (tmp_path / "case.toml").write_text("fluid.viscosity = 0.1")
    command = [solver.binary, tmp_path / "case.toml", f"--output={folder}", *overrides(settings)]
    with subprocess.Popen([*command, "--set=output.checkpoints={steps=500}"]) as process:
        try:
            deadline = time.monotonic() + 120
            while len(counts) < 4:
                assert time.monotonic() < deadline and process.poll() is None
                time.sleep(0.05)
                if (folder / "spectra.h5").exists():
                    with files.opened(folder / "spectra.h5") as file:
                        assert file["time"].maxshape == (None,)
                        (tmp_path / "copy.h5").write_bytes(file.id.get_file_image())
                    groups = assert_explains_itself(tmp_path / "copy.h5")
                    xr.testing.assert_equal(groups["/scalars/dye"].time, groups["/"].time)
                    counts.add(groups["/"].sizes["time"])
            assert Run(folder).to_xarray()["spectra/energy"].shape[0] >= max(counts)
        finally:
            process.terminate()


@pytest.mark.parametrize("stored", FIXTURES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_run_opens_and_gains_labels_when_it_goes_on(solver, stored, tmp_path):
    before = Run(stored).to_xarray()
    assert_is_labelled(before)
    assert before["energy"].dims == ("time",) and before["checkpoint"].data_vars
    folder = shutil.copytree(stored, tmp_path / "run")
    run = solver.run(folder / "case.toml", folder, {"time.steps": 6})
    for name in {"checkpoint.h5", "spectra.h5"} & {path.name for path in stored.iterdir()}:
        assert_explains_itself(folder / name)
    if "spectra" in before:
        earlier = run.to_xarray("spectra").sel(time=Run(stored).spectra["time"][0])
        xr.testing.assert_identical(earlier, Run(stored).to_xarray("spectra").isel(time=0))
