"""Times the Navier-Stokes step beside FFTW-MPI and, if given its binary, CaNS.

Every figure is a ratio of medians over equal spans of time, taken in turns, with the range of the
rounds' own ratios. Needs mpicc and libfftw3-mpi-dev.
"""

import argparse
import math
import re
import resource
import shlex
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from turns import BINARY, ROOT, Rounds, figures, median_seconds, options, output, show

TAU = "6.283185307179586"
SCALAR = "scalars=[{name='dye',diffusivity=0.01,noise=1e-9}]"
MIXED, FOURIER = "solver.precision=mixed", "solver.method=fourier"
AVX2 = ("env", "FHD_SIMD=avx2")

#: CaNS's keys for the Re = 1600 vortex, and for the flow of its own channel example.
VORTEX = f"""l = 3*{TAU}, visci = 1600., inivel = 'tgv', is_wallturb = F
cbcvel = 18*'P', cbcpre = 6*'P', is_forced = 3*F, velf = 3*0."""
CHANNEL = """l = 6., 3., 1., visci = 5640., inivel = 'poi', is_wallturb = T
cbcvel = 4*'P', 2*'D', 4*'P', 2*'D', 4*'P', 2*'D', cbcpre = 4*'P', 2*'N'
is_forced = T, F, F, velf = 1., 0., 0."""

Side = Callable[[], float]


@dataclass
class Bench:
    binary: Path
    launcher: list[str]
    cans: Path | None
    folder: Path
    rounds: int

    def launch(self, *command: object, ranks: int = 2) -> str:
        return output(*self.launcher, "-n", ranks, *command, folder=self.folder)

    def step(
        self, cells: int, *settings: str, span: int, ranks: int = 2, prefix: Sequence[str] = ()
    ) -> Side:
        command = [*prefix, self.binary, "bench", "--cells", cells, "--seconds", span]
        return lambda: figures(self.launch(*command, *options(settings), ranks=ranks))["step"]

    def fftw(self, cells: int, span: int) -> Side:
        program = self.folder / "fftw_transforms"
        source = Path(__file__).with_name("fftw_transforms.c")
        output("mpicc", "-O2", source, "-o", program, "-lfftw3_mpi", "-lfftw3", "-lm")
        return lambda: statistics.median(map(float, self.launch(program, cells, span).split()))

    def cans_steps(self, cells: int, steps: int | None, flow: str = VORTEX) -> list[float]:
        """The time of each step of a `flow`: so many, or all up to t = 9."""
        (self.folder / "data").mkdir(exist_ok=True)
        (self.folder / "input.nml").write_text(cans_input(cells, steps, flow))
        text = self.launch(self.cans)
        (self.folder / "cans.log").write_text(text)
        return [
            float(slowest) for slowest in re.findall(r"elapsed time: *\n *\S+ +\S+ +(\S+)", text)
        ]

    def cans_step(self, cells: int, span: int, flow: str = VORTEX) -> Side:
        """A first step, which touches its memory for the first time, does not count."""
        steps = math.ceil(span / (self.cans_steps(64, 3)[-1] * (cells / 64) ** 3))
        return lambda: statistics.median(self.cans_steps(cells, 1 + steps, flow)[1:])

    def run(self, case: str, *settings: str, prefix: Sequence[object] = ()) -> str:
        path = ROOT / "configs" / f"{case}.toml"
        command = [*prefix, self.binary, path, "--output", "run", "--fresh", *options(settings)]
        return self.launch(*command)


def cans_input(cells: int, steps: int | None, flow: str) -> str:
    """Explicit viscosity, CaNS's own step limit, and no output but a whole run's last state."""
    return f"""&dns
ng = {cells}, {cells}, {cells}, gtype = 1, gr = 0., cfl = 0.95, dtmax = 1.e5
{flow}
nstep = {steps or 0}, time_max = 9., tw_max = 1., stop_type = {"T, F" if steps else "F, T"}, F
restart = F, is_overwrite_save = T, nsaves_max = 0
icheck = 10, iout0d = 0, iout1d = 0, iout2d = 0, iout3d = 0, isave = {0 if steps else 1000000}
bcvel = 18*0., bcpre = 6*0., bforce = 3*0.
dims = 1, 2, ipencil_axis = 1
/
&numerics
is_impdiff = F
/
&other_options
is_debug = F, is_timing = T
/
"""


