"""The readers and figures of `power-law-stokes`, and its fields as ParaView sees them."""

from pathlib import Path

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_QUADRATIC_TRIANGLE
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

from fhd_tools import plot, power_law
from fhd_tools.figures.power_law import FIGURES

CHANNEL = Path(__file__).parents[2] / "tests" / "meshes" / "channel-4.1.msh"
PARABOLA = ["y*(1 - y)", 0]


@pytest.fixture(scope="module")
def ensemble(solver, tmp_path_factory):
    settings = {
        "mesh.squares": 4,
        "time.steps": 10,
        "ensemble.members": 3,
        "output.average_from": 0.02,
    }
    return solver.run("forced-box", tmp_path_factory.mktemp("box"), settings)


@pytest.mark.parametrize("measure", ["whole_steps", "half_steps"])
def test_a_probes_samples_have_the_moments_of_the_field(ensemble, measure):
    on_probe = 3 * 5 + 2
    mean, deviation = power_law.moments(ensemble, measure)
    values = power_law.samples(ensemble, "probe_y", measure)
    assert len(values) == len(power_law.samples(ensemble, "energy", measure)) == 3 * 7
    assert (values.mean(), values.std()) == pytest.approx(
        (mean[on_probe, 1], deviation[on_probe, 1])
    )


def test_every_figure_is_drawn(ensemble):
    assert {plate.name for plate in plot.draw([ensemble])} >= {each.__name__ for each in FIGURES}


def test_a_quadratic_flow_is_sampled_exactly_and_a_hole_is_left_blank(solver, tmp_path):
    settings = {
        "mesh.file": CHANNEL,
        "initial.velocity": PARABOLA,
        "boundaries": [{"name": n, "velocity": PARABOLA} for n in ("inlet", "outlet", "cylinder")],
        "time.steps": 1,
    }
    run = solver.run("lid-driven-cavity", tmp_path / "channel", settings)
    raster = power_law.Raster(run, pixels=60)
    u = raster(power_law.moments(run, "whole_steps")[0])[0]
    x, y = np.meshgrid(raster.x, raster.y)
    radius = np.hypot(x - 0.7, y - 0.5)
    np.testing.assert_allclose(u[radius > 0.2], (y * (1 - y))[radius > 0.2], atol=1e-13)
    assert np.isnan(u[radius < 0.18]).all()
    assert "streamlines" in {plate.name for plate in plot.draw([run])}


@pytest.mark.parametrize("folder", ["mean", "std"])
def test_paraview_shows_the_ensembles_fields_on_quadratic_triangles(ensemble, folder):
    reader = vtkXdmfReader()
    reader.SetFileName(str(ensemble.path / folder / "snapshots.xdmf"))
    reader.UpdateTimeStep(10 / 128)
    grid = reader.GetOutputDataObject(0)
    assert [grid.GetCellType(cell) for cell in range(32)] == [VTK_QUADRATIC_TRIANGLE] * 32
    points = vtk_to_numpy(grid.GetPoints().GetData())
    cells = points[vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(32, 6)]
    np.testing.assert_allclose(cells[:, 3:], (cells[:, :3] + cells[:, [1, 2, 0]]) / 2)
    shown = grid.GetPointData().GetArray("velocity").GetTuple(grid.FindPoint((0.5, 0.75, 0)))
    suffix = "_std" if folder == "std" else ""
    expected = [ensemble.series[f"probe_{axis}{suffix}"][-1] for axis in "xy"]
    assert shown == pytest.approx([*expected, 0])
