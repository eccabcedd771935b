"""The tutorial's own commands and the notebook's cells, and what they say will come of them.

The page's `sh` blocks are run, a block after "Save this ... as `NAME`:" is saved, and a `text`
block lists what the commands before it print.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import numpy as np
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from PIL import Image

from fhd_tools import Run

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
NOTEBOOK = ROOT / "docs/tutorial.ipynb"
BLOCKS = re.findall(r"(?:as\s`(\S+)`:\n\n)?```(\w+)\n(.*?)```", PAGE, re.DOTALL)
#: Stand-ins for what is too slow or not at hand. Only the demo and the cluster's job are shrunk.
COMMANDS = {
    "make": f'PATH=$PLAIN_PATH exec make --dry-run -C {shlex.quote(str(ROOT))} "$@"',
    "fhd-mpi": '[ "$1" = demo ] && set -- "$@" --set grid.cells=[24,24,24]; exec "$FHD_MPI" "$@"',
    "sbatch": 'exec bash "$@" --set ensemble.members=2 --set time.steps=10',
    "srun": 'while [ "${1#--}" != "$1" ]; do shift; done; exec mpirun -n 2 "$@"',
}


def checkout(folder, solver):
    """Makes `folder` look like a built checkout, and returns the variables to work there with."""
    (folder / "jobs").symlink_to(ROOT / "jobs")
    (folder / ".venv/bin").mkdir(parents=True)
    pythons = shlex.quote(str(Path(sys.executable).parent))
    (folder / ".venv/bin/activate").write_text(f"PATH=$PWD/stand-ins:{pythons}:$PATH\n")
    (folder / "stand-ins").mkdir()
    for name, text in COMMANDS.items():
        (folder / "stand-ins" / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / "stand-ins" / name).chmod(0o755)
    plain = {key: os.environ[key] for key in os.environ.keys() - {"RUNS", "FHD_LOG", "MAKEFLAGS"}}
    return plain | {"FHD_MPI": solver.binary}


@pytest.fixture(scope="module")
def followed(solver, tmp_path_factory):
    """The folder in which the page was followed. Block N leaves N.log and N.status there."""
    folder = tmp_path_factory.mktemp("tutorial")
    variables = checkout(folder, solver) | {"MPLBACKEND": "agg"}
    script = ["PLAIN_PATH=$PATH; export PLAIN_PATH; PATH=$PWD/stand-ins:$PATH"]
    for number, (name, language, text) in enumerate(BLOCKS):
        if name:
            (folder / name).write_text(text, encoding="utf-8")
        elif language == "sh":
            script += [f"status=0; trap 'status=$?' ERR; {{\n{text}}} > {number}.log 2>&1"]
            script += [f"echo $status > {number}.status"]
        else:
            assert language == "text", f"nothing checks this block:\n{text}"
    subprocess.run(["bash", "-c", "\n".join(script)], cwd=folder, env=variables, check=True)
    return folder


def test_commands_succeed_and_print_what_the_page_shows(followed):
    ran = [number for number, (_, language, _) in enumerate(BLOCKS) if language == "sh"]
    assert len(ran) >= 10
    for number in ran:
        printed = (followed / f"{number}.log").read_text(encoding="utf-8")
        shown = "".join(text for _, kind, text in BLOCKS[number + 1 : number + 2] if kind == "text")
        status = 2 if "error:" in shown else 75 if "stopped early" in shown else 0
        assert int((followed / f"{number}.status").read_text()) == status, printed
        assert all(line in printed for line in shown.splitlines()), printed
        assert "warning" not in printed, printed


def test_every_file_that_the_page_names_is_there(followed):
    named = re.findall(r"`((?:runs|jobs)/[^`]+)`", PAGE)
    assert len(named) >= 10 and not [name for name in named if not (followed / name).exists()]
    links = re.findall(r'(?:\]\(|src=")(?!http)([^#)"]+)', PAGE)
    assert links and not [link for link in links if not (ROOT / "docs" / link).exists()]
    assert not (followed / "runs/jet/STOP").exists()
    with Image.open(followed / "runs/jet/figures/dye.gif") as gif:
        assert gif.n_frames == 41
    assert Run(followed / "runs/ensemble").series["energy_std"][-1] > 0


def test_the_jet_ripples_then_rolls_up_and_sooner_when_warm(followed):
    dye = [picture["scalars/dye"][0] for picture in Run(followed / "runs/jet").slices]
    start, rippled, rolled = (dye[at].var(axis=1).mean() / dye[at].var() for at in (0, 20, 40))
    assert start < 1e-20 and 1e-3 < rippled < 0.05 and rolled > 0.5

    cold, mild, warm = (run.series for run in Run(followed / "runs/sweep").points)
    assert cold["dye_variance"][-1] > mild["dye_variance"][-1] > warm["dye_variance"][-1]
    # Diffusion alone mixes ever more slowly, until the billows take over.
    onsets = [run["time"][run["dye_dissipation"].argmin()] for run in (cold, mild, warm)]
    np.testing.assert_allclose(np.diff(onsets), -1, atol=0.3)


def test_the_notebook_is_stored_clean():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    ruff = [sys.executable, "-m", "ruff", "--config", "tools/pyproject.toml"]
    for command in (["check"], ["format", "--check"]):
        subprocess.run([*ruff, *command, NOTEBOOK], cwd=ROOT, check=True)


def test_the_notebook_runs_and_does_what_it_says(solver, followed, tmp_path):
    text, demo = NOTEBOOK.read_text(encoding="utf-8"), r"Case.built_in(\"demo\")"
    assert text.count(demo) == 1
    notebook = nbformat.reads(text.replace(demo, f"{demo}.set('grid.cells', [24] * 3)"), 4)
    claims = """
assert is_identical and demo.is_finished and jet.is_finished
waves = np.square(np.abs(np.fft.rfft(wavy.field("scalars/dye")[0]))).sum(axis=0)[1:]
assert 1 + waves.argmax() == 4 and waves[3::4].sum() > 0.99 * waves.sum()
"""
    notebook.cells.append(nbformat.v4.new_code_cell(claims))
    variables = checkout(tmp_path, solver) | {"IPYTHONDIR": str(tmp_path / "ipython")}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{variables['PATH']}"
    variables.pop("MPLBACKEND", None)
    with tempfile.TemporaryDirectory() as sockets:
        # This Python's own kernel, whatever others are installed, and on no network port.
        manager = AsyncKernelManager(transport="ipc", ip=f"{sockets}/kernel")
        manager.kernel_spec_manager.kernel_dirs = []
        client = NotebookClient(notebook, manager, timeout=300)
        client.execute(cwd=tmp_path, env=variables, cleanup_kc=True)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = [kind for output in outputs for kind in output.get("data", ())]
    assert (kinds.count("image/png"), kinds.count("image/gif")) == (4, 1)
    for name in ("jet/series.csv", "sweep/sweep.csv"):
        assert (tmp_path / "runs" / name).read_text() == (followed / "runs" / name).read_text()
    job = "source .venv/bin/activate && cp runs/ensemble.* . && sbatch ensemble.sbatch"
    subprocess.run(["bash", "-c", job], cwd=tmp_path, env=variables, check=True)
    assert Run(tmp_path / "runs/ensemble").series["dye_variance_std"][-1] > 0
