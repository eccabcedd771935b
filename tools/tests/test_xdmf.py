"""Snapshots and slices as ParaView sees them, through VTK's reader."""

from dataclasses import replace

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

CELLS, LENGTH = np.array([9, 6, 5]), np.array([1.0, 2.0, 4.0])
# Each component is constant along itself, so the field is solenoidal as it is sampled.
FORMULAS = ["sin(pi*y) + 2*cos(pi*z/2)", "3*sin(2*pi*x) - sin(pi*z/2)", "cos(2*pi*x) * sin(pi*y)"]


def exact(x, y, z):
    sin, cos, pi = np.sin, np.cos, np.pi
    return {
        "velocity_x": sin(pi * y) + 2 * cos(pi * z / 2),
        "velocity_y": 3 * sin(2 * pi * x) - sin(pi * z / 2),
        "velocity_z": cos(2 * pi * x) * sin(pi * y),
    }


def assert_shows_the_field(path, bounds, tolerance):
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    assert times == pytest.approx((0.0, 1e-3, 2e-3))
    reader.UpdateTimeStep(0.0)
    grid = reader.GetOutputDataObject(0)
    np.testing.assert_allclose(grid.GetBounds(), np.ravel(bounds), atol=1e-14)
    centres = vtkCellCenters()
    centres.SetInputData(grid)
    centres.Update()
    points = vtk_to_numpy(centres.GetOutput().GetPoints().GetData())
    for name, values in exact(*points.T).items():
        shown = vtk_to_numpy(grid.GetCellData().GetArray(name))
        np.testing.assert_allclose(shown, values, atol=tolerance)


@pytest.mark.parametrize(
    ("axis", "precision", "tolerance"),
    [(0, "double", 1e-13), (1, "single", 3e-7), (2, "double", 1e-13)],
)
def test_axes_and_values_are_those_of_the_field(solver, tmp_path, axis, precision, tolerance):
    settings = {
        "grid": {"cells": CELLS, "length": LENGTH},
        "initial": {"kind": "expression", "velocity": FORMULAS},
        "time": {"step": 1e-3, "steps": 2},
        "output.snapshots": {"steps": 1},
        "output.slices": {"steps": 1},
        "output.slice_axis": "xyz"[axis],
        "output.slice_position": 0.7,
        "output.precision": precision,
    }
    run = replace(solver, ranks=1 + axis // 2).run("taylor-green", tmp_path / "a run", settings)
    bounds = np.column_stack([np.zeros(3), LENGTH])
    assert_shows_the_field(run.path / "snapshots.xdmf", bounds, tolerance)
    bounds[axis] = (int(0.7 * CELLS[axis]) + np.arange(2)) * LENGTH[axis] / CELLS[axis]
    assert_shows_the_field(run.path / "slices.xdmf", bounds, tolerance)


def test_stretched_cells_between_walls_are_shown_at_their_true_heights(solver, tmp_path):
    settings = {
        "grid.cells": [4, 3, 9],
        "walls.top.velocity": [2, 0, 0],
        "forcing": {"kind": "none"},
        "initial.kind": "laminar",
        "time.end": 1e-3,
        "fluid.temperature": 0,
        "output.snapshots.steps": 1,
    }
    run = solver.run("channel", tmp_path / "run", settings)
    for name in ("snapshots", "slices"):
        reader = vtkXdmfReader()
        reader.SetFileName(str(run.path / f"{name}.xdmf"))
        reader.Update()
        grid = reader.GetOutputDataObject(0)
        faces = vtk_to_numpy(grid.GetZCoordinates())
        np.testing.assert_allclose(faces, 1 + np.tanh(np.linspace(-1.8, 1.8, 10)) / np.tanh(1.8))
        # Couette flow, u = z.
        shown = vtk_to_numpy(grid.GetCellData().GetArray("velocity_x")).reshape(9, -1)
        np.testing.assert_allclose(shown.mean(axis=1), (faces[1:] + faces[:-1]) / 2, atol=1e-13)
