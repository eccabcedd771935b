"""Trajectories as Python and ParaView read them, and what the two reproductions measure with."""

from dataclasses import replace

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

from fhd_tools import plot
from fhd_tools.reproduce._repeats import first_crossing

LENGTH, DRIFT = np.array([1.0, 2.0, 4.0]), np.array([0.7, -1.3, 0.4])
TIMES = np.array([0.0, 0.2, 0.4, 0.5])


@pytest.fixture(scope="module", params=[2, 3])
def drifting(request, solver, tmp_path_factory):
    """A run in a uniform flow, and the paths of the particles that started from a file."""
    folder, axes = tmp_path_factory.mktemp("drift"), slice(request.param)
    start = (np.random.default_rng(1).uniform(-1, 2, (7, 3)) * LENGTH)[:, axes]
    np.save(folder / "start.npy", np.asfortranarray(start))
    settings = {
        "grid": {"cells": [6, 5, 8][axes], "length": LENGTH[axes]},
        "initial": {"mean_velocity": DRIFT[axes]},
        "particles": [
            {"name": "given", "path": folder / "start.npy"},
            {"name": "pairs", "count": 12, "separations": [0.1, 0.2], "diffusivity": 0.01},
        ],
        "time": {"step": 0.05, "steps": 10},
        "output": {"particles": {"steps": 4}, "series": {"steps": 2}},
    }
    run = replace(solver, ranks=2).run("taylor-green", folder / "a run", settings)
    return run, start + TIMES[:, None, None] * DRIFT[axes]


def test_trajectories_are_read_in_order(drifting):
    run, paths = drifting
    cloud = run.particles["given"]
    np.testing.assert_allclose(cloud.time, TIMES)
    np.testing.assert_allclose(cloud.positions(), paths, atol=1e-14)
    np.testing.assert_allclose(cloud.positions(slice(2, 5), slice(-2, None)), paths[-2:, 2:5])
    drift = np.broadcast_to(DRIFT[: paths.shape[2]], paths.shape)
    np.testing.assert_allclose(cloud.velocities(), drift, rtol=1e-7)


def test_paraview_shows_each_cloud_in_the_box(drifting):
    run, paths = drifting
    reader, axes = vtkXdmfReader(), slice(paths.shape[2])
    reader.SetFileName(str(run.path / "particles.xdmf"))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    assert times == pytest.approx(TIMES)
    reader.UpdateTimeStep(times[2])
    blocks = reader.GetOutputDataObject(0)
    given, pairs = blocks.GetBlock(0), blocks.GetBlock(1)
    assert (given.GetNumberOfCells(), pairs.GetNumberOfCells()) == (7, 12)
    shown = vtk_to_numpy(given.GetPoints().GetData())
    np.testing.assert_allclose(shown[:, axes], paths[2] % LENGTH[axes], atol=1e-6)
    velocity = vtk_to_numpy(given.GetPointData().GetArray("velocity"))
    np.testing.assert_allclose(velocity[3, axes], DRIFT[axes], rtol=1e-7)


def test_the_figures_show_the_runs_data(drifting):
    run, paths = drifting
    figures = {plate.name: plate.figure for plate in plot.draw([run])}
    time, moved = figures["particle_statistics"].axes[0].lines[0].get_data()
    np.testing.assert_allclose(moved[1:], np.sum(DRIFT[: paths.shape[2]] ** 2) * time[1:] ** 2)
    [pairs] = figures["pair_dispersion"].axes
    np.testing.assert_allclose([line.get_ydata()[0] for line in pairs.lines], [0.1, 0.1, 0.2, 0.2])
    drawn = figures["trajectories"].axes[0].lines[1].get_xdata()
    np.testing.assert_allclose(drawn[~np.isnan(drawn)], paths[:, 0, 0] % LENGTH[0])


def test_a_crossing_is_exact_for_exponential_growth_and_decay():
    time = np.arange(6.0)
    assert first_crossing(time, np.exp(2 * time), np.exp(5)) == pytest.approx(2.5)
    assert first_crossing(time, np.exp(-time), np.exp(-0.3)) == pytest.approx(0.3)
    assert np.isnan(first_crossing(time, np.exp(time), 1e9))
