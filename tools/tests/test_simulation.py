"""`import fhd_mpi`: the solver in this process, against the command and against theory."""

import copy
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest
from fhd_mpi import Case, Error, InputError, RunError, Simulation
from numpy.testing import assert_allclose, assert_array_equal

from fhd_tools import Run

ROOT = Path(__file__).parents[2]
TAU = 2 * np.pi
BOX = {
    "units": "reduced",
    "grid": {"cells": [12, 10, 8], "length": [TAU, TAU, TAU]},
    "fluid": {"viscosity": 0.05, "temperature": 1e-4},
    "initial": {"kind": "thermal"},
    "scalars": [{"name": "dye", "diffusivity": 0.02, "noise": 1e-4, "mean_gradient": [1, 0, 0]}],
    "time": {"step": 0.01, "steps": 4},
}
WALLS = {
    "walls": {"bottom": {"kind": "no-slip"}, "top": {"kind": "free-slip"}},
    "grid.stretching": 1.2,
    "scalars.0.mean_gradient": [0.5, 0, 0],
}
PLANE = {"grid": {"cells": [12, 10], "length": [TAU, TAU]}}
PLANE |= {"scalars": [{"name": "dye", "diffusivity": 0.02, "noise": 1e-4}]}
CLOUDS = [{"name": "dust", "count": 20}, {"name": "drops", "count": 5, "response_time": 0.1}]
FLOWS = {
    "fourier": {},
    "banded": {"solver.method": "banded"},
    "mixed": {"solver.precision": "mixed"},
    "spectral": {"grid.scheme": "spectral"},
    "plane": PLANE,
    "walls": WALLS,
    "walled-plane": PLANE | {"walls": WALLS["walls"]},
    "particles": {"particles": CLOUDS},
}
OTHERS = {
    "burgers": {},
    "lattice-reversible": {"lattice.nodes": 6},
    "leith": {},
    "lid-driven-cavity": {"mesh.squares": 4, "ensemble.members": 1},
    "reversible": {"grid.cells": [12, 12, 12]},
}
every_model = pytest.mark.parametrize("name", [*FLOWS, *OTHERS])


def small(name):
    case = Case.built_in(name).set("time.steps", 4) if name in OTHERS else Case(BOX)
    for key, value in (FLOWS | OTHERS)[name].items():
        case.set(key, value)
    return case


def state(simulation):
    """The fields that can be set."""
    groups = ("velocity", "scalars", "spectrum")
    names = simulation.field_names
    names = [name for name in names if name.startswith(groups) or name.endswith("/position")]
    return {name: simulation.field(name) for name in names}


def assert_close(found, wanted, share):
    for name, values in wanted.items():
        assert_allclose(found[name], values, rtol=0, atol=share * abs(values).max(), err_msg=name)


def run(solver, case, folder):
    case.save(folder / "case.toml")
    return solver.run(folder / "case.toml", folder / "run")


@every_model
def test_every_model_gives_the_commands_bits_however_it_is_watched(solver, tmp_path, name):
    simulation = Simulation(small(name))
    while not simulation.is_finished:
        for field in simulation.field_names:
            simulation.field(field)
        simulation.observe(), simulation.spectra(), simulation.advance()
    stored = run(solver, small(name), tmp_path)
    assert simulation.observe() == {name: column[-1] for name, column in stored.series.items()}
    for curve, values in simulation.spectra().items():
        assert_array_equal(values, np.atleast_2d(stored.spectra[curve])[-1])
    with h5py.File(stored.path / "checkpoint.h5") as file:
        assert state(simulation)
        for field, values in state(simulation).items():
            assert_array_equal(values, file[field], strict=True)


@pytest.mark.parametrize("name", ["fourier", "spectral", "walls"])
def test_derived_fields_are_those_of_a_snapshot(solver, tmp_path, name):
    fields = ["vorticity", "pressure", "dissipation"]
    case = small(name).set("output", {"snapshots": {"steps": 4}, "fields": fields})
    snapshot = run(solver, case, tmp_path).snapshots[-1]
    simulation = Simulation(case.set("output.centred", True))
    simulation.finish()
    for field in ("vorticity/x", "pressure", "dissipation"):
        assert_array_equal(simulation.field(field), snapshot[field])


