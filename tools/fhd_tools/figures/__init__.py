"""Which figures are drawn of which model.

A figure is a function of the runs to overlay, which returns None if they lack its data. Its name
names the file, and its docstring is the caption.
"""

from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from ..run import Run
from . import burgers, common, leith, log_lattice, navier_stokes, power_law
from .navier_stokes import walls

Drawing = Callable[[Sequence[Run]], Figure | None]

BY_MODEL: dict[str, Sequence[Drawing]] = {
    "navier-stokes": (*walls.FIGURES, *navier_stokes.FIGURES),
    "power-law-stokes": power_law.FIGURES,
    "burgers": burgers.FIGURES,
    "log-lattice": log_lattice.FIGURES,
    "leith": leith.FIGURES,
}


def of_model(model: str) -> list[Drawing]:
    return [*BY_MODEL.get(model, ()), common.series]
