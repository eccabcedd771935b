"""What the reproductions of the Taylor-Green vortex share."""

from pathlib import Path

import numpy as np

from ..errors import Error
from ..files import Array


def read_reference(path: Path, end: float) -> Array:
    """The time, energy and dissipation up to `end`, from columns 1, 2 and 4 of a table."""
    try:
        table = np.loadtxt(path, usecols=(0, 1, 3), ndmin=2, encoding="latin-1")
    except (OSError, ValueError) as error:
        raise Error(f"cannot read {path} as a table: {error}") from None
    return np.asarray(table[table[:, 0] <= end].T)
