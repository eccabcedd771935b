"""The solver of fhd-mpi, in this process.

>>> simulation = Simulation(Case.built_in("taylor-green").set("grid.cells", [32, 32, 32]))
>>> simulation.advance(steps=10)
>>> simulation.observe()["energy"], simulation.field("velocity/x")
"""

# Every rank of the command imports this package, so nothing here imports NumPy.
from ._native import Case, Simulation, __version__
from .errors import Error, InputError, RunError

__all__ = ["Case", "Error", "InputError", "RunError", "Simulation", "__version__"]