@every_model
def test_fields_that_are_put_back_replace_the_state_and_leave_the_future(name):
    left, touched = Simulation(small(name)), Simulation(small(name))
    left.advance(2), touched.advance(2)
    fields = state(touched)
    if name != "lid-driven-cavity":
        touched.set_fields({name: 0.5 * values for name, values in fields.items()})
        assert_close(state(touched), {name: 0.5 * each for name, each in fields.items()}, 1e-12)
    touched.set_fields(fields)
    assert_close(state(touched), fields, 1e-12)
    assert (touched.step, touched.time) == (left.step, left.time)
    # The lattice's step starts anew from its error estimate.
    if name != "lattice-reversible":
        left.advance(2), touched.advance(2)
        # Newton's method, singles and the particles' leads each forget more than round-off.
        loose = name in ("lid-driven-cavity", "mixed", "particles")
        assert_close(state(touched), state(left), 1e-6 if loose else 1e-11)


@pytest.mark.parametrize("name", ["fourier", "banded", "spectral", "walls", "plane"])
def test_setting_fields_is_starting_from_a_file_of_them(tmp_path, name):
    fields = state(Simulation(small(name).set("seed", 7)))
    with h5py.File(tmp_path / "start.h5", "w") as file:
        file.update(fields)
    # The solver's HDF5 reads the file while h5py's holds it.
    with h5py.File(tmp_path / "start.h5") as file:
        start = {"kind": "file", "path": tmp_path / "start.h5"}
        from_file, given = Simulation(small(name).set("initial", start)), Simulation(small(name))
        given.set_fields({name: file[name] for name in fields})
    from_file.finish(), given.finish()
    assert given.observe() == from_file.observe()


@pytest.mark.parametrize("name", ["fourier", "spectral", "walls"])
def test_coordinates_are_where_the_solver_samples_a_formula(name):
    case = small(name).set("scalars.0.initial", "sin(x) + cos(y) * cos(z)")
    formulas = ["sin(y)", "cos(x) * cos(z)", "0"]
    simulation = Simulation(case.set("initial", {"kind": "expression", "velocity": formulas}))
    at = simulation.coordinates("scalars/dye")
    assert_allclose(
        simulation.field("scalars/dye"),
        np.sin(at["x"]) + np.cos(at["y"]) * np.cos(at["z"]),
        atol=1e-13,
    )
    at = simulation.coordinates("velocity/y")
    assert abs(simulation.field("velocity/y") - np.cos(at["x"]) * np.cos(at["z"])).max() < 1e-13
    # A difference over one cell is the derivative times this.
    x, y = (1 if name == "spectral" else np.sinc(1 / cells) for cells in (12, 10))
    at = simulation.coordinates("vorticity/z")
    curl = -x * np.sin(at["x"]) * np.cos(at["z"]) - y * np.cos(at["y"])
    assert_allclose(simulation.field("vorticity/z"), curl, atol=1e-13)


def test_a_shear_wave_that_is_set_decays_as_theory_says():
    case = Case(BOX | PLANE).set("fluid.temperature", 0).set("grid.scheme", "spectral")
    simulation = Simulation(case.set("time.integrator", "rk3"))
    wave = np.sin(2 * simulation.coordinates("velocity/x")["y"])
    simulation.set_fields({"velocity/x": wave, "velocity/y": 0})
    simulation.advance(steps=50)
    assert simulation.observe()["energy"] == pytest.approx(
        0.25 * np.exp(-2 * 0.05 * 4 * 0.5), 1e-12
    )


