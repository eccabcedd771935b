"""`fhd-plot`: the figures of one or more runs, and a page that shows them all; or a movie."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from . import figures, movie, page, style
from .errors import Error, reported
from .figures.common import sweep
from .run import Run

#: More of a sweep's points than this cannot be told apart in one figure.
MOST_POINTS = 6
FORMATS = ("png", "pdf", "svg")


def main(arguments: Sequence[str] | None = None) -> None:
    options = _options(arguments)
    with reported():
        labels = options.label or _distinct_names(options.runs)
        if len(labels) != len(options.runs):
            raise Error(
                f"{len(options.runs)} run(s) have {len(labels)} label(s). Give one for each"
            )
        runs = [Run(path, label) for path, label in zip(options.runs, labels, strict=True)]
        folder = options.output or runs[0].path / "figures"
        if options.movie is None:
            print(*write(runs, folder, options.format or "png"), sep="\n")
        elif shown := _shown(runs):
            suffix, rate = options.format or "gif", options.rate or 10
            print(movie.write(shown, options.movie or None, folder, suffix, rate))
        else:
            raise Error(f"{runs[0].path} has no samples yet. Try again when the run has begun")


def _options(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fhd-plot",
        usage="%(prog)s RUN [RUN ...] [options]",
        description="Draw runs, ensembles or sweeps of fhd-mpi, finished or not, over one another.",
    )
    parser.add_argument("runs", nargs="*", type=Path, metavar="RUN", help="a run's directory")
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="where to write (default: the first RUN/figures)"
    )
    parser.add_argument(
        "--format", choices=[*FORMATS, *movie.FORMATS], help="(default: png, or gif for a movie)"
    )
    parser.add_argument(
        "--label", action="append", metavar="TEXT", help="a name for legends; give one for each RUN"
    )
    parser.add_argument(
        "--movie",
        nargs="?",
        const="",
        metavar="FIELD",
        help="make a movie of the slices instead, of a field such as velocity/x",
    )
    parser.add_argument(
        "--rate", type=float, metavar="N", help="the movie's frames a second (default: 10)"
    )
    options = parser.parse_args(arguments)
    if options.movie and not options.runs:
        # In `fhd-plot --movie RUN`, the word after the flag is no field.
        options.runs, options.movie = [Path(options.movie)], ""
    if not options.runs:
        parser.error("give the directory of a run")
    if options.movie is None and (options.format in movie.FORMATS or options.rate is not None):
        parser.error("--rate and the formats gif and mp4 are for movies. Add --movie")
    if options.movie is not None and options.format in FORMATS:
        parser.error(f"a movie cannot be a {options.format}. Give --format gif or mp4")
    if options.rate is not None and not 0.1 <= options.rate <= 50:
        parser.error("--rate must be from 0.1 to 50")
    return options


def write(runs: Sequence[Run], folder: Path, suffix: str = "png") -> list[Path]:
    """Writes each figure that the runs have data for, then summary.html, and returns the paths."""
    plates = draw(runs)
    if not plates:
        raise Error(f"{runs[0].path} has no samples yet. Try again when the run has begun")
    paths = [folder / f"{plate.name}.{suffix}" for plate in plates]
    for plate, path in zip(plates, paths, strict=True):
        style.save(plate.figure, path, dpi=200)
        # The page draws it again, and most of the cost is in the layout.
        plate.figure.set_layout_engine("none")
    summary = folder / "summary.html"
    summary.write_text(page.render(runs, plates), encoding="utf-8", errors="replace")
    return [*paths, summary]


def draw(runs: Sequence[Run]) -> list[page.Plate]:
    shown = _shown(runs)
    drawn = [
        (sweep, sweep(runs)),
        *((each, each(shown)) for each in figures.of_model(runs[0].model)),
    ]
    return [
        page.Plate(drawing.__name__, " ".join((drawing.__doc__ or "").split()), figure)
        for drawing, figure in drawn
        if figure is not None
    ]


def _shown(runs: Sequence[Run]) -> list[Run]:
    models = sorted({run.model for run in runs})
    if len(models) > 1:
        raise Error(f"runs of {' and '.join(models)} cannot be overlaid. Plot each model apart")
    return [each for run in runs for each in _overlaid(run, is_alone=len(runs) == 1)]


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
