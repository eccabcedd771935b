"""Read the runs of fhd-mpi, finished or not, and launch new ones.

>>> run = fhd_tools.Run("runs/demo")
>>> run.series["energy"], run.mean("energy"), run.slices[-1]["vorticity/z"]
"""

from .cloud import Cloud
from .errors import Error
from .files import Average, Datasets
from .run import Run
from .solver import Solver

__all__ = ["Average", "Cloud", "Datasets", "Error", "Run", "Solver"]
