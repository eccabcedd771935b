"""What `check`, `bench` and the log print, for people and for scripts."""

import json
import re
import subprocess

import pytest
from fhd_mpi import Case

from fhd_tools.solver import Solver, read_report

#: An exponent on a number that people would write out, such as 5.00e-1.
NEEDLESS_EXPONENT = re.compile(r"\de(-[1-4]|[0-6])\b")


def reports(solver, *arguments):
    text = solver.call(arguments)
    assert not NEEDLESS_EXPONENT.search(text)
    assert len(read_report(text)) == len(text.splitlines())
    return read_report(text), json.loads(solver.call([*arguments, "--json"]))


def saved(tmp_path, case):
    case.save(tmp_path / "case.toml")
    return str(tmp_path / "case.toml")


@pytest.mark.parametrize("name", Case.built_ins())
def test_check_gives_the_same_figures_in_both_forms(solver, tmp_path, name):
    lines, figures = reports(solver, "check", saved(tmp_path, Case.built_in(name)))
    amount, unit = lines["memory per rank"].split()
    scale = 1000 ** ["B", "kB", "MB", "GB"].index(unit)
    assert float(amount) == pytest.approx(figures["memory_per_rank_bytes"] / scale, abs=0.05)
    for line, figure in [("expected CFL number", "expected_cfl"), ("modes", "modes")]:
        if lines.get(line, "unknown") != "unknown":
            assert float(lines[line].split()[0]) == pytest.approx(figures[figure], 0.005)


def test_check_states_units_and_keeps_the_lines_that_scripts_read(solver, tmp_path):
    case = Case.built_in("case1").set("time", {"step": 1e-4, "end": 3.0})
    lines, figures = reports(solver, "check", saved(tmp_path, case), "--ranks=256")
    assert lines["length of a run"] == "30000 steps of 0.0001 s, to t = 3 s"
    assert (figures["steps"], figures["nodes"], figures["solver"]) == (30000, 2, "banded")
    assert int(lines["bytes per step"].split()[0]) == figures["rank_traffic_bytes"] > 0
    assert int(lines["messages per step"].split()[0]) == figures["rank_traffic_messages"]
    assert lines["network traffic per step"].endswith(
        f"{figures['node_traffic_messages']} messages"
    )


def test_warnings_are_in_the_json_too(solver, tmp_path):
    _, figures = reports(solver, "check", saved(tmp_path, Case.built_in("leith")), "--ranks=2")
    assert figures["warnings"] == ["only 1 of the 2 ranks have work"]


@pytest.mark.parametrize("span", ["--steps=2", "--seconds=1"])
def test_bench_tells_people_and_scripts_the_same_step(solver, monkeypatch, span):
    monkeypatch.setenv("FHD_SHARED_MEMORY", "off")
    lines, figures = reports(Solver(solver.binary, 2), "bench", "--cells=16", span)
    amount, unit = lines["time per step"].partition(",")[0].split()
    seconds = float(amount) * {"s": 1, "ms": 1e-3, "us": 1e-6}[unit]
    assert seconds == pytest.approx(float(lines["step"]), 0.006)
    assert figures["ranks"] == int(lines["ranks"]) == 2 and figures["step_seconds"] > 0
    if span == "--steps=2":
        assert figures["rank_traffic_bytes"] == int(lines["bytes per step"]) > 0
        assert {name.replace("_", " ") for name in figures["phase_seconds"]} < set(lines)


def test_the_log_gives_times_with_their_unit(solver, tmp_path):
    case = Case.built_in("case1").set("grid.cells", [8, 8, 8]).set("time.step", 1e-4)
    command = [solver.binary, saved(tmp_path, case), "--output", tmp_path / "run", "--set"]
    for steps in (3, 6):
        done = subprocess.run([*command, f"time.steps={steps}"], capture_output=True, text=True)
    assert "resuming from step 3, t = 0.0003 s\n" in done.stderr
    assert re.search(r"step 5  t = 0.0005 s  [\d.]+ steps/s", done.stderr)
    assert not NEEDLESS_EXPONENT.search(done.stderr)
