"""Kills and signals small jobs at random moments, and on random numbers of ranks.

Each run is started again until it finishes, and must then have the bits of an unbroken one, with
no litter. Whatever a job leaves must be readable, and must not stop or fail the next one.
"""

import argparse
import math
import os
import random
import shutil
import signal
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import trials
from trials import require

from fhd_tools.errors import Error, reported
from fhd_tools.solver import STOPPED_EARLY, Settings, Solver

BUSY = {
    "time.steps": 240,
    "output.series.steps": 3,
    "output.spectra.steps": 4,
    "output.snapshots.steps": 60,
    "output.slices.steps": 50,
    "output.checkpoints.steps": 8,
    "diagnostics.structure_factor": True,
}
MEMBERS = {"time.steps": 60, "ensemble.members": 3, "ensemble.vary": "noise"}
SCENES: dict[str, tuple[str, Settings]] = {
    "fourier": (trials.FLOW, BUSY),
    "banded": (trials.FLOW, BUSY | {"solver.method": "banded"}),
    "members": (trials.FLOW, BUSY | MEMBERS),
    "teams": (
        trials.FLOW,
        BUSY | MEMBERS | {"solver.method": "banded", "ensemble.ranks_per_member": 2},
    ),
    "sweep": (
        trials.LINE,
        {
            "time.steps": 4000,
            "ensemble.members": 2,
            "sweep": {"seed": [1, 2]},
            "output.checkpoints.steps": 500,
        },
    ),
    "summary": (trials.LINE, {"ensemble.keep": "summary", "ensemble.members": 5000}),
}
#: What is sent, in order and a moment apart. The last is a preemption with little grace.
BLOWS = (("KILL",), ("KILL",), ("USR1",), ("TERM",), ("INT",), ("TERM", "KILL"))
#: The longest that a job works before it is struck, in seconds.
LONGEST_LIFE = 0.3


def ranks_of(job: trials.Job) -> list[int]:
    """The job's own processes of the solver, under any helpers of the launcher's."""
    found, parents = [], [job.pid]
    while parents:
        process = Path(f"/proc/{parents.pop()}")
        with suppress(OSError):
            if (process / "comm").read_text() == "fhd-mpi\n":
                found.append(int(process.name))
            else:
                lists = process.glob("task/*/children")
                parents += [int(child) for path in lists for child in path.read_text().split()]
    return found


def strike(job: trials.Job, output: Path, blow: tuple[str, ...], chance: random.Random) -> bool:
    """Waits until the job has its directory, and a while more. False if it finished first."""
    claim = output / ".claim"
    while job.poll() is None:
        with suppress(OSError, IndexError, ValueError):
            if int(claim.read_text().split()[1]) in ranks_of(job):
                break
        time.sleep(0.004)
    time.sleep(LONGEST_LIFE * chance.random() ** 2)
    ranks = ranks_of(job)
    victims = chance.choice([ranks, chance.sample(ranks, min(1, len(ranks)))])
    for name in blow:
        for victim in victims:
            with suppress(ProcessLookupError):
                os.kill(victim, signal.Signals[f"SIG{name}"])
        time.sleep(0.02 * chance.random())
    return bool(victims)


def batter(
    start: Callable[[], trials.Job], output: Path, most: int, chance: random.Random
) -> Counter[str]:
    """Strikes one run until it finishes, and counts the blows that ended a job."""
    landed: Counter[str] = Counter()
    while True:
        job, blow = start(), chance.choice(BLOWS)
        was_struck = landed.total() < most and strike(job, output, blow, chance)
        status, messages = trials.end(job)
        is_clean = all(sign not in messages for sign in ("error: ", "STOP", "lost", "damaged"))
        is_due = status == 0 or (was_struck and ("KILL" in blow or status == STOPPED_EARLY))
        require(is_clean and is_due, f"after {blow}, exit {status}:\n{messages}")
        if status == 0:
            return landed
        landed[" then ".join(blow)] += 1
        for file in output.rglob("*.h5"):
            if file.parent.name not in ("snapshots", "slices"):
                trials.contents(file)


def trial(solver: Solver, scene: str, count: int, folder: Path, seed: int) -> Counter[str]:
    """Lands `count` blows on as many runs of one scene as that takes."""
    (text, settings), chance = SCENES[scene], random.Random(f"{seed} {scene}")
    case, output = folder / f"{scene}.toml", folder / scene
    case.write_text(text)

    def start() -> trials.Job:
        return trials.start(solver, chance.randint(1, 4), case, output, settings)

    trials.finish(trials.start(solver, 0, case, output, settings))
    expected, landed, runs = trials.results(output), Counter[str](), 0
    while landed.total() < count:
        shutil.rmtree(output)
        try:
            landed += batter(start, output, count - landed.total(), chance)
            trials.require_same(output, expected)
        except Error as error:
            kept = shutil.copytree(output, tempfile.mkdtemp(), dirs_exist_ok=True)
            raise Error(f"{scene}: {error}\nThe run is kept in {kept}", 1) from None
        runs += 1
        require(landed.total() > 0 or runs < 30, "no blow lands. The binary must be called fhd-mpi")
    print(f"{scene}: {landed.total()} blows, and {runs} runs with the right bits", flush=True)
    return landed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", metavar="PATH")
    parser.add_argument("--count", type=int, default=1000, help="blows that end a job (1000)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=list(SCENES))
    options = parser.parse_args()
    each = math.ceil(options.count / len(options.scenes))
    with reported(), tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        solver, folder = Solver.find(options.binary), Path(name)
        scenes = pool.map(
            lambda scene: trial(solver, scene, each, folder, options.seed), options.scenes
        )
        total = sum(scenes, Counter[str]())
    print(f"{total.total()} blows in all:", ", ".join(f"{n} {blow}" for blow, n in total.items()))


if __name__ == "__main__":
    main()
