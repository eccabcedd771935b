"""Times the Navier-Stokes step beside FFTW-MPI and, if given its binary, CaNS.

Every figure is a ratio of two times taken in turns. Other work on a machine only ever adds time,
so each round counts its fastest step. The ratio of the two best rounds is printed first, then the
median and range of the rounds' own ratios. Needs mpicc and libfftw3-mpi-dev.
"""

import argparse
import re
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
TAU = "6.283185307179586"
SCALAR = "scalars=[{name='dye',diffusivity=0.01,noise=1e-9}]"


@dataclass
class Bench:
    binary: Path
    launcher: list[str]
    cans: Path | None
    folder: Path

    def launch(self, ranks: int, *command: object) -> str:
        words = [*self.launcher, "-n", str(ranks), *map(str, command)]
        done = subprocess.run(words, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"{shlex.join(words)} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def report(self, cells: int, *settings: str, ranks: int = 2) -> dict[str, float]:
        options = [word for setting in settings for word in ("--set", setting)]
        text = self.launch(
            ranks, self.binary, "bench", "--cells", cells, "--steps", repeats(cells), *options
        )
        return {
            name: float(value) for name, value in re.findall(r"^ *(\S.*?) +([\d.]+)$", text, re.M)
        }

    def step(self, cells: int, *settings: str, ranks: int = 2) -> float:
        return self.report(cells, *settings, ranks=ranks)["fastest step"]

    def fftw(self, cells: int) -> float:
        program = self.folder / "fftw_transforms"
        if not program.exists():
            source = Path(__file__).with_name("fftw_transforms.c")
            subprocess.run(
                ["mpicc", "-O2", source, "-o", program, "-lfftw3_mpi", "-lfftw3", "-lm"], check=True
            )
        return float(self.launch(2, program, cells, repeats(cells)))

    def cans_steps(self, cells: int, steps: int | None) -> list[float]:
        """The time of each step of the Re = 1600 vortex: so many, or all up to t = 9."""
        (self.folder / "data").mkdir(exist_ok=True)
        (self.folder / "input.nml").write_text(cans_input(cells, steps))
        text = self.launch(2, self.cans)
        (self.folder / "cans.log").write_text(text)
        return [
            float(slowest) for slowest in re.findall(r"elapsed time: *\n *\S+ +\S+ +(\S+)", text)
        ]

    def run(self, case: str, *settings: str, prefix: Sequence[object] = ()) -> str:
        options = [word for setting in settings for word in ("--set", setting)]
        path = ROOT / "configs" / f"{case}.toml"
        return self.launch(2, *prefix, self.binary, path, "--output", "run", "--fresh", *options)


def repeats(cells: int) -> int:
    return 25 if cells <= 128 else 5 if cells <= 256 else 3


def cans_input(cells: int, steps: int | None) -> str:
    """Explicit viscosity, CaNS's own step limit, and no output but a whole run's last state."""
    periodic = "'P', 'P', 'P', 'P', 'P', 'P'"
    return f"""&dns
ng = {cells}, {cells}, {cells}, l = {TAU}, {TAU}, {TAU}, gtype = 1, gr = 0.
visci = 1600., inivel = 'tgv', is_wallturb = F, cfl = 0.95, dtmax = 1.e5
nstep = {steps or 0}, time_max = 9., tw_max = 1., stop_type = {"T, F" if steps else "F, T"}, F
restart = F, is_overwrite_save = T, nsaves_max = 0
icheck = 10, iout0d = 0, iout1d = 0, iout2d = 0, iout3d = 0, isave = {0 if steps else 1000000}
cbcvel = {periodic}, {periodic}, {periodic}, cbcpre = {periodic}
bcvel = 18*0., bcpre = 6*0., bforce = 3*0., is_forced = 3*F, velf = 3*0.
dims = 1, 2, ipencil_axis = 1
/
&numerics
is_impdiff = F
/
&other_options
is_debug = F, is_timing = T
/
"""


def compare(name: str, ours: Callable[[], float], other: Callable[[], float], rounds: int) -> None:
    pairs = [(ours(), other()) for _ in range(rounds)]
    ratios = [first / second for first, second in pairs]
    first, second = (min(times) for times in zip(*pairs, strict=True))
    spread = f"median {statistics.median(ratios):.3f}, {min(ratios):.3f} to {max(ratios):.3f}"
    show(name, f"{first / second:.3f}  ({first:.4g} s and {second:.4g} s; {spread})")


def show(name: str, figure: str) -> None:
    print(f"{name:<44}{figure}", flush=True)


def peers(bench: Bench, cells: int, rounds: int) -> None:
    def ours() -> float:
        return bench.step(cells)

    compare(f"{cells}³ step / FFTW's twelve transforms", ours, lambda: bench.fftw(cells), rounds)
    if bench.cans:
        compare(
            f"{cells}³ step / CaNS's step",
            ours,
            lambda: min(bench.cans_steps(cells, min(repeats(cells), 8))),
            rounds,
        )


def parts(bench: Bench, cells: int, rounds: int) -> None:
    def step(*settings: str, ranks: int = 2) -> Callable[[], float]:
        return lambda: bench.step(cells, *settings, ranks=ranks)

    compare(f"{cells}³ with noise / without", step(), step("fluid.temperature=0"), rounds)
    compare(f"{cells}³ with a scalar / without", step(SCALAR), step(), rounds)
    compare(f"{cells}³ on one rank / on two", step(ranks=1), step(), rounds)
    pencils, slabs = (step(f"parallel.process_grid={grid}", ranks=4) for grid in ("[2,2]", "[1,4]"))
    compare(f"{cells}³ pencils / slabs, on four ranks", pencils, slabs, rounds)


def phases(bench: Bench, cells: int, rounds: int) -> None:
    best = min((bench.report(cells) for _ in range(rounds)), key=lambda report: report["step"])
    show(f"{cells}³ step", f"{best['step']:.4g} s")
    for name, seconds in best.items():
        if name != "ranks" and "step" not in name:
            show(f"  {name}", f"{seconds / best['step']:.3f} steps")


def sizes(bench: Bench, rounds: int) -> None:
    def scaled(cells: int) -> Callable[[], float]:
        return lambda: bench.step(cells) * (256 / cells) ** 3

    for cells in (192, 384, 512):
        compare(f"time per cell at {cells}³ / at 256³", scaled(cells), scaled(256), rounds)


def memory(bench: Bench, cells: int) -> None:
    """The ranks' peak resident sizes, summed, which counts the pages that they share twice."""
    meter = (
        "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:]); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    everything = (
        "output.fields=[velocity,vorticity,pressure,dissipation,scalars]",
        "diagnostics.distributions=true",
    )
    for name, extra in (
        ("", ()),
        (" with rk3", ("time.integrator=rk3",)),
        (" with a scalar", (SCALAR,)),
    ):
        settings = (f"grid.cells=[{cells},{cells},{cells}]", "time.steps=1", *everything, *extra)
        kibibytes = sum(
            map(int, bench.run("case1", *settings, prefix=(sys.executable, "-c", meter)).split())
        )
        show(f"{cells}³ bytes a cell{name}", f"{1024 * kibibytes / cells**3:.1f}")


def vortex(bench: Bench, rounds: int) -> None:
    """Whole commands, start-up and the last checkpoint included."""

    def timed(task: Callable[[], object]) -> float:
        started = time.perf_counter()
        task()
        return time.perf_counter() - started

    def ours() -> None:
        bench.run(
            "taylor-green",
            "time.integrator=rk3",
            "time.cfl=1.65",
            f"time.end={end!r}",
            "output.spectra.time=9",
        )

    bench.cans_steps(128, None)
    # CaNS does not land on its end time, so ours is set to the one that it reaches.
    end = float(re.findall(r"Time = *(\S+)", (bench.folder / "cans.log").read_text())[-1])
    compare(
        "128³ vortex to t = 9 / CaNS's",
        lambda: timed(ours),
        lambda: timed(lambda: bench.cans_steps(128, None)),
        rounds,
    )
    theirs = sum(
        np.mean(np.fromfile(bench.folder / f"data/fld_{name}.bin", count=128**3) ** 2) / 2
        for name in "uvw"
    )
    energy = float((bench.folder / "run/series.csv").read_text().splitlines()[-1].split(",")[2])
    ratio = f"{energy / theirs:.5f}  ({energy:.6f} and {theirs:.6f})"
    show(f"its energy at t = {end:.3f} / CaNS's", ratio)


def main() -> None:
    groups = ("peers", "parts", "phases", "sizes", "memory", "vortex")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cans", type=Path, help="a CaNS binary, built for this CPU")
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/fhd-mpi")
    parser.add_argument("--launcher", default="mpirun --oversubscribe")
    parser.add_argument("--cells", type=int, nargs="+", default=[128, 256])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=groups, nargs="+", default=groups)
    options = parser.parse_args()
    # CaNS keeps whole fields on its stack.
    resource.setrlimit(resource.RLIMIT_STACK, (resource.getrlimit(resource.RLIMIT_STACK)[1],) * 2)

    with tempfile.TemporaryDirectory() as folder:
        cans = options.cans and options.cans.resolve()
        bench = Bench(options.binary.resolve(), shlex.split(options.launcher), cans, Path(folder))
        for name, group in (("peers", peers), ("parts", parts), ("phases", phases)):
            for cells in options.cells if name in options.only else ():
                group(bench, cells, options.rounds)
        if "sizes" in options.only:
            sizes(bench, options.rounds)
        if "memory" in options.only:
            memory(bench, max(options.cells))
        if "vortex" in options.only and cans:
            vortex(bench, options.rounds)


if __name__ == "__main__":
    main()
