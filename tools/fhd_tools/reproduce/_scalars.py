"""Linear theory for a scalar whose gradient is stirred by thermal velocities."""

from collections.abc import Sequence

import numpy as np

from ..files import Array
from ..run import Run


def giant_fluctuations(run: Run, squared_gradient: Sequence[float]) -> Array:
    """The shells' means of k_BT Σ G_a² (1 - k_a²/k²)/(ρ χ (ν + χ) k⁴), in reduced units.

    The wavenumbers are the grid's symbols, and each velocity is averaged from faces to centres.
    """
    cells, length = run.setting("grid.cells"), run.setting("grid.length")
    periods = np.meshgrid(
        *(np.fft.fftfreq(count, 1 / count) for count in cells), sparse=True, indexing="ij"
    )
    sines = [np.sin(np.pi * n / count) ** 2 for n, count in zip(periods, cells, strict=True)]
    squares = [
        4 * sine * (count / side) ** 2
        for sine, count, side in zip(sines, cells, length, strict=True)
    ]
    laplacian = np.asarray(sum(squares))
    laplacian[laplacian == 0] = np.inf
    stirring = sum(
        gradient * (1 - square / laplacian) * (1 - sine)
        for gradient, square, sine in zip(squared_gradient, squares, sines, strict=True)
    )
    density, diffusivity = run.setting("fluid.density"), run.setting("scalars[0].diffusivity")
    viscosity = run.setting("fluid.viscosity") / density
    level = run.setting("fluid.temperature") / (density * diffusivity * (viscosity + diffusivity))
    k = np.sqrt(sum((2 * np.pi * n / side) ** 2 for n, side in zip(periods, length, strict=True)))
    shells = (k / run.spectra["wavenumber"][1] + 0.5).astype(int).ravel()
    sums = np.bincount(shells, (level * stirring / laplacian**2).ravel())
    return np.asarray(sums / np.maximum(np.bincount(shells), 1))