def peers(bench: Bench, cells: int) -> None:
    # At least two of the slowest peer's steps.
    span = max(2, round(6 * (cells / 256) ** 3))
    others = {"FFTW's transforms": bench.fftw(cells, span)}
    if bench.cans:
        others["CaNS"] = bench.cans_step(cells, span)
    ours = {
        "double": bench.step(cells, span=span),
        "mixed": bench.step(cells, MIXED, span=span),
        "double, AVX2": bench.step(cells, span=span, prefix=AVX2),
        "mixed, AVX2": bench.step(cells, MIXED, span=span, prefix=AVX2),
    }
    rounds = Rounds(others | ours, bench.rounds)
    for other in others:
        for name in ours:
            show(f"{cells}³ {name} / {other}", rounds.ratio(name, other))


def walls(bench: Bench, cells: int) -> None:
    span, size = max(2, round(6 * (cells / 256) ** 3)), f"grid.cells=[{cells},{cells},{cells}]"

    def channel(*settings: str) -> Side:
        case = ROOT / "configs/channel.toml"
        command = [bench.binary, "bench", case, "--seconds", span, *options([size, *settings])]
        return lambda: figures(bench.launch(*command))["step"]

    two_stages = "time={step=1e-3,steps=1}"
    ours = {
        "channel": channel(two_stages, "grid.stretching=0"),
        "stretched channel": channel(two_stages),
        "stretched channel, mixed": channel(two_stages, MIXED),
        "stretched channel, adaptive rk3-cn": channel(),
    }
    others = {"case 1": bench.step(cells, span=span)}
    if bench.cans:
        others["CaNS's"] = bench.cans_step(cells, span, CHANNEL)
    rounds = Rounds(others | ours, bench.rounds)
    for other in others:
        for name in ours:
            show(f"{cells}³ {name} / {other}", rounds.ratio(name, other))


