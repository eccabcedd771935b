"""The figures of `navier-stokes`."""

from .distributions import distributions, structure_functions
from .fields import slices
from .fluctuations import difference, scalar_spectra, structure_factor
from .particles import pair_dispersion, particle_statistics, trajectories
from .spectra import budget, slope, spectrum

FIGURES = (
    spectrum,
    slope,
    distributions,
    budget,
    structure_functions,
    scalar_spectra,
    structure_factor,
    difference,
    slices,
    particle_statistics,
    pair_dispersion,
    trajectories,
)
