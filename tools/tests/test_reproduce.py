"""Reproductions write a results.md that a person can read."""

import importlib
import math
import re

import pytest

from fhd_tools import Run, reproduce
from fhd_tools.reproduce.lattice_transition import Plan
from fhd_tools.tables import Estimate, markdown, number, span

#: By reproduction: its options, and constants to replace, for runs far too short for any physics.
SHRUNKEN = {
    "channel": ("--cells 8 8 8 --end 8", {"SPIN_UP": 2, "SETTLING": 2}),
    "crossover": ("--cells 32 --protocol paper --duration 1", {}),
    "giant-fluctuations": ("--steps 400", {}),
    "kpz": ("--members 2 --steps 50000", {"ADVECTIONS": (2.0,)}),
    "lattice-transition": ("--nodes 8", {"PLANS": {8: Plan(0.03, 1, 2, [9, 17, 33, 66])}}),
    "pair-dispersion": ("--cells 16 --repeats 2", {"PAIRS": 10, "SPIN_UP": 20, "DURATION": 2}),
    "two-cascades": ("--cells 256 --end 1", {}),
}


@pytest.mark.parametrize("name", SHRUNKEN)
def test_the_results_have_a_title_a_sentence_tables_and_figures(name, tmp_path, monkeypatch):
    options, constants = SHRUNKEN[name]
    module = importlib.import_module(f"{reproduce.__name__}.{name.replace('-', '_')}")
    for constant, value in constants.items():
        monkeypatch.setattr(module, constant, value)
    reproduce.main([name, *options.split(), f"--output={tmp_path}"])

    [page] = tmp_path.rglob("results.md")
    text = page.read_text(encoding="utf-8")
    title, sentence, *parts = text.split("\n\n")
    assert title.startswith("# ") and sentence.endswith(".")
    assert not re.search(r"\de[-+]?\d|\b(nan|inf)\b|np\.|Estimate|[{}]", text)
    tables = [part.splitlines() for part in parts if part.startswith("|")]
    assert tables
    for rows in tables:
        assert len(rows) > 2 and len({row.count(" |") for row in rows}) == 1
    files = re.findall(r"\]\((.*)\)", text)
    assert files and all((page.parent / file).exists() for file in files)


def test_the_results_hold_what_the_run_measured_and_are_printed(tmp_path, capsys):
    reproduce.main(["taylor-green", "--cells=16", "--end=10", f"--output={tmp_path}"])
    lines = (tmp_path / "results.md").read_text(encoding="utf-8").splitlines()
    [row] = (line for line in lines if line.startswith("| 16³ |"))
    peak = Run(tmp_path / "16").series["dissipation"].max()
    assert float(row.split("|")[3]) == pytest.approx(peak, rel=5e-4)
    assert row in capsys.readouterr().out


def test_numbers_are_written_as_in_a_paper():
    values = [0.5, -1234.5, 0.99999, 1.3e-9, 9.9999e-7, 7.4e5, 0, math.nan]
    written = "0.500 -1230 1.00 1.30·10⁻⁹ 1.00·10⁻⁶ 7.40·10⁵ 0 none"
    assert list(map(number, values)) == written.split()
    assert number(1e-7, 1) == "10⁻⁷"
    assert (span([2, math.nan, 1], 1), span([])) == ("1.0 to 2.0", "none")


def test_an_estimate_is_rounded_to_its_error():
    assert f"{Estimate(0.41137, 0.00712)}" == "0.4114 ± 0.0071"
    assert f"{Estimate(741_234.0, 61_000.0)}" == "(7.41 ± 0.61)·10⁵"
    assert f"{Estimate(1.0, 1e-17)}" == "1.0000000 ± 0.0000000"
    assert f"{Estimate(2.345, 0.01):.1f}" == "2.3 ± 0.0"
    assert (f"{Estimate(3.6, math.nan)}", f"{Estimate(math.nan, 1)}") == ("3.60", "none")


def test_a_bar_in_a_cell_does_not_start_a_column():
    assert markdown(["|u|"], [[1]]) == "| \\|u\\| |\n| --- |\n| 1 |"
