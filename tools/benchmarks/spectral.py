"""Times the spectral scheme on one core, beside the staggered one and, if given, fluidsim.

Every figure is a ratio of medians over equal spans of time, taken in turns, with the range of the
rounds' own ratios. A right-hand side is a third of our `rk3` step, and a quarter of fluidsim's RK4.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from turns import BINARY, ROOT, Rounds, figures, options, output, show

SPECTRAL = "grid.scheme=spectral"
#: Prints the median step of fluidsim's Taylor-Green vortex, without its output.
FLUIDSIM = """
import statistics, sys, time
import numpy as np
from fluidsim.solvers.ns3d.solver import Simul

cells, span = int(sys.argv[1]), float(sys.argv[2])
params = Simul.create_default_params()
params.oper.nx = params.oper.ny = params.oper.nz = cells
params.oper.Lx = params.oper.Ly = params.oper.Lz = 2 * np.pi
params.oper.type_fft = "fft3d.with_pyfftw"
params.nu_2 = 1 / 1600
params.time_stepping.USE_CFL = False
params.time_stepping.deltat0 = 0.01
params.init_fields.type = "in_script"
params.output.HAS_TO_SAVE = False
sim = Simul(params)
x, y, z = sim.oper.get_XYZ_loc()
u, v = np.sin(x) * np.cos(y) * np.cos(z), -np.cos(x) * np.sin(y) * np.cos(z)
sim.state.init_statephys_from(vx=u, vy=v, vz=0 * u)
sim.state.statespect_from_statephys()
times = []
while len(times) < 3 or sum(times[1:]) < span:
    started = time.perf_counter()
    sim.time_stepping.one_time_step_computation()
    times.append(time.perf_counter() - started)
print(statistics.median(times[1:]))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument(
        "--fluidsim", type=Path, metavar="PYTHON", help="an interpreter that has it and pyFFTW"
    )
    parser.add_argument("--cells", type=int, default=128)
    parser.add_argument("--seconds", type=int, default=2, help="of each side in a round")
    parser.add_argument("--rounds", type=int, default=5)
    chosen = parser.parse_args()

    def step(*arguments: object) -> Callable[[], float]:
        command = [chosen.binary, "bench", "--seconds", chosen.seconds, *arguments]
        return lambda: figures(output(*command))["step"]

    def case1(*settings: str) -> Callable[[], float]:
        return step("--cells", chosen.cells, *options(settings))

    sides = {
        "spectral": case1(SPECTRAL),
        "staggered on fourier": case1("solver.method=fourier"),
        "staggered on banded": case1(),
    }
    rounds = Rounds(sides, chosen.rounds)
    for other in list(sides)[1:]:
        show(f"noisy, forced step / {other}", rounds.ratio("spectral", other))
    if not chosen.fluidsim:
        return

    cells = f"grid.cells={[chosen.cells] * 3}"
    vortex = step(
        ROOT / "configs/taylor-green.toml", *options([SPECTRAL, cells, "time.integrator=rk3"])
    )
    with tempfile.TemporaryDirectory() as folder:
        alone = ["env", "OMP_NUM_THREADS=1", "MPLBACKEND=agg", f"FLUIDSIM_PATH={folder}"]
        command = [*alone, chosen.fluidsim, "-c", FLUIDSIM, chosen.cells, chosen.seconds]
        peers = {
            "fluidsim": lambda: float(output(*command).split()[-1]) / 4,
            "ours": lambda: vortex() / 3,
        }
        ratio = Rounds(peers, chosen.rounds).ratio("fluidsim", "ours")
    show("right-hand side, fluidsim / ours", ratio)


if __name__ == "__main__":
    main()
