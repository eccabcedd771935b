"""Fails each write of some small jobs in turn, on each rank and with both of Open MPI's I/O layers.

A write is any call that makes, fills, sizes, syncs or renames a file. It fails once, or from then
on. Each job must end within a minute with exit 1 and one error that names the file and the cause.
It must leave whole files, from which the next job reaches the bits of an unbroken run.
"""

import argparse
import errno
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import trials
from trials import require

from fhd_tools.errors import Error, reported
from fhd_tools.solver import Settings, Solver

LAYERS = ("ompio", "romio321")
KINDS = ("once", "lasting")
#: Pieces so small that every rank has some to write.
HINTS = "cb_buffer_size=4096"


@dataclass(frozen=True)
class Scene:
    """A job that goes on from an `earlier` one. Only teams of several ranks use MPI-IO."""

    name: str
    case: str
    ranks: int
    settings: Settings
    earlier: Settings
    layers: tuple[str, ...] = LAYERS[:1]


EVERY_STEP = {"output.checkpoints.steps": 1, "output.spectra.steps": 1}
SCENES = (
    Scene("team", trials.FLOW, 2, {"output.snapshots.steps": 4}, {"time.steps": 2}, LAYERS),
    Scene("alone", trials.LINE, 0, EVERY_STEP | {"time.steps": 5}, {"time.steps": 1}),
    Scene(
        "members",
        trials.LINE,
        2,
        {"ensemble.members": 2, "output.snapshots.steps": 4, "ensemble.vary": "noise"},
        {"time.steps": 2},
    ),
    Scene(
        "summary",
        trials.LINE,
        2,
        {"ensemble.keep": "summary", "ensemble.members": 6},
        {"ensemble.members": 2},
    ),
)


class Bench:
    """One scene, with its start and its right end."""

    def __init__(self, solver: Solver, scene: Scene, folder: Path) -> None:
        self.solver, self.scene, self.library = solver, scene, folder / "failing_writes.so"
        self.case, self.log = folder / f"{scene.name}.toml", folder / "calls.log"
        self.earlier, self.output = folder / scene.name, folder / "run"
        self.case.write_text(scene.case)
        settings = {**scene.settings, **scene.earlier}
        trials.finish(trials.start(solver, 0, self.case, self.earlier, settings))
        trials.finish(self.start(LAYERS[0], 0))
        self.expected = trials.results(self.output)

    def start(self, layer: str, rank: int, **failure: str) -> trials.Job:
        shutil.rmtree(self.output, ignore_errors=True)
        shutil.copytree(self.earlier, self.output)
        self.log.write_text("")
        variables = failure | {
            "LD_PRELOAD": str(self.library),
            "OMPI_MCA_io": layer,
            "FHD_IO_HINTS": HINTS,
            "FAIL_UNDER": str(self.output),
            "FAIL_RANK": str(rank),
            "FAIL_LOG": str(self.log),
        }
        scene = self.scene
        return trials.start(
            self.solver, scene.ranks, self.case, self.output, scene.settings, variables
        )

    def calls(self) -> list[list[str]]:
        """The number, name and file of each call that the last job made."""
        return [line.split(" ", 2) for line in self.log.read_text().splitlines()]

    def failures(self, kinds: list[str]) -> Iterator[tuple[str, int, int, str]]:
        for layer in self.scene.layers:
            for rank in range(max(self.scene.ranks, 1)):
                trials.finish(self.start(layer, rank))
                numbers = range(1, len(self.calls()) + 1)
                yield from ((layer, rank, number, kind) for number in numbers for kind in kinds)

    def fail(self, layer: str, rank: int, number: int, kind: str) -> bool:
        """Makes one trial, and says whether the call mattered."""
        status, messages = trials.end(self.start(layer, rank, FAIL_AT=str(number), FAIL_KIND=kind))
        # A job writes some files only if it lasts a while, so it may not get this far.
        _, call, path = next(iter(self.calls()[number - 1 :]), ["", "", ""])
        errors = [line for line in messages.splitlines() if line.startswith("error: ")]
        if status == 0:
            # Asking for a directory that is already there is the one call that may fail unseen.
            require(call in ("", "mkdir"), f"{call} failed on {path}, and the job succeeded")
        else:
            require(status == 1 and len(errors) == 1, f"{call} {path}: exit {status}:\n{messages}")
            named = errors[0].partition("cannot write ")[2].partition(": ")[0]
            stem = path.partition(".h5")[0].removesuffix(".partial").removesuffix(".previous")
            is_named = named.startswith(stem) or (call == "open64" and stem == f"{named}/.claim")
            require(is_named and os.strerror(errno.EDQUOT) in errors[0], f"{path}: {errors[0]}")
            for file in self.output.rglob("*.h5"):
                trials.contents(file)
            again = trials.start(self.solver, 0, self.case, self.output, self.scene.settings)
            messages = trials.finish(again)
            require("warning" not in messages, f"after {call} on {path}:\n{messages}")
            was_resumed = "resuming" in messages or "already finished" in messages
            require(was_resumed or "ensemble.members" in self.scene.settings, "it started anew")
        trials.require_same(self.output, self.expected)
        return status != 0

    def dawdle(self, seconds: int) -> None:
        """A slow write of a checkpoint, on the last rank, must end well and be remembered."""
        rank = self.scene.ranks - 1
        trials.finish(self.start(LAYERS[0], rank))
        number = next(number for number, _, path in self.calls() if "checkpoint.h5" in path)
        job = self.start(LAYERS[0], rank, FAIL_AT=number, FAIL_KIND="slow", FAIL_WAIT=str(seconds))
        status, messages = trials.end(job, seconds + trials.PATIENCE)
        require(status == 0, f"a slow write ended the job:\n{messages}")
        trials.require_same(self.output, self.expected)
        note = (self.output / "case.toml").read_text().splitlines()[1]
        require("took" in note and float(note.split()[-2]) >= seconds, f"its time is lost: {note}")


def sweep(solver: Solver, folder: Path, kinds: list[str], sample: int | None, wait: int) -> None:
    source = Path(__file__).with_suffix(".c")
    library = folder / "failing_writes.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    wrong = 0
    for scene in SCENES:
        bench = Bench(solver, scene, folder)
        failures = list(bench.failures(kinds))
        if sample:
            failures = random.Random(1).sample(failures, sample * len(scene.layers))
        ended, longest = 0, 0.0
        for failure in failures:
            began = time.monotonic()
            try:
                ended += bench.fail(*failure)
            except Error as error:
                print(f"{scene.name} {failure}: {error}", file=sys.stderr, flush=True)
                wrong += 1
            longest = max(longest, time.monotonic() - began)
        require(ended > 0, f"{scene.name}: no failure reached the solver")
        print(f"{scene.name}: {len(failures)} trials, {ended} ended in exit 1", end="")
        print(f", and the longest took {longest:.1f} s", flush=True)
    require(wrong == 0, f"{wrong} trials went wrong")
    Bench(solver, SCENES[0], folder).dawdle(wait)
    print(f"A write that took {wait} s ended well.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", metavar="PATH")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--sample", type=int, metavar="N", help="only N for each job and layer")
    parser.add_argument("--wait", type=int, default=90, metavar="SECONDS", help="of the slow write")
    arguments = parser.parse_args()
    with reported(), tempfile.TemporaryDirectory() as folder:
        sweep(
            Solver.find(arguments.binary),
            Path(folder).resolve(),
            arguments.kinds,
            arguments.sample,
            arguments.wait,
        )


if __name__ == "__main__":
    main()