def test_tracers_follow_a_new_flow_from_their_new_places():
    simulation = Simulation(small("particles").set("fluid.temperature", 0))
    simulation.advance(3)
    places = np.linspace(0, 6, 60).reshape(20, 3)
    simulation.set_fields({"velocity/x": 2, "particles/dust/position": places})
    assert_allclose(simulation.field("particles/drops/velocity"), 0, atol=1e-15)
    simulation.advance(10)
    moved = simulation.field("particles/dust/position") - places
    assert_allclose(moved, np.broadcast_to([0.2, 0, 0], moved.shape), atol=1e-12)
    assert simulation.observe()["dust_mean_square_displacement"] == pytest.approx(0.04)
    assert_allclose(simulation.field("particles/drops/velocity")[:, 0], 2 - 2 / np.e, 1e-6)


@pytest.mark.parametrize("name", ["reversible", "lattice-reversible", "leith"])
def test_a_reversible_model_keeps_the_new_energy_and_refuses_rest(name):
    simulation = Simulation(small(name))
    simulation.set_fields({name: 2 * values for name, values in state(simulation).items()})
    before = simulation.observe()
    with pytest.raises(InputError, match="not uniform or at rest"):
        simulation.set_fields(dict.fromkeys(state(simulation), 0))
    assert simulation.observe() == before
    simulation.advance(3)
    assert simulation.observe()["energy"] == pytest.approx(before["energy"], 1e-12)


@pytest.mark.parametrize("name", ["fourier", "walls"])
def test_a_projection_is_not_silent(name):
    simulation = Simulation(small(name))
    x = simulation.coordinates("velocity/x")["x"]
    with pytest.warns(UserWarning, match="removed 50% of its energy") as caught:
        simulation.set_fields({"velocity/x": np.sin(x), "velocity/y": np.sin(x), "velocity/z": 0})
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("velocity/u", 0, "no field `velocity/u`.*scalars/dye"),
        ("pressure", 0, "can only be read"),
        ("velocity/x", np.zeros((12, 10, 8)), r"shape \[8, 10, 12\].*Transpose it"),
        ("velocity/x", np.zeros(12), "Give an array of that shape"),
        ("velocity/x", [], "0 values"),
        ("velocity/x", np.nan, r"is NaN at \[0, 0, 0\]"),
        ("velocity/x", 1j, "is complex"),
        ("velocity/x", "1", "does not hold numbers"),
        ("velocity/x", np.ma.masked_all((8, 10, 12)), "masked"),
        ("particles/dust/position", -1, "beyond a wall"),
    ],
)
def test_a_bad_array_is_named_and_changes_nothing(name, values, message):
    simulation = Simulation(small("walls").set("particles", CLOUDS))
    before = state(simulation)
    with pytest.raises(InputError, match=message):
        simulation.set_fields({"scalars/dye": 1, name: values})
    assert_close(state(simulation), before, 0)


def test_arrays_may_have_any_order_and_type():
    simulation, dye = Simulation(small("plane")), np.arange(120).reshape(10, 12)
    for given in (np.asfortranarray(dye), dye.astype(">f4"), dye[::-1].copy()[::-1], dye.tolist()):
        simulation.set_fields({"scalars/dye": given})
        assert_allclose(simulation.field("scalars/dye"), dye[None], atol=1e-12)


def test_a_case_survives_every_way_of_keeping_it(tmp_path):
    case = Case(BOX).set("grid.cells", np.array([4, 6, 8])).set("seed", np.int32(3))
    case.set("output.directory", Path('a "b" = \\c\n')).set("sweep", {"fluid.viscosity": (1, 0.1)})
    case.save(tmp_path / "case.toml")
    keys = case.to_dict()
    assert keys["grid"]["cells"] == [4, 6, 8] and keys["output"] == {"directory": 'a "b" = \\c\n'}
    kept = [Case(keys), Case.load(tmp_path / "case.toml"), Case.parse(case.to_toml())]
    kept += [case.copy(), copy.deepcopy(case), pickle.loads(pickle.dumps(case))]
    case.set("seed", 4)
    assert all(other.to_dict() == keys for other in kept)
    assert set(Case.built_ins()) == {path.stem for path in ROOT.glob("configs/*.toml")}


