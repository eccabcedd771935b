"""What `fhd-plot --movie` shows, and what it refuses."""

import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageSequence

from fhd_tools import Run, movie, plot
from fhd_tools.figures.scenes import scene

#: A vortex in a plane, which keeps its shape and decays as exp(−2νt).
DECAY = {
    "units": "si",
    "grid": {"cells": [32, 16], "length": ["4*pi", "2*pi"]},
    "fluid.viscosity": 0.5,
    "time": {"step": 0.05, "steps": 30},
    "output.slices": {"steps": 10},
    "output.fields": ["velocity", "vorticity"],
}
BOX = {"grid.cells": [8, 6, 10], "time.steps": 2, "initial": {"kind": "spectrum"}}


@pytest.fixture(scope="module")
def decay(solver, tmp_path_factory):
    return solver.run("taylor-green", tmp_path_factory.mktemp("movie") / "decay", DECAY)


def frames(path):
    with Image.open(path) as gif:
        return [np.asarray(frame.convert("RGB"), float) for frame in ImageSequence.Iterator(gif)]


def refusal(capsys, *arguments, status=2):
    with pytest.raises(SystemExit) as stop:
        plot.main([str(argument) for argument in arguments])
    assert stop.value.code == status
    return capsys.readouterr().err


def test_the_gifs_pixels_read_back_as_the_field_on_one_scale(decay, tmp_path, capsys):
    plot.main([str(decay.path), "--movie", "--rate", "4", "--output", str(tmp_path)])
    [path] = tmp_path.iterdir()
    assert capsys.readouterr().out == f"{tmp_path / 'vorticity-z.gif'}\n"
    with Image.open(path) as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (4, 250, 0)

    film = movie.Film([scene(decay)])
    [axes] = film.figure.axes
    [image] = axes.images
    assert axes.bbox.width / axes.bbox.height == pytest.approx(2)
    assert (axes.get_xlabel(), axes.get_title()) == ("$x$ (m)", "decay\n$t$ = 1.50 s")
    assert image.colorbar.ax.get_ylabel() == "vorticity z (s$^{-1}$)"
    levels = np.linspace(*image.get_clim(), 256)
    key = 255 * image.to_rgba(levels)[:, :3]
    centres = (np.mgrid[:32, :16].T.reshape(-1, 2) + 0.5) * np.pi / 8
    across, up = axes.transData.transform(centres).astype(int).T
    for frame, picture in zip(frames(path), decay.slices, strict=True):
        colours = frame[-1 - up, across]
        shown = levels[np.linalg.norm(colours[:, None] - key, axis=2).argmin(axis=1)]
        # Within two of the palette's 240 shades.
        step = np.ptp(levels) / 240
        np.testing.assert_allclose(shown, picture["vorticity/z"].ravel(), atol=2 * step)
    assert np.abs(shown).max() < 0.5 * levels.max()


def test_cells_between_walls_are_drawn_at_their_own_heights(solver, tmp_path):
    small = {"grid.cells": [8, 6, 12], "time.steps": 1, "initial.kind": "laminar"}
    run = solver.run("channel", tmp_path / "run", small)
    [axes] = movie.Film([scene(run)]).figure.axes
    faces = 1 + np.tanh(1.8 * np.linspace(-1, 1, 13)) / np.tanh(1.8)
    np.testing.assert_allclose(axes.collections[0].get_coordinates()[:, 0, 1], faces, atol=1e-14)
    assert axes.bbox.width / axes.bbox.height == pytest.approx(np.pi)


@pytest.mark.parametrize("axis", "xyz")
def test_snapshots_stand_in_for_slices(solver, tmp_path, axis):
    every = {"steps": 1}
    output = {"slices": every, "snapshots": every, "slice_axis": axis, "slice_position": 0.3}
    run = solver.run("taylor-green", tmp_path / "run", BOX | {"output": output})
    sliced = scene(run, "velocity/y")
    expected = [sliced.read(picture) for picture in sliced.pictures]
    shutil.rmtree(run.path / "slices")
    cut = scene(Run(run.path), "velocity/y")
    np.testing.assert_array_equal([cut.read(picture) for picture in cut.pictures], expected)