def parts(bench: Bench, cells: int) -> None:
    def step(*settings: str, ranks: int = 2) -> Side:
        return bench.step(cells, *settings, span=max(1, cells // 128), ranks=ranks)

    # As many cells, as nearly square as powers of two allow.
    width = 2 ** math.ceil(math.log2(cells**3) / 2)
    height = cells**3 // width
    plane = f"grid={{cells=[{width},{height}],length=[{width}e-2,{height}e-2]}}"
    sides = {
        "case 1": step(),
        "without noise": step("fluid.temperature=0"),
        "with a noisy scalar": step(SCALAR),
        "in a plane": step(plane),
        "on fourier": step(FOURIER),
        "with rk3-cn": step("time.integrator=rk3-cn"),
        "on one rank": step(ranks=1),
    }
    rounds = Rounds(sides, bench.rounds)
    show(f"{cells}³ case 1 / without noise", rounds.ratio("case 1", "without noise"))
    for name in list(sides)[2:]:
        show(f"{cells}³ {name} / case 1", rounds.ratio(name, "case 1"))


def phases(bench: Bench, cells: int) -> None:
    for precision in ("double", "mixed"):
        command = [bench.binary, "bench", "--cells", cells, f"--set=solver.precision={precision}"]
        reports = [figures(bench.launch(*command)) for _ in range(bench.rounds)]
        show(f"{cells}³ {precision}", f"{statistics.median(at['step'] for at in reports):.4g} s")
        for name in (name for name in reports[0] if name != "ranks" and "step" not in name):
            share = statistics.median(report[name] / report["step"] for report in reports)
            show(f"  {name}", f"{share:.3f} steps")


def sizes(bench: Bench) -> None:
    def scaled(cells: int) -> Side:
        step = bench.step(cells, span=6)
        return lambda: step() * (256 / cells) ** 3

    rounds = Rounds({str(cells): scaled(cells) for cells in (256, 512)}, bench.rounds)
    show("time per cell at 512³ / at 256³", rounds.ratio("512", "256"))


def memory(bench: Bench, cells: int) -> None:
    """The ranks' peak resident sizes, summed, which counts the pages that they share twice."""
    meter = (
        "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:]); "
        "sys.stdout.write(f' {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss} ')"
    )
    everything = (
        "output.fields=[velocity,vorticity,pressure,dissipation,scalars]",
        "diagnostics.distributions=true",
    )
    for name, case, extra in (
        ("", "case1", everything),
        (" on fourier", "case1", (*everything, FOURIER)),
        (" with rk3-cn", "case1", (*everything, "time.integrator=rk3-cn")),
        (" with a scalar", "case1", (*everything, SCALAR)),
        (" in the channel", "channel", ("time={cfl=1,integrator='rk3-cn'}",)),
    ):
        settings = (f"grid.cells=[{cells},{cells},{cells}]", *extra, "time.steps=1")
        peaks = bench.run(case, *settings, prefix=(sys.executable, "-c", meter)).split()
        show(f"{cells}³ bytes a cell{name}", f"{1024 * sum(map(int, peaks)) / cells**3:.1f}")


def vortex(bench: Bench) -> None:
    """Whole commands, start-up and the last checkpoint included."""

    def ours() -> None:
        # CaNS does not land on its end time, so ours is set to the one that it reaches.
        end = re.findall(r"Time = *(\S+)", (bench.folder / "cans.log").read_text())[-1]
        quick = ["solver.method=banded", "time.integrator=rk3-cn", "time.cfl=1.65"]
        bench.run("taylor-green", *quick, f"time.end={float(end)!r}", "output.spectra.time=10")

    sides: dict[str, Side] = {
        "CaNS": lambda: median_seconds(lambda: bench.cans_steps(128, None), 0),
        "ours": lambda: median_seconds(ours, 30),
    }
    show("128³ vortex to t = 9 / CaNS's", Rounds(sides, bench.rounds).ratio("ours", "CaNS"))
    theirs = sum(
        np.mean(np.fromfile(bench.folder / f"data/fld_{name}.bin", count=128**3) ** 2) / 2
        for name in "uvw"
    )
    energy = float((bench.folder / "run/series.csv").read_text().splitlines()[-1].split(",")[2])
    show("its energy / CaNS's", f"{energy / theirs:.5f}  ({energy:.6f} and {theirs:.6f})")


def main() -> None:
    groups = ("peers", "walls", "parts", "phases", "sizes", "memory", "vortex")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cans", type=Path, help="a CaNS binary, built for this CPU")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--launcher", default="mpirun --oversubscribe")
    parser.add_argument("--cells", type=int, nargs="+", default=[128, 256])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=groups, nargs="+", default=groups)
    given = parser.parse_args()
    # CaNS keeps whole fields on its stack.
    resource.setrlimit(resource.RLIMIT_STACK, (resource.getrlimit(resource.RLIMIT_STACK)[1],) * 2)

    with tempfile.TemporaryDirectory() as folder:
        cans, launcher = given.cans and given.cans.resolve(), shlex.split(given.launcher)
        bench = Bench(given.binary.resolve(), launcher, cans, Path(folder), given.rounds)
        for name, group in (
            ("peers", peers),
            ("walls", walls),
            ("parts", parts),
            ("phases", phases),
        ):
            for cells in given.cells if name in given.only else ():
                group(bench, cells)
        if "sizes" in given.only:
            sizes(bench)
        if "memory" in given.only:
            memory(bench, max(given.cells))
        if "vortex" in given.only and cans:
            vortex(bench)


if __name__ == "__main__":
    main()
