"""What the figures need to know of a flow, also before it has ended."""

import numpy as np
from numpy.typing import NDArray

from ... import style
from ...files import Array
from ...run import Run


def viscosity(run: Run) -> float:
    """The kinematic viscosity, or its mean where a conservation law sets it."""
    if "viscosity" in run.series:
        return run.average("viscosity")
    return float(run.setting("fluid.viscosity", 0.0) / run.setting("fluid.density", 1.0))


def kolmogorov_length(run: Run) -> float | None:
    """η = (ν³/ε)^(1/4) without the thermal share of ε; None if there is no cascade to speak of."""
    thermal = run.average("thermal_dissipation")
    dissipation = run.average("dissipation") - thermal
    # At equilibrium the difference is sampling noise, a small part of the thermal share.
    if viscosity(run) <= 0 or not dissipation > 0.1 * thermal:
        return None
    return float((viscosity(run) ** 3 / dissipation) ** 0.25)


def whole_shells(run: Run) -> NDArray[np.bool_]:
    """The shells that hold modes and lie within the highest wavenumber of every axis."""
    cells, length = (np.array(run.setting(f"grid.{key}")) for key in ("cells", "length"))
    k = run.spectra["wavenumber"]
    periods = (cells - 1) // 3 if run.setting("grid.scheme") == "spectral" else cells / 2
    nyquist = 2 * np.pi * np.min((periods / length)[periods > 0.5])
    return np.asarray((k > 0) & (k <= nyquist * (1 + 1e-9)) & (run.spectra["mode_count"] > 0))


def shell_curve(run: Run, curve: str) -> tuple[Array, Array]:
    """The wavenumbers of the whole shells, and there an axis or the time mean of a curve."""
    values = run.spectra[curve] if run.spectra[curve].ndim == 1 else run.mean(curve)
    return run.spectra["wavenumber"][whole_shells(run)], values[whole_shells(run)]


def wavenumber_label(run: Run) -> str:
    return "$k$" + style.unit(run, length=-1)
