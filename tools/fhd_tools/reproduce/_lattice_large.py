"""Runs on the golden lattice with 20 nodes, which the transition and the spectra share.

Their cost is set by the thermal range: the step shrinks as 1/(k_max √Ω̃). So each run settles on
smaller lattices, and the warmer it is, the shorter the time over which it is averaged.
"""

from collections.abc import Iterable
from pathlib import Path

from ..run import Run
from ..solver import Solver, after
from ._lattice import CASE

NODES = 20
#: Nodes and duration of each run on the way. The largest scales need the first to forget the
#: paper's start; the others let the energy spread to the new nodes.
LADDER = [(12, 100), (16, 10)]
SETTLING_TIME = 5
#: By f₀ in thousandths, the dearest first; the energy is 1.
AVERAGING_TIMES = {
    **{9: 7, 12: 9, 15: 12, 17: 12, 18: 22, 19: 37, 20: 37, 22: 57, 23: 77, 24: 147},
    **dict.fromkeys([27, 32, 40, 50], 117),
}


def sweep(solver: Solver, folder: Path, amplitudes: Iterable[int], length: float) -> list[Run]:
    """A run at constant energy for each of these keys of `AVERAGING_TIMES`."""

    def point(alone: Solver, amplitude: int) -> Run:
        place = folder / f"nodes-{NODES}-forcing-{amplitude}"
        return climb(alone, place, amplitude / 1000, AVERAGING_TIMES[amplitude] * length)

    return solver.each(point, amplitudes)


def climb(solver: Solver, folder: Path, amplitude: float, averaging_time: float) -> Run:
    """Runs up the ladder, each lattice starting from the last state of the one before."""
    settings: dict[str, object] = {"forcing.amplitude": amplitude}
    for nodes, duration in LADDER:
        rung = {"lattice.nodes": nodes, "time.end": duration, "output.average_from": 0}
        settings["initial"] = after(solver.run(CASE, folder / f"nodes-{nodes}", settings | rung))
    top = {
        "lattice.nodes": NODES,
        "time.end": SETTLING_TIME + averaging_time,
        "output.average_from": SETTLING_TIME,
    }
    return solver.run(CASE, folder / f"nodes-{NODES}", settings | top)
