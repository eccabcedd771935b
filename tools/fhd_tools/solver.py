"""Launching fhd-mpi from Python."""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from .errors import Error
from .run import Run

Settings = Mapping[str, object]
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

STOPPED_EARLY = 75
#: Where a checkout builds the binary, if this package is installed from one.
BUILT = Path(__file__).parents[2] / "target" / "release" / "fhd-mpi"


@dataclass(frozen=True)
class Solver:
    """The binary, and how to start it on several ranks."""

    binary: str
    ranks: int = 1
    launcher: str = "mpirun"

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--binary",
            metavar="PATH",
            help="fhd-mpi (default: $FHD_MPI, else this checkout's, else the one on PATH)",
        )
        parser.add_argument("--ranks", type=int, default=1, metavar="N", help="(default: 1)")
        parser.add_argument(
            "--launcher",
            default="mpirun",
            metavar="COMMAND",
            help="what starts several ranks when given -n N, such as srun (default: mpirun)",
        )

    @classmethod
    def find(cls, binary: str | None = None, ranks: int = 1, launcher: str = "mpirun") -> "Solver":
        name = binary or os.environ.get("FHD_MPI") or (str(BUILT) if BUILT.exists() else "fhd-mpi")
        found = shutil.which(name)
        if found is None:
            raise Error(f"cannot run {name}. Build it with make, or give its path with --binary")
        if ranks < 1:
            raise Error("--ranks must be at least 1")
        if ranks > 1 and not shutil.which(next(iter(shlex.split(launcher)), "")):
            raise Error(f"cannot run '{launcher}'. Name MPI's launcher with --launcher")
        return cls(str(Path(found).absolute()), ranks, launcher)

    def run(self, case: str | Path, output: Path, settings: Settings | None = None) -> Run:
        """Starts, resumes or extends a case in `output`, with `settings` as by --set.

        A `str` names a built-in case, and a `Path` a file. A finished run costs nothing.
        """
        output.parent.mkdir(parents=True, exist_ok=True)
        # Beside the output, where a first rank on another machine can read it too.
        with self._file(case, output.parent) as file:
            self.call([str(file), "--output", str(output), *overrides(settings or {})])
        return Run(output)

    def each(self, task: Callable[["Solver", Job], Outcome], jobs: Iterable[Job]) -> list[Outcome]:
        """Does jobs that no sweep can describe, such as chains of runs. Each gets a solver of one
        rank on this machine, and as many go at once as this one has ranks."""
        with ThreadPoolExecutor(min(self.ranks, os.cpu_count() or 1)) as pool:
            return list(pool.map(lambda job: task(Solver(self.binary), job), jobs))

    def report(self, command: str, case: str | Path, arguments: Sequence[str]) -> dict[str, str]:
        """The lines that `check` or `bench` prints, by name."""
        with self._file(case, None) as file:
            return read_report(self.call([command, str(file), *arguments]))

    def call(self, arguments: Sequence[str]) -> str:
        """Runs the binary and returns its standard output. Its messages go to the user."""
        launch = [*shlex.split(self.launcher), "-n", str(self.ranks)] if self.ranks > 1 else []
        return _output([*launch, self.binary, *arguments])

    @contextmanager
    def _file(self, case: str | Path, place: Path | None) -> Iterator[Path]:
        if isinstance(case, Path):
            yield case
            return
        with tempfile.TemporaryDirectory(dir=place) as folder:
            _output([self.binary, "init", case], Path(folder))
            yield Path(folder, f"{case}.toml")


def after(parent: Run) -> dict[str, object]:
    """The `initial` of a run that branches from `parent`'s last state."""
    return {"kind": "checkpoint", "path": (parent.path / "checkpoint.h5").absolute()}


def overrides(settings: Settings) -> list[str]:
    return [part for key, value in settings.items() for part in ("--set", f"{key}={_toml(value)}")]


def read_report(text: str) -> dict[str, str]:
    """Reads lines of a name and a value with at least two spaces between them."""
    pairs = (line.strip().partition("  ") for line in text.splitlines())
    return {name: value.strip() for name, _, value in pairs if value}


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)}={_toml(entry)}" for key, entry in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, str | Path | bool):
        return json.dumps(value, default=str, ensure_ascii=False)
    if isinstance(value, Iterable):
        return "[" + ",".join(map(_toml, value)) + "]"
    return str(value)


def _output(command: Sequence[str], folder: Path | None = None) -> str:
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode == STOPPED_EARLY:
        raise Error("the run stopped early. Give the same command again to go on", STOPPED_EARLY)
    if done.returncode:
        raise Error(f"this failed: {shlex.join(command)}", max(done.returncode, 1))
    return done.stdout
