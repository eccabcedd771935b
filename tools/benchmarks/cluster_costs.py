"""Measures what a job pays for its files: a checkpoint, a resume, and each member of a summary.

Each time is a median of runs taken in turns with what it is compared with.
"""

import argparse
import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from turns import ROOT, in_turns

from fhd_tools.errors import Error, reported
from fhd_tools.solver import Settings, Solver, overrides

CONFIGS = ROOT / "configs"
TURNS = 5
PIECE = 16 << 20
#: A small member: 100 Burgers steps on 256 cells.
MEMBER = """
model = "burgers"
grid = { cells = [256], length = [256] }
fluid = { viscosity = 1, advection = 4, temperature = 1 }
initial.kind = "thermal"
time = { step = 0.025, steps = 100 }
"""


def plain_write(path: Path, size: int, writers: int) -> float:
    """Writes and syncs as many bytes, with as many writers as the solver has ranks."""
    piece = memoryview(os.urandom(PIECE))
    started = time.perf_counter()
    with path.open("wb", buffering=0) as file, ThreadPoolExecutor(writers) as pool:
        offsets = range(0, size, PIECE)
        list(pool.map(lambda at: os.pwrite(file.fileno(), piece[: size - at], at), offsets))
        os.fsync(file.fileno())
    seconds = time.perf_counter() - started
    path.unlink()
    return seconds


def checkpoint(solver: Solver, folder: Path, cells: int) -> None:
    run = folder / "run"
    settings = {"grid.cells": [cells] * 3, "time.steps": 1}
    case = folder / "case.toml"
    lines = (CONFIGS / "case1.toml").read_text().splitlines()
    case.write_text("\n".join(line for line in lines if not line.startswith("snapshots")))
    arguments = [str(case), "--output", str(run), *overrides(settings)]

    def ours() -> float:
        solver.call([*arguments, "--fresh"])
        note = (run / "case.toml").read_text().splitlines()[1]
        if "took" not in note:
            raise Error("the checkpoint was too quick to time. Give more --cells")
        return float(note.split()[-2])

    def size() -> int:
        return (run / "checkpoint.h5").stat().st_size

    times = in_turns(ours, lambda: plain_write(folder / "plain", size(), solver.ranks), TURNS)
    seconds, plain = times.first, times.second
    print(f"checkpoint of {size() / 1e6:.0f} MB: {seconds:.2f} s, against {plain:.2f} s", end="")
    print(f" for a plain write and sync: {plain / seconds:.2f} of its speed")

    trace = folder / "trace"
    strace = ["strace", "-ff", "-o", str(trace), "-e", "trace=read,pread64,readv,preadv"]
    launch = [solver.launcher, "-n", str(solver.ranks), *strace, "-P", str(run / "checkpoint.h5")]
    subprocess.run([*launch, solver.binary, *arguments, "--set", "time.steps=2"], check=True)
    calls = (line for path in folder.glob("trace.*") for line in path.read_text().splitlines())
    reads = [int(line.rpartition("= ")[2]) for line in calls if ") = " in line]
    print(f"a resume reads {sum(reads) / size():.3f} times the file, in {len(reads)} calls")


def summary(solver: Solver, folder: Path, members: int) -> None:
    case, run = folder / "member.toml", folder / "summary"
    case.write_text(MEMBER)
    peaks = {}

    def processor_seconds(count: int, settings: Settings) -> float:
        ensemble = {"ensemble": {"members": count, "keep": "summary"}, **settings}
        command = [solver.binary, str(case), "--output", str(run), "--fresh", *overrides(ensemble)]
        usage = os.wait4(os.spawnv(os.P_NOWAIT, solver.binary, command), 0)
        if usage[1]:
            raise Error("the solver failed", 1)
        peaks[count] = usage[2].ru_maxrss / 1024
        return usage[2].ru_utime + usage[2].ru_stime

    few = members // 50
    one_long = {"time.steps": 100 * few, "output.series.steps": 1e9}
    times = in_turns(
        lambda: processor_seconds(few, {}), lambda: processor_seconds(1, one_long), TURNS
    )
    both, steps = times.first, times.second
    print(f"a member: {1e3 * (both - steps) / few:.2f} ms beyond its steps", end="")
    print(f", which with the start-up take {1e3 * steps / few:.2f} ms")
    seconds = processor_seconds(members, {})
    print(f"{members} members: {seconds:.0f} s and {len(list(run.iterdir()))} files", end="")
    print(f", in {peaks[members]:.1f} MiB against {peaks[few]:.1f} MiB for {few}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["checkpoint", "summary"])
    Solver.add_options(parser)
    parser.add_argument("--cells", type=int, default=256, help="a side (default: 256)")
    parser.add_argument("--members", type=int, default=100_000, help="(default: 100000)")
    parser.add_argument("--folder", help="on the file system to measure")
    options = parser.parse_args()
    os.environ["FHD_LOG"] = "error"
    with reported(), tempfile.TemporaryDirectory(dir=options.folder) as name:
        solver, folder = Solver.find(options.binary, options.ranks, options.launcher), Path(name)
        if options.what == "checkpoint":
            checkpoint(solver, folder.resolve(), options.cells)
        else:
            summary(solver, folder, options.members)


if __name__ == "__main__":
    main()
