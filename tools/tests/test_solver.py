"""Launching the command from Python."""

import os
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import fhd_tools.solver
from fhd_tools import Error, Run, Solver

LEITH = Path(__file__).parents[2] / "configs/leith.toml"


class Saved:
    def save(self, path):
        path.write_text(LEITH.read_text(encoding="utf-8"), encoding="utf-8")


def test_a_name_a_file_and_an_object_give_one_run(solver, tmp_path):
    cases = ["leith", LEITH, str(LEITH), Saved()]
    settings = {"time.steps": np.int64(20), "forcing.power": np.float64(0.5)}
    runs = [solver.run(case, f"{tmp_path}/{at}", settings) for at, case in enumerate(cases)]
    assert len({(run.path / "series.csv").read_text() for run in runs}) == 1
    assert runs[0].setting("forcing.power") == 0.5 and runs[0].series["step"][-1] == 20
    assert len(list(tmp_path.iterdir())) == len(cases)
    with pytest.raises(Error, match="a case must be"):
        solver.run({"model": "leith"}, tmp_path / "dict")


def test_another_case_is_refused_unless_the_start_is_fresh(solver, tmp_path, capfd):
    solver.run("leith", tmp_path / "run", {"time.steps": 2})
    changed = {"time.steps": 2, "forcing.power": 0.5}
    with pytest.raises(Error) as refusal:
        solver.run("leith", tmp_path / "run", changed)
    assert refusal.value.status == 2 and "forcing.power" in capfd.readouterr().err
    run = solver.run("leith", tmp_path / "run", changed, fresh=True)
    assert run.setting("forcing.power") == 0.5


def test_an_interrupt_waits_for_the_checkpoint(solver, tmp_path):
    def interrupt():
        deadline = time.monotonic() + 60
        while not (tmp_path / "run/series.csv").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        os.kill(os.getpid(), signal.SIGINT)

    # A job in the background of a shell starts with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        solver.run("burgers", tmp_path / "run", {"time.steps": 10**7})
    signal.signal(signal.SIGINT, before)
    assert (Run(tmp_path / "run").path / "checkpoint.h5").exists()


def test_the_command_is_found_beside_python(solver, tmp_path, monkeypatch):
    monkeypatch.delenv("FHD_MPI", raising=False)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(fhd_tools.solver, "BUILT", tmp_path / "unbuilt")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with pytest.raises(Error, match="cannot run fhd-mpi"):
        Solver.find()
    (tmp_path / "fhd-mpi").symlink_to(solver.binary)
    assert Solver.find().binary == str(tmp_path / "fhd-mpi")
