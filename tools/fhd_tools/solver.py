"""Launching the command fhd-mpi from Python."""

import argparse
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from .errors import Error
from .run import Run

Settings = Mapping[str, object]
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

STOPPED_EARLY = 75
#: Where a checkout builds the binary, if this package is installed from one.
BUILT = Path(__file__).parents[2] / "target" / "release" / "fhd-mpi"


class Savable(Protocol):
    """A case that can write itself as TOML, as `fhd_mpi.Case` does. That package needs MPI, and so
    is never imported here."""

    def save(self, path: Path, /) -> object: ...


#: The name of a built-in case, the path of a TOML file, or an `fhd_mpi.Case`.
AnyCase = str | os.PathLike[str] | Savable


@dataclass(frozen=True)
class Solver:
    """The command fhd-mpi, and how to start it on several ranks.

    >>> run = Solver.find(ranks=2).run("taylor-green", "runs/vortex", {"time.end": 1})

    `find` and `run` are public. The other methods serve this package's own commands.
    """

    binary: str
    ranks: int = 1
    launcher: str = "mpirun"

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--binary",
            metavar="PATH",
            help="fhd-mpi (default: $FHD_MPI, else this checkout's, else the installed one)",
        )
        parser.add_argument("--ranks", type=int, default=1, metavar="N", help="(default: 1)")
        parser.add_argument(
            "--launcher",
            default="mpirun",
            metavar="COMMAND",
            help="what starts several ranks when given -n N, such as srun (default: mpirun)",
        )

    @classmethod
    def find(
        cls, binary: str | os.PathLike[str] | None = None, ranks: int = 1, launcher: str = "mpirun"
    ) -> "Solver":
        """Takes `binary`, or else the first of: $FHD_MPI, this checkout's build, the command that
        pip put beside this Python, and the one on PATH.

        Several `ranks` are started by `launcher`, which is given `-n` and their number.
        """
        usual = filter(shutil.which, [BUILT, Path(sys.executable).parent / "fhd-mpi"])
        name = os.fspath(binary or os.environ.get("FHD_MPI") or next(usual, "fhd-mpi"))
        found = shutil.which(name)
        if found is None:
            raise Error(f"cannot run {name}. Build it with make, or give its path in FHD_MPI")
        if ranks < 1:
            raise Error("the number of ranks must be at least 1")
        if ranks > 1 and not shutil.which(next(iter(shlex.split(launcher)), "")):
            raise Error(f"cannot run '{launcher}'. Give your MPI's own launcher, such as srun")
        return cls(str(Path(found).absolute()), ranks, launcher)

    def run(
        self,
        case: AnyCase,
        output: str | os.PathLike[str],
        settings: Settings | None = None,
        *,
        fresh: bool = False,
    ) -> Run:
        """Starts, resumes or extends a case in the directory `output`, and waits for its end.

        `case` is the name of a built-in case, the path of a TOML file, or an `fhd_mpi.Case`.
        `settings` changes its keys as --set does, and `fresh` starts over as --fresh does. A
        finished run costs nothing.

        The solver's messages go to the standard error. If it fails or stops early, this raises
        `Error`, whose `status` is the command's exit status.
        """
        output = Path(output)
        options = ["--output", str(output), *overrides(settings or {}), *["--fresh"] * fresh]
        output.parent.mkdir(parents=True, exist_ok=True)
        # Beside the output, where a first rank on another machine can read it too.
        with self._file(case, output.parent) as file:
            self.call([str(file), *options])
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
    def _file(self, case: AnyCase, place: Path | None) -> Iterator[Path]:
        if isinstance(case, os.PathLike) or (isinstance(case, str) and case.endswith(".toml")):
            yield Path(case)
            return
        with tempfile.TemporaryDirectory(dir=place) as folder:
            if isinstance(case, str):
                _output([self.binary, "init", case], Path(folder))
            elif hasattr(case, "save"):
                case.save(Path(folder, "case.toml"))
            else:
                raise Error("a case must be a built-in name, a TOML file or an fhd_mpi.Case")
            yield next(Path(folder).glob("*.toml"))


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
    if isinstance(value, np.generic):
        return _toml(value.item())
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)}={_toml(entry)}" for key, entry in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, str | Path | bool):
        return json.dumps(value, default=str, ensure_ascii=False)
    if isinstance(value, Iterable):
        return "[" + ",".join(map(_toml, value)) + "]"
    return str(value)


def _output(command: Sequence[str], folder: Path | None = None) -> str:
    # An MPI that has started in this process sets variables which would mislead the command's
    # own. os.environ does not have them.
    with subprocess.Popen(
        command, cwd=folder, env=os.environ, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            printed = process.communicate()[0]
        except KeyboardInterrupt:
            # Let the run write its checkpoint.
            process.send_signal(signal.SIGUSR1)
            process.wait()
            raise
    if process.returncode == STOPPED_EARLY:
        raise Error("the run stopped early. Give the same command again to go on", STOPPED_EARLY)
    if process.returncode:
        raise Error(f"this failed: {shlex.join(command)}", max(process.returncode, 1))
    return printed
