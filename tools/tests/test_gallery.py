"""The gallery has an entry for each built-in case, and its tool fills in their costs."""

import importlib
import re
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
ENTRIES = dict(re.findall(r"^### (\S+)\n(.*?)(?=^##)", PAGE, re.DOTALL | re.MULTILINE))
COST = r"\*\*Cost:\*\* [\d.]+ core-(seconds|minutes|hours)( \(predicted.*\))? and [\d.]+ [MG]B\.\n"


def test_every_built_in_case_has_a_picture_its_command_and_its_cost(solver):
    assert set(ENTRIES) == {line.split()[0] for line in solver.call(["init"]).splitlines()}
    for name, entry in ENTRIES.items():
        assert f"(#{name})" in PAGE and re.search(COST, entry), name
        assert re.search(f"fhd-mpi init {name} && (mpirun )?fhd-mpi {name}.toml\n", entry), name
        pictures = re.findall(r'src="(.*?)"', entry)
        assert pictures, name
        for picture in pictures:
            with Image.open(ROOT / "docs" / picture) as image:
                image.verify()


def test_the_tool_rewrites_only_the_costs_that_it_measures(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools/benchmarks")
    gallery = importlib.import_module("gallery")
    blank = re.sub(COST, "**Cost:** unknown\n", PAGE)
    (tmp_path / "gallery.md").write_text(blank, encoding="utf-8")
    monkeypatch.setattr(gallery, "PAGE", tmp_path / "gallery.md")
    monkeypatch.setattr(gallery, "TIMED_SECONDS", 1)
    monkeypatch.setattr(sys, "argv", ["gallery.py", "leith", "reversible"])
    gallery.main()
    page = gallery.PAGE.read_text(encoding="utf-8")
    assert [bool(predicted) for _, predicted in re.findall(COST, page)] == [True, False]
    assert re.sub(COST, "**Cost:** unknown\n", page) == blank
