"""The reproductions that use the spectral scheme."""

import numpy as np
import pytest

from fhd_tools import Run, reproduce
from fhd_tools.figures.navier_stokes.scales import shell_curve
from fhd_tools.reproduce import isotropic


def test_the_structure_functions_from_spectra_match_the_gradients_moments(tmp_path):
    reproduce.main(["isotropic", "--cells=24", "--duration=20", f"--output={tmp_path}"])
    run = Run(tmp_path / "24")
    assert shell_curve(run, "energy")[0][-1] == 7
    # At small r, ⟨δu²⟩ is r² ε/15ν. The kernel is flat there, so shells round nothing.
    r, viscosity = np.array([1e-2]), run.setting("fluid.viscosity")
    slope = 2 * r * run.mean("dissipation").sum() / (15 * viscosity)
    assert isotropic.second_order_slope(run, r) == pytest.approx(slope, rel=1e-3)
    # And ⟨δu³⟩ is r³ ⟨(∂u/∂x)³⟩, if the flow is isotropic: three axes sample that to about 10%.
    moments = run.spectra["moments/longitudinal_gradient"][run.is_averaged(run.spectra["time"])]
    third = np.mean(moments[:, 0] ** 1.5 * moments[:, 1])
    assert isotropic.third_order(run, 5 * r) / (5 * r) ** 3 == pytest.approx(third, rel=0.2)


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