def test_a_case_that_is_saved_elsewhere_finds_its_inputs(tmp_path):
    (tmp_path / "own").mkdir()
    np.save(tmp_path / "own/u.npy", np.ones(1024))
    start = {"kind": "file", "path": "u.npy", "import": {"location": "centres"}}
    small("burgers").set("initial", start).save(tmp_path / "own/a.toml")
    Case.load(tmp_path / "own/a.toml").save(tmp_path / "b.toml")
    assert Simulation(Case.load(tmp_path / "b.toml")).observe()["momentum"] == 1


def test_errors_are_the_commands_messages(solver, tmp_path):
    path = tmp_path / "case.toml"
    Case(BOX).set("fluid.viscosty", 1).save(path)
    with pytest.raises(InputError) as caught:
        Simulation(Case.load(path))
    command = subprocess.run([solver.binary, "check", path], capture_output=True, text=True)
    assert command.stderr == f"error: {caught.value}\n"
    endless = []
    endless.append(endless)
    for mistake, message in [
        (lambda: Case.built_in("taylor_green"), "Did you mean `taylor-green`"),
        (lambda: Case.load(tmp_path / "absent.toml"), "cannot read"),
        (lambda: Case({"seed": None}), "seed: a case cannot hold None"),
        (lambda: Case({"seed": endless}), "nested"),
        (lambda: Case({1: 2}), "not a name"),
        (lambda: Simulation(Case(BOX)).advance(-1), "0 or more"),
        (lambda: Simulation(Case(BOX).set("grid.cells", [65536] * 3)), "memory"),
    ]:
        with pytest.raises(Error, match=message):
            mistake()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["fourier", "burgers"])
def test_a_blow_up_raises_and_new_fields_recover_from_it(name):
    simulation = Simulation(small(name))
    fields = state(simulation)
    simulation.set_fields({name: 1e9 * values for name, values in fields.items()})
    with pytest.raises(RunError, match=r"after step \d+.*blown up"):
        simulation.advance(1000)
    simulation.set_fields(fields)
    simulation.advance()
    assert 0 < simulation.observe()["energy"] < 10


def test_ctrl_c_stops_after_a_whole_step():
    simulation, unbroken = Simulation(Case(BOX)), Simulation(Case(BOX))

    def interrupt():
        while simulation.step == 0:
            pass
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(steps=10**12)
    signal.signal(signal.SIGINT, before)
    simulation.advance(2)
    unbroken.advance(simulation.step)
    assert simulation.observe() == unbroken.observe()


def test_simulations_may_change_threads():
    simulations = [Simulation(small("banded")) for _ in range(3)]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(Simulation.finish, simulations[1:]))
    simulations[0].finish()
    assert simulations[0].observe() == simulations[1].observe() == simulations[2].observe()


def test_the_packages_command_runs_under_mpirun_and_stops_on_ctrl_c(solver, tmp_path):
    Case(BOX).save(tmp_path / "case.toml")
    command = [sys.executable, "-m", "fhd_mpi", "case.toml", "--output"]
    subprocess.run(["mpirun", "-n", "2", *command, "two"], cwd=tmp_path, check=True)
    energy = Run(tmp_path / "two").series["energy"]
    assert_array_equal(energy, run(solver, Case(BOX), tmp_path).series["energy"])
    long = [*command, "long", "--set=time.steps=1000000000"]
    with subprocess.Popen(long, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as child:
        next(line for line in child.stderr if "steps/s" in line)
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode == 75


def test_the_stubs_match_the_module(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "fhd_mpi"], cwd=tmp_path, check=True)


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = (ROOT / "docs/python.md").read_text().split("```python\n")[1:]
    names = {}
    for block in blocks:
        exec(block.partition("```")[0], names)
    # The last example turns the flow round, and it returns.
    assert names["error"] < 1e-3


def test_neither_package_needs_more_than_it_says():
    script = "import sys, {0}; sys.exit('{1}' in sys.modules)"
    for package, other in [("fhd_tools", "fhd_mpi"), ("fhd_mpi.__main__", "numpy")]:
        subprocess.run([sys.executable, "-c", script.format(package, other)], check=True)
