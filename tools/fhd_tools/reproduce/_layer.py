"""Linear theory of the fluctuations in a layer between no-slip walls that fix a scalar's value.

The layer has unit height, and the scalar falls by one from the bottom to the top. A wave of
wavenumber k along the walls, with the velocity w across them and the scalar's excess c, obeys

    (k² - ∂²) ∂w/∂t = -nu (k² - ∂²)² w + k² b c + noise,
              ∂c/∂t = -chi (k² - ∂²) c + w + noise.

Both are expanded in Legendre polynomials that meet the walls' conditions, which shares nothing with
the solver's differences. Each noise is the one that balances its own dissipation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import Legendre, legendre

from ..files import Array
from ..run import Run

#: Polynomials for each field. Twice as many change the results by under 0.1%.
TERMS = 32
POINTS, WEIGHTS = legendre.leggauss(TERMS + 6)


def _basis(vanishing: int, derivative: int, at: Array) -> Array:
    """The functions whose derivative of order `vanishing` is a Legendre polynomial, and which
    vanish at both walls with their lower derivatives. `at` runs from -1 to 1 across the layer."""
    shapes = (Legendre.basis(vanishing + n).integ(vanishing, lbnd=-1) for n in range(TERMS))
    return np.array([shape.deriv(derivative)(at) * 2**derivative for shape in shapes])


def _product(first: Array, second: Array) -> Array:
    return np.asarray(first * WEIGHTS / 2 @ second.T)


@dataclass(frozen=True)
class Layer:
    viscosity: float
    diffusivity: float
    buoyancy: float
    #: The structure factors at equilibrium: k_BT/rho, and the scalar's.
    levels: tuple[float, float]

    @classmethod
    def of(cls, run: Run) -> "Layer":
        """For a case in reduced units, of unit density."""
        scalar = run.setting("scalars.0")
        levels = run.setting("fluid.temperature"), scalar["noise"]
        return cls(
            run.setting("fluid.viscosity"), scalar["diffusivity"], scalar["buoyancy"][-1], levels
        )

    def variances(self, k: float, height: float, times: Array) -> Array:
        """The mean |w|² and |c|² of one wave at a `height`, times the walls' area, as [2, times],
        from a start at equilibrium. An infinite time gives the steady state. c's own
        equilibrium, which is white in space, is left out."""
        w, slope, bend = (_basis(2, order, POINTS) for order in range(3))
        c, gradient = (_basis(1, order, POINTS) for order in range(2))
        curl, zero = k**2 * w - bend, np.zeros((TERMS, TERMS))
        masses = _product(slope, slope) / k**2 + _product(w, w), _product(c, c)
        losses = (
            self.viscosity * _product(curl, curl) / k**2,
            self.diffusivity * (_product(gradient, gradient) + k**2 * masses[1]),
        )
        # In coordinates where both masses are the identity.
        unit = np.linalg.inv(np.linalg.cholesky(np.block([[masses[0], zero], [zero, masses[1]]])))
        drift = np.block(
            [[-losses[0], self.buoyancy * _product(w, c)], [_product(c, w), -losses[1]]]
        )
        noise = 2 * np.block(
            [[self.levels[0] * losses[0], zero], [zero, self.levels[1] * losses[1]]]
        )
        at = np.array([2 * height - 1])
        probes = np.block([[_basis(2, 0, at), zero[:, :1]], [zero[:, :1], _basis(1, 0, at)]])
        probes, noise = unit @ probes, unit @ noise @ unit.T
        start = np.repeat(self.levels, TERMS)
        total = _grown(unit @ drift @ unit.T, (np.diag(start), noise), probes, times)
        # The series converge slowly for what equilibrium has in the shortest waves. So theirs is
        # taken out, and that of w is put back in closed form.
        truncated = (start @ probes**2)[:, None]
        exact = self.levels[0] * k / (1 / np.tanh(k * height) + 1 / np.tanh(k * (1 - height)))
        return np.asarray(total - truncated + [[exact], [0]])


def _grown(drift: Array, covariances: tuple[Array, Array], probes: Array, times: Array) -> Array:
    """The probes' variances under dx = drift x dt + dW, given the `covariances` of the start and of
    dW in a unit of time."""
    rates, modes = np.linalg.eig(drift)
    inverse, seen = np.linalg.inv(modes), probes.T @ modes
    start, fed = (inverse @ each @ inverse.conj().T for each in covariances)
    sums = rates[:, None] + rates.conj()

    def at(time: float) -> Any:
        kept = np.exp(sums * time) if np.isfinite(time) else 0
        covariance = start * kept + fed * (kept - 1) / sums
        return np.einsum("pi,ij,pj->p", seen, covariance, seen.conj()).real

    return np.array([at(time) for time in times]).T


def measured(run: Run, field: str) -> tuple[Array, Array, Array]:
    """The waves of a plane flow at its first recorded height, without the mean and the shortest:
    their wavenumbers as the grid's differences see them, and each one's mean square times the
    walls' area, with its standard error."""
    name, k = f"profiles/spectra/0/x/{field}", run.spectra["profiles/spectra/kx"][1:-1]
    spacing = run.setting("grid.length")[0] / run.setting("grid.cells")[0]
    mean, error = (np.pi * run.statistics[each][1:-1] for each in (name, f"error/{name}"))
    return 2 / spacing * np.sin(k * spacing / 2), mean, error


def height(run: Run) -> float:
    return float(run.spectra["profiles/spectra/z"][0])
