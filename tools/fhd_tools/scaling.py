"""`fhd-scaling`: an efficiency table and plot from the outputs of `fhd-mpi bench`."""

import argparse
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from . import style
from .errors import Error, reported
from .solver import read_report
from .tables import markdown


class Timing(NamedTuple):
    ranks: int
    #: Along each axis; empty if not known, and then taken to be the same throughout.
    cells: tuple[int, ...]
    #: Of one step.
    seconds: float

    @property
    def cost(self) -> float:
        """Core-seconds for a cell and step, which perfect scaling, strong or weak, keeps fixed."""
        return self.seconds * self.ranks / math.prod(self.cells)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="fhd-scaling",
        description="Tabulate and draw strong or weak scaling. Each DIR holds the outputs of "
        "fhd-mpi bench as *.txt, with a line such as 'cells  512 512 512' if the grids differ.",
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="the plot (default: the first DIR/scaling.png)"
    )
    options = parser.parse_args(arguments)
    with reported():
        path = options.output or options.folders[0] / "scaling.png"
        if path.suffix not in (".png", ".pdf", ".svg"):
            raise Error("--output must end in .png, .pdf or .svg")
        studies = {str(folder): read(folder) for folder in options.folders}
        for name, timings in studies.items():
            print(f"{name}\n\n{table(timings)}\n")
        style.save(draw(studies), path)
        print(path)


def read(folder: Path) -> list[Timing]:
    timings = sorted(map(_timing, folder.glob("*.txt")))
    if not timings:
        raise Error(f"{folder} holds no *.txt. Save the output of fhd-mpi bench there")
    if len({len(timing.cells) for timing in timings}) > 1:
        raise Error(f"only some files in {folder} give their cells. Add the line to the others")
    return timings


def efficiencies(timings: Sequence[Timing]) -> list[float]:
    """Against the cost on the fewest ranks."""
    return [timings[0].cost / timing.cost for timing in timings]


def table(timings: Sequence[Timing]) -> str:
    rows = []
    for (ranks, cells, seconds), efficiency in zip(timings, efficiencies(timings), strict=True):
        grid, speed_up = " × ".join(map(str, cells)), efficiency * ranks / timings[0].ranks
        rows.append([ranks, grid, f"{seconds:.4g}", f"{speed_up:.2f}", f"{efficiency:.0%}"])
    return markdown(["Ranks", "Cells", "Step (s)", "Speed-up", "Efficiency"], rows)


def draw(studies: Mapping[str, Sequence[Timing]]) -> Figure:
    figure, [step, efficiency] = style.panels(2)
    for number, (name, timings) in enumerate(studies.items()):
        ranks, shares = [timing.ranks for timing in timings], efficiencies(timings)
        seconds, colour = [timing.seconds for timing in timings], style.colour(number)
        step.loglog(ranks, seconds, "o-", color=colour, label=style.literal(name))
        ideal = [taken * share for taken, share in zip(seconds, shares, strict=True)]
        step.loglog(ranks, ideal, label="ideal" * (number + 1 == len(studies)), **style.GUIDE)
        efficiency.semilogx(ranks, shares, "o-", color=colour)
    counts = sorted({timing.ranks for timings in studies.values() for timing in timings})
    counts = counts[:: -(-len(counts) // 6)]
    for axes in (step, efficiency):
        axes.set_xticks(counts, map(str, counts))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlabel("ranks")
    step.set_ylabel("time of a step (s)")
    efficiency.set(ylabel="efficiency", ylim=(0, 1.1 * efficiency.get_ylim()[1]))
    efficiency.axhline(1, **style.GUIDE)
    style.legend_above(figure, *step.get_legend_handles_labels())
    return figure


def _timing(path: Path) -> Timing:
    report = read_report(path.read_text(encoding="utf-8", errors="replace"))
    try:
        cells = tuple(map(int, report.get("cells", "").split()))
        timing = Timing(int(report["ranks"]), cells, float(report["step"]))
        if min(timing.ranks, timing.seconds, *cells) > 0:
            return timing
    except (KeyError, ValueError):
        pass
    raise Error(
        f"{path} is not a whole output of fhd-mpi bench. Run that again, or remove the file"
    )
