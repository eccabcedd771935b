"""The reader, on finished, running and damaged runs."""

import subprocess
import time

import numpy as np
import pytest

from fhd_tools import Error, Run

SMALL = {"grid.cells": [12, 10, 8], "output.spectra": {"steps": 3}, "output.average_from": 2e-6}


def test_an_unfinished_run_gives_the_averages_that_the_solver_would(solver, tmp_path):
    ended = solver.run("demo", tmp_path / "run", SMALL)
    energy, spectrum = ended.averages["energy"].mean, ended.statistics["energy"]
    assert np.ptp(np.diff(ended.spectra["time"])) > 0, "the samples need their weights"
    for name in ("averages.csv", "statistics.h5"):
        (ended.path / name).unlink()
    running = Run(ended.path)
    assert running.average("energy") == pytest.approx(energy, rel=1e-13)
    np.testing.assert_allclose(running.mean("energy"), spectrum, rtol=1e-13)


def test_a_half_written_row_is_left_out(solver, tmp_path):
    whole = solver.run("demo", tmp_path / "run", SMALL).series
    path = tmp_path / "run/series.csv"
    path.write_bytes(path.read_bytes()[:-3])
    np.testing.assert_array_equal(Run(path.parent).series["energy"], whole["energy"][:-1])


def test_a_run_is_read_while_it_is_written(solver, tmp_path):
    folder, deadline, counts = tmp_path / "run", time.monotonic() + 120, set()
    settings = ["--set=grid.cells=[8,8,8]", "--set=time.steps=1e9", "--set=output.average_from=0"]
    schedules = ["--set=output.checkpoints={steps=50}", "--set=output.slices={steps=1e9}"]
    command = [solver.binary, "demo", f"--output={folder}", *settings, *schedules]
    with subprocess.Popen(command) as process:
        try:
            while len(counts) < 5:
                assert time.monotonic() < deadline and process.poll() is None
                if (folder / "spectra.h5").exists():
                    run = Run(folder)
                    assert len(run.spectra["energy"]) == len(run.spectra["time"])
                    assert np.all(np.diff(run.series["step"]) == 5)
                    counts.add(len(run.spectra["time"]))
                time.sleep(0.01)
        finally:
            process.terminate()
    assert process.returncode == 75


def test_a_sweep_of_ensembles_is_read_down_to_its_members(solver, tmp_path):
    many = {"time.steps": 9, "ensemble.members": 3, "sweep": {"fluid.viscosity": [0.02, 0.05]}}
    sweep = solver.run("demo", tmp_path / "run", SMALL | many | {"output.average_from": 0})
    assert [point.label for point in sweep.points] == ["viscosity = 0.02", "viscosity = 0.05"]
    point = sweep.points[1]
    assert sweep.sweep["energy_mean"][1] == point.average("energy")
    energies = [member.series["energy"] for member in point.members]
    np.testing.assert_allclose(point.series["energy"], np.mean(energies, axis=0), rtol=1e-14)
    np.testing.assert_allclose(point.series["energy_std"][1:], np.std(energies, 0, ddof=1)[1:])

    spectra = point.spectra["energy"]
    for name in ("ensemble.csv", "spectra.h5"):
        (point.path / name).unlink()
    np.testing.assert_allclose(Run(point.path).series["energy"], point.series["energy"], rtol=1e-14)
    np.testing.assert_allclose(Run(point.path).spectra["energy"], spectra, rtol=1e-14)


def test_what_is_not_a_whole_run_is_named(solver, tmp_path):
    with pytest.raises(Error, match="holds no run"):
        Run(tmp_path)
    run = solver.run("demo", tmp_path / "run", SMALL | {"time.steps": 1})
    (run.path / "spectra.h5").write_bytes((run.path / "spectra.h5").read_bytes()[:999])
    with pytest.raises(Error, match=r"cannot read .*spectra\.h5"):
        run.mean("energy")


def test_a_summary_reads_like_an_ensemble_with_a_table_of_its_members(solver, tmp_path):
    settings = {"time.steps": 20, "ensemble": {"members": 5, "keep": "summary"}}
    run = solver.run("burgers", tmp_path / "run", settings)
    table = run.member_table
    np.testing.assert_array_equal(table["member"], range(5))
    assert run.series["energy"][-1] == pytest.approx(table["energy"].mean(), rel=1e-14)
    assert run.average("energy") == pytest.approx(table["energy_mean"].mean(), rel=1e-14)
