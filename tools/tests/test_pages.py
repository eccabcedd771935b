"""The examples of the reference pages work as they stand, with each run cut to a few steps.

A `toml` block that begins with a file's name is saved under it, a `python` block is executed, and
an `sh` block is run if it calls the solver. The tutorial, the gallery, python.md and the
reproductions have tests of their own.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
CALL = re.compile(r"^(mpirun )?fhd-mpi \S+\.toml", re.MULTILINE)
PAGES = [
    page
    for page in sorted(DOCS.rglob("*.md"))
    if page.stem not in ("tutorial", "gallery") and CALL.search(page.read_text(encoding="utf-8"))
]
#: Drawing is slow, and tested elsewhere, so here it only needs a run to draw.
SHORTENED = """
fhd-mpi() {
    case $1 in *.toml) set -- "$@" --set time.steps=4 --set output.average_from=0 ;; esac
    "$FHD_MPI" "$@"
}
mpirun() { "$@"; }
fhd-plot() { test -f "$1/case.toml"; }
python() { "$PYTHON" "$@"; }
"""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(DOCS)))
def test_the_examples_of_a_page_run(solver, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = os.environ | {"FHD_MPI": solver.binary, "PYTHON": sys.executable}
    for language, text in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            Path(named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh" and CALL.search(text):
            subprocess.run(["bash", "-ec", SHORTENED + text], env=variables, check=True)
    assert list(tmp_path.glob("runs/*/case.toml"))
