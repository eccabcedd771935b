"""Comparing two programs on a machine that others share.

Other work slows such a machine for seconds at a time. A short step can fall in a quiet moment and a
long one cannot, so each side runs for the same span of time, in turns, and gives its median.
"""

import re
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target/release/fhd-mpi"


class Ratio(NamedTuple):
    """Of the medians of two sides' rounds, and the least and most of the rounds' own ratios."""

    value: float
    least: float
    most: float
    first: float
    second: float

    def __str__(self) -> str:
        spread = f"{self.least:.3f} to {self.most:.3f}"
        return f"{self.value:.3f}  ({spread}; {self.first:.4g} s and {self.second:.4g} s)"


class Rounds:
    """The times of several sides, which take turns for so many rounds."""

    def __init__(self, sides: Mapping[str, Callable[[], float]], rounds: int) -> None:
        self.times: dict[str, list[float]] = {name: [] for name in sides}
        for _ in range(rounds):
            for name, side in sides.items():
                self.times[name].append(side())

    def ratio(self, first: str, second: str) -> Ratio:
        ratios = [a / b for a, b in zip(self.times[first], self.times[second], strict=True)]
        a, b = (statistics.median(self.times[name]) for name in (first, second))
        return Ratio(a / b, min(ratios), max(ratios), a, b)


def in_turns(first: Callable[[], float], second: Callable[[], float], rounds: int) -> Ratio:
    return Rounds({"first": first, "second": second}, rounds).ratio("first", "second")


def median_seconds(task: Callable[[], object], span: float) -> float:
    """Repeats a `task` for at least `span` seconds."""
    times: list[float] = []
    total = 0.0
    while not times or total < span:
        started = time.perf_counter()
        task()
        times.append(time.perf_counter() - started)
        total += times[-1]
    return statistics.median(times)


def show(name: str, figure: object) -> None:
    print(f"{name:<47} {figure}", flush=True)


def options(settings: Iterable[str]) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]


def output(*command: object, folder: Path | None = None) -> str:
    """What a command prints. If it fails, so does the benchmark."""
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{shlex.join(words)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def figures(report: str) -> dict[str, float]:
    """The lines of `fhd-mpi bench` that end in a number."""
    return {
        name: float(value) for name, value in re.findall(r"^ *(\S.*?) +([\d.]+)$", report, re.M)
    }
