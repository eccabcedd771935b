"""`fhd-plot`: the figures of one or more runs, and a page that shows them all."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from . import figures, page, style
from .errors import Error, reported
from .figures.common import sweep
from .run import Run

#: More of a sweep's points than this cannot be told apart in one figure.
MOST_POINTS = 6


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="fhd-plot",
        description="Draw runs, ensembles or sweeps of fhd-mpi, finished or not, over one another.",
    )
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a run's directory")
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="where to write (default: the first RUN/figures)"
    )
    parser.add_argument("--format", choices=["png", "pdf", "svg"], default="png")
    parser.add_argument(
        "--label", action="append", metavar="TEXT", help="a name for legends; give one for each RUN"
    )
    options = parser.parse_args(arguments)
    with reported():
        labels = options.label or _distinct_names(options.runs)
        if len(labels) != len(options.runs):
            raise Error(
                f"{len(options.runs)} run(s) have {len(labels)} label(s). Give one for each"
            )
        runs = [Run(path, label) for path, label in zip(options.runs, labels, strict=True)]
        for path in write(runs, options.output or runs[0].path / "figures", options.format):
            print(path)


def write(runs: Sequence[Run], folder: Path, suffix: str = "png") -> list[Path]:
    """Writes each figure that the runs have data for, then summary.html, and returns the paths."""
    plates = draw(runs)
    if not plates:
        raise Error(f"{runs[0].path} has no samples yet. Try again when the run has begun")
    paths = [folder / f"{plate.name}.{suffix}" for plate in plates]
    for plate, path in zip(plates, paths, strict=True):
        style.save(plate.figure, path, dpi=200)
    summary = folder / "summary.html"
    summary.write_text(page.render(runs, plates), encoding="utf-8", errors="replace")
    return [*paths, summary]


def draw(runs: Sequence[Run]) -> list[page.Plate]:
    models = sorted({run.model for run in runs})
    if len(models) > 1:
        raise Error(f"runs of {' and '.join(models)} cannot be overlaid. Plot each model apart")
    shown = [each for run in runs for each in _overlaid(run, is_alone=len(runs) == 1)]
    drawn = [(sweep, sweep(runs)), *((each, each(shown)) for each in figures.of_model(models[0]))]
    return [
        page.Plate(drawing.__name__, " ".join((drawing.__doc__ or "").split()), figure)
        for drawing, figure in drawn
        if figure is not None
    ]


def _overlaid(run: Run, is_alone: bool) -> list[Run]:
    """The run itself, or points spread evenly over a sweep."""
    if "sweep" not in run.case:
        return [run]
    chosen = np.linspace(0, len(run.points) - 1, min(len(run.points), MOST_POINTS)).round()
    points = [run.points[int(at)] for at in chosen]
    return points if is_alone else [Run(at.path, f"{run.label}: {at.label}") for at in points]


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    """The directories' names, with as much of their paths as tells them apart."""
    whole = [path.resolve() for path in paths]
    if len({path.name for path in whole}) == len(set(whole)):
        return [path.name for path in whole]
    return [str(path.relative_to(os.path.commonpath(whole))) for path in whole]
