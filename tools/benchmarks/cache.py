"""The bytes that a step of case 1 fetches from memory, given a core's share of a node's cache.

Cachegrind simulates that cache for one rank, and counts its misses and its instructions. Each
figure is the difference between runs of one and three steps. They repeat exactly, so they also
show effects that are too small for a shared machine's clock. Needs valgrind.
"""

import argparse
import math
import os
import re
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from turns import BINARY, ROOT, options, output, show

from fhd_tools.solver import read_report

CASE = ROOT / "configs/case1.toml"
LINE_BYTES = 64


class Job(NamedTuple):
    name: str
    cells: tuple[int, int, int]
    process_grid: tuple[int, int]


def real_block(binary: Path) -> Job:
    """A part of the box whose ranks have the very blocks of 512³ on two nodes of 128 ranks."""
    facts = read_report(output(binary, "check", CASE, "--ranks=256"))
    along_y, along_z = map(int, re.findall(r"\d+", facts["process grid"]))
    # Four sections are the fewest that are as long as the whole box's.
    planes = max(64, 512 // along_z)
    name = f"a rank of 512³ on 256 ({facts['cells on a rank'].removesuffix(' at most')})"
    return Job(name, (512, 512, planes), (along_y, along_z * planes // 512))


def counts(job: Job, steps: int, arguments: argparse.Namespace) -> tuple[int, int]:
    """The first rank's instructions, and its misses in the last level."""
    ranks = math.prod(job.process_grid)
    settings: Sequence[str] = [
        f"grid.cells={list(job.cells)}",
        f"parallel.process_grid={list(job.process_grid)}",
        f"time.steps={steps}",
        "output={}",
        *arguments.set,
    ]
    with tempfile.TemporaryDirectory() as folder:
        run = [arguments.binary.resolve(), CASE, "--output", "run", *options(settings)]
        cache = f"--LL={arguments.cache << 20},16,{LINE_BYTES}"
        meter = [
            "valgrind",
            "--tool=cachegrind",
            "--cache-sim=yes",
            cache,
            "--cachegrind-out-file=counts",
        ]
        others = [":", "-n", ranks - 1, *run] if ranks > 1 else []
        output(
            *shlex.split(arguments.launcher), "-n", 1, *meter, *run, *others, folder=Path(folder)
        )
        text = Path(folder, "counts").read_text()
    names, totals = (
        re.findall(rf"^{row}: (.*)", text, re.M)[0].split() for row in ("events", "summary")
    )
    total = dict(zip(names, map(int, totals), strict=True))
    return total["Ir"], total["DLmr"] + total["DLmw"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--launcher", default="mpirun --oversubscribe")
    parser.add_argument("--cache", type=int, default=4, help="in MiB")
    parser.add_argument("--cells", type=int, nargs=3, default=[512, 256, 16])
    parser.add_argument("--real-block", action="store_true", help="of 512³ on 256 ranks, instead")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    # Valgrind has no AVX-512.
    os.environ |= {"FHD_SIMD": "avx2", "OMPI_MCA_mpi_yield_when_idle": "1"}
    job = Job(" × ".join(map(str, arguments.cells)), tuple(arguments.cells), (1, 1))
    job = real_block(arguments.binary) if arguments.real_block else job
    short, long = (counts(job, steps, arguments) for steps in (1, 3))
    cell_steps = 2 * math.prod(job.cells) / math.prod(job.process_grid)
    print(job.name)
    show(
        "  bytes fetched for a cell and step",
        f"{(long[1] - short[1]) * LINE_BYTES / cell_steps:.0f}",
    )
    if job.process_grid == (1, 1):
        show("  instructions for a cell and step", f"{(long[0] - short[0]) / cell_steps:.1f}")


if __name__ == "__main__":
    main()
