"""The figures of a flow between walls, and the linear theory that its reproductions use."""

import numpy as np
import pytest

from fhd_tools import plot
from fhd_tools.reproduce import _layer

STEADY = np.array([np.inf])


def test_a_laminar_channel_is_drawn_in_wall_units_with_its_true_cells(solver, tmp_path):
    settings = {
        "grid.cells": [8, 6, 32],
        "initial.kind": "laminar",
        "scalars": [{"name": "dye", "diffusivity": 1e-3, "bottom": {"value": 1}}],
        "time.end": 0.5,
        "fluid.temperature": 0,
    }
    run = solver.run("channel", tmp_path / "run", settings)
    figures = {plate.name: plate.figure for plate in plot.draw([run])}
    assert {"velocity_profiles", "scalar_profiles", "slices"} <= set(figures)
    z, u = figures["velocity_profiles"].axes[0].lines[0].get_data()
    assert u[0] == pytest.approx(z[0], rel=1e-10)
    total = figures["velocity_profiles"].axes[2].lines[1].get_ydata()
    np.testing.assert_allclose(total, 1 - run.spectra["profiles/z"], atol=1e-10)
    corners = figures["slices"].axes[0].collections[0].get_coordinates()
    np.testing.assert_array_equal(corners[:, 0, 1], run.slices[-1]["grid/faces/z"])


def test_theory_diverges_at_the_critical_rayleigh_number():
    def variance(rayleigh):
        return _layer.Layer(2.0, 0.5, rayleigh, (1.0, 0.0)).variances(3.117, 0.5, STEADY)[0, 0]

    assert variance(1707.75) > 1e4 * variance(0) and variance(1707.78) < 0


def test_theory_tends_to_that_of_an_unbounded_fluid_for_short_waves():
    k, viscosity, diffusivity = 30.0, 3.0, 0.5
    w, c = _layer.Layer(viscosity, diffusivity, 0, (2.0, 7.0)).variances(k, 0.5, STEADY)[:, 0]
    # The integrals over kz/2π of k²/K² and of k²/K⁶.
    assert w == pytest.approx(2.0 * k / 2, rel=1e-9)
    assert c == pytest.approx(
        2.0 * 3 / (16 * k**3) / (diffusivity * (viscosity + diffusivity)), rel=0.01
    )


def test_convection_is_drawn_in_its_own_units_with_its_spectra(solver, tmp_path):
    run = solver.run("rayleigh-benard", tmp_path / "run", {"time.end": 0.01})
    figures = {plate.name: plate.figure for plate in plot.draw([run])}
    assert figures["velocity_profiles"].axes[0].get_xlabel() == "$y$"
    k, spectrum = figures["wall_spectra"].axes[0].lines[0].get_data()
    np.testing.assert_array_equal(spectrum, run.spectra["profiles/spectra/0/x/u"][-1, 1:])
    assert k[0] == pytest.approx(3.117)