@pytest.mark.parametrize("case, name", [("burgers", "velocity-x"), ("forced-box", "speed")])
def test_other_models_are_filmed_from_snapshots_before_any_checkpoint(solver, tmp_path, case, name):
    run = solver.run(case, tmp_path / "run", {"time.steps": 2, "output.snapshots": {"steps": 1}})
    (run.path / "checkpoint.h5").unlink()
    plot.main(["--movie", str(run.path)])
    first, _, last = frames(run.path / f"figures/{name}.gif")
    below_the_title = len(first) // 3
    assert np.mean(first[below_the_title:] != last[below_the_title:]) > 0.01


def test_a_sweep_shows_each_points_first_member_and_holds_one_that_is_behind(solver, tmp_path):
    dye = [{"name": "dye", "diffusivity": 0.1, "initial": "sin(x)"}]
    campaign = {"sweep": {"fluid.viscosity": [0.1, 0.2]}, "ensemble.members": 2, "scalars": dye}
    run = solver.run("taylor-green", tmp_path / "run", BOX | campaign | {"output.slices.steps": 1})
    run.points[1].members[0].slices[-1].path.unlink()
    plot.main([str(run.path), "--movie", "dye"])
    assert len(frames(run.path / "figures/dye.gif")) == 3
    film = movie.Film([scene(point) for point in Run(run.path).points])
    assert [axes.get_title() for axes in film.figure.axes] == [
        "viscosity = 0.1, member 0\n$t$ = 0.020",
        "viscosity = 0.2, member 0\n$t$ = 0.010",
    ]


@pytest.mark.parametrize("change", [{"slice_axis": "x"}, {"fields": ["velocity", "pressure"]}])
def test_frames_from_before_a_change_of_output_are_left_out_aloud(solver, tmp_path, capsys, change):
    output = {"slices": {"steps": 1}, "slice_position": 0}
    solver.run("taylor-green", tmp_path / "run", BOX | {"output": output})
    later = {"output": output | change, "time.steps": 4}
    run = solver.run("taylor-green", tmp_path / "run", BOX | later)
    assert scene(run, "pressure" if "fields" in change else None).times.tolist() == [0.03, 0.04]
    assert "3 earlier frame(s)" in capsys.readouterr().err


@pytest.mark.parametrize(
    "case, settings, mend",
    [
        ("taylor-green", BOX, "--set output.slices.steps=10"),
        ("channel", {"grid.cells": [8, 8, 8], "time.steps": 0}, "make output.slices more frequent"),
        ("taylor-green", BOX | {"ensemble": {"members": 2, "keep": "summary"}}, "one member alone"),
        ("leith", {"time.steps": 1}, "no field in space"),
    ],
)
def test_a_run_without_frames_is_told_what_to_set(solver, tmp_path, capsys, case, settings, mend):
    run = solver.run(case, tmp_path / "run", settings)
    message = refusal(capsys, run.path, "--movie")
    assert mend in message and message.count("\n") == 1
    assert not (run.path / "figures").exists()


def test_a_wrong_field_or_option_is_named(decay, capsys):
    message = refusal(capsys, decay.path, "--movie", "pressure")
    assert "velocity/x, velocity/y, vorticity/z" in message and "output.fields" in message
    assert "Add --movie" in refusal(capsys, decay.path, "--format", "mp4")
    assert "gif or mp4" in refusal(capsys, decay.path, "--movie", "--format", "pdf")
    assert "--rate must" in refusal(capsys, decay.path, "--movie", "--rate", "0")


def test_a_missing_or_failing_ffmpeg_leaves_no_movie(decay, tmp_path, capsys, monkeypatch):
    arguments = [decay.path, "--movie", "--format", "mp4", "--output", tmp_path / "out"]
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "needs ffmpeg" in refusal(capsys, *arguments)
    (tmp_path / "ffmpeg").write_text('#!/bin/sh\nfor last; do :; done; echo > "$last"; exit 1\n')
    (tmp_path / "ffmpeg").chmod(0o755)
    assert "ffmpeg failed" in refusal(capsys, *arguments, status=1)
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_an_mp4_has_the_gifs_frames(decay, tmp_path):
    gif = np.array(frames(movie.write([decay], None, tmp_path, "gif", 10)))
    path = movie.write([decay], None, tmp_path, "mp4", 10)
    decode = ["ffmpeg", "-i", path, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    pixels = np.frombuffer(subprocess.run(decode, capture_output=True, check=True).stdout, np.uint8)
    count, height, width, _ = gif.shape
    mp4 = pixels.reshape(count, height + height % 2, width + width % 2, 3)[:, :height, :width]
    assert np.abs(mp4 - gif).mean() < 0.2 * np.abs(gif[0] - gif[-1]).mean()
