"""The efficiency table, the model of scaling, and the job scripts' choice to requeue."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from fhd_tools import Error, reproduce, scaling

CHECKOUT = Path(__file__).parents[2]


def test_efficiency_is_per_cell_and_against_the_fewest_ranks(solver, tmp_path):
    real = solver.call(["bench", "--cells", "8", "--steps", "1"])
    (tmp_path / "1.txt").write_text(f"cells  8 8 8\n{real}")
    [first] = scaling.read(tmp_path)
    for ranks, cells, factor in [(2, "8 8 8", 0.625), (16, "16 16 32", 2.0)]:
        text = f"cells  {cells}\nranks  {ranks}\nstep  {factor * first.seconds}"
        (tmp_path / f"{ranks}.txt").write_text(text)
    assert scaling.efficiencies(scaling.read(tmp_path)) == pytest.approx([1.0, 0.8, 0.5])
    (tmp_path / "4.txt").write_text("ranks  4\n")
    with pytest.raises(Error, match=r"4\.txt is not a whole output"):
        scaling.read(tmp_path)


def test_the_model_charges_the_messages_that_check_counts(solver, tmp_path, capsys):
    only_latency = ["--cell-time=1e-9", "--latency=1e6", "--bandwidth=1e12", "--fetched=1e-9"]
    reproduce.main(["scaling-model", *only_latency, f"--output={tmp_path}"])
    printed = capsys.readouterr().out
    row = next(line for line in printed.splitlines() if line.startswith("| 512³ | 256 |"))
    messages = solver.report("check", "case1", ["--ranks=256"])["network traffic per step"].split()[
        -2
    ]
    assert float(row.split("|")[7]) == pytest.approx(float(messages), rel=5e-3)
    assert printed.startswith("Model, not a measurement")


@pytest.mark.parametrize(
    ("cause", "is_requeued"),
    [("warning", True), ("limit", True), ("STOP", False), ("cancel", False)],
)
def test_a_job_is_requeued_only_for_lack_of_time(solver, tmp_path, cause, is_requeued):
    """With stand-ins for Slurm's commands; jobs/trial.sh does the same under the real ones."""
    stand_ins = {
        "srun": 'shift; exec "$@"',
        "scontrol": f'echo "$@" > "{tmp_path}/asked"',
        "squeue": "",
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "FHD_MPI": solver.binary,
        "RUNS": str(tmp_path),
        "SLURM_JOB_ID": "7",
    }
    settings = ["--set=grid.cells=[8,8,8]", "--set=time.steps=1e9"]
    settings += ["--set=time.wall_minutes=0.01"] * (cause == "limit")
    command = ["bash", "jobs/generic/case1.sbatch", *settings]
    job = subprocess.Popen(command, cwd=CHECKOUT, env=environment, start_new_session=True)
    try:
        while not (tmp_path / "case1/series.csv").exists() and job.poll() is None:
            time.sleep(0.01)
        if cause == "warning":
            job.send_signal(signal.SIGUSR1)
        elif cause == "STOP":
            (tmp_path / "case1/STOP").touch()
        elif cause == "cancel":
            os.killpg(job.pid, signal.SIGTERM)
        assert job.wait(timeout=120) == 75
    finally:
        if job.poll() is None:
            os.killpg(job.pid, signal.SIGKILL)
    assert (tmp_path / "case1/checkpoint.h5").exists()
    assert [path.read_text() for path in tmp_path.glob("asked")] == ["requeue 7\n"] * is_requeued
