"""The reproductions that use the spectral scheme."""

from types import SimpleNamespace

import numpy as np
import pytest

from fhd_tools import Run, reproduce
from fhd_tools.figures.navier_stokes.scales import shell_curve
from fhd_tools.reproduce import isotropic


def test_the_second_order_structure_function_matches_the_dissipation(tmp_path):
    reproduce.main(["isotropic", "--cells=24", "--duration=4", f"--output={tmp_path}"])
    run = Run(tmp_path / "24")
    assert shell_curve(run, "energy")[0][-1] == 7
    # At small r, ⟨δu²⟩ is r² ε/15ν. The kernel is flat there, so shells round nothing.
    r, viscosity = np.array([1e-2]), run.setting("fluid.viscosity")
    slope = 2 * r * run.mean("dissipation").sum() / (15 * viscosity)
    assert isotropic.second_order_slope(run, r) == pytest.approx(slope, rel=1e-3)


def test_a_constant_flux_gives_the_four_fifths_law():
    # Unit power leaves the first shell and arrives in the last.
    transfer = np.zeros(10_001)
    transfer[[1, -1]] = -1, 1
    run = SimpleNamespace(spectra={"wavenumber": np.arange(10_001.0)}, mean=lambda _: transfer)
    # At k r = 0.03 and 300, the two ends change the law by (kr)²/14 and 15/(kr)³.
    assert isotropic.third_order(run, np.array([0.03])) == pytest.approx(-0.8 * 0.03, rel=1e-4)


def test_the_spectral_vortex_is_nearer_to_a_fine_one_and_its_cost_is_kept(solver, tmp_path, capsys):
    settings = {
        "grid.cells": [48] * 3,
        "grid.scheme": "spectral",
        "time": {"integrator": "rk3", "step": 0.025, "end": 1.0},
        "output.series.steps": 1,
    }
    fine = solver.run("taylor-green", tmp_path / "fine", settings).series
    columns = [fine[name] for name in ("time", "energy", "dissipation", "dissipation")]
    np.savetxt(tmp_path / "table", np.transpose(columns))
    command = ["time-to-accuracy", f"--reference={tmp_path / 'table'}", f"--output={tmp_path}"]
    command += ["--end=1", "--staggered=24", "--spectral=16"]
    reproduce.main(command)
    first = capsys.readouterr().out
    assert "on 16³ the spectral scheme is within" in first
    reproduce.main(command)
    assert capsys.readouterr().out == first
