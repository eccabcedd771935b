"""What particles cost: their share of a step, their cost as they multiply, and their memory.

Times are ratios of medians, taken in turns. A step is that of case 1, with noise and forcing.
"""

import argparse
import shlex
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from turns import BINARY, ROOT, Rounds, figures, options, output, show

SPECTRAL = ["grid.scheme=spectral", "solver.method=fourier"]
#: Each is timed with and without particles that have these further keys.
VARIANTS: dict[str, tuple[list[str], str]] = {
    "tracers": ([], ""),
    "inertial": ([], "response_time=0.01,"),
    "diffusing": ([], "diffusivity=1e-3,"),
    "peskin": ([], "kernel='peskin',"),
    "mixed": (["solver.precision=mixed"], ""),
    "walls": (["walls={}", "forcing={kind='none'}", "initial.kind=thermal"], ""),
    "spectral": (SPECTRAL, ""),
}
#: Prints the peak resident bytes of the largest process that a command starts.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def particles(count: int, keys: str = "") -> str:
    return f"particles=[{{{keys}name='p',count={count}}}]"


def step(
    arguments: argparse.Namespace, *settings: str, binary: Path = BINARY
) -> Callable[[], float]:
    launch = [*shlex.split(arguments.launcher), "-n", arguments.ranks, binary, "bench"]
    size = ["--cells", arguments.cells, "--seconds", arguments.seconds]
    return lambda: figures(output(*launch, *size, *options(settings)))["step"]


def shares(arguments: argparse.Namespace) -> None:
    for name in arguments.variants:
        settings, keys = VARIANTS[name]
        laden = step(arguments, *settings, particles(arguments.cells**3 // 64, keys))
        rounds = Rounds({"with": laden, "without": step(arguments, *settings)}, arguments.rounds)
        show(f"{name}, one in 64 cells / none", rounds.ratio("with", "without"))


def growth(arguments: argparse.Namespace) -> None:
    counts = {f"1/{share}": arguments.cells**3 // share for share in (16, 4, 1)}
    sides = {name: step(arguments, particles(count)) for name, count in counts.items()}
    rounds = Rounds({"one": step(arguments, particles(1))} | sides, arguments.rounds)
    for name, count in counts.items():
        ratio = rounds.ratio(name, "one")
        each = 1e9 * arguments.ranks * (ratio.first - ratio.second) / count
        show(f"{name} a cell / one in all", f"{ratio}, so {each:.0f} ns of a core each")


def memory(_: argparse.Namespace) -> None:
    """The slope of the peak of one rank, with pairs, every output, and a resume."""
    counts, keys = (2_000_000, 6_000_000), "response_time=0.1,separations=[0.01],"

    def peak(count: int) -> int:
        with tempfile.TemporaryDirectory() as folder:
            run = [sys.executable, "-c", PEAK, BINARY, ROOT / "configs/particles.toml"]
            settings = ["grid.cells=[16,16,16]", particles(count, keys)]
            lengths = (options([*settings, f"time={{step=0.01,steps={n}}}"]) for n in (1, 2))
            return max(int(output(*run, "--output", folder, *length)) for length in lengths)

    show(
        "peak bytes a particle",
        f"{(peak(counts[1]) - peak(counts[0])) / (counts[1] - counts[0]):.1f}",
    )


def main() -> None:
    parts = {part.__name__: part for part in (shares, growth, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--cells", type=int, default=256)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=int, default=3, help="of each side in each round")
    parser.add_argument("--launcher", default="mpirun")
    parser.add_argument(
        "--before", type=Path, metavar="BINARY", help="also time a step without particles beside it"
    )
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments)
    if arguments.before:
        sides = {"now": step(arguments), "before": step(arguments, binary=arguments.before)}
        show("no particles, now / before", Rounds(sides, arguments.rounds).ratio("now", "before"))


if __name__ == "__main__":
    main()
