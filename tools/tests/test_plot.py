"""What fhd-plot draws, and its page."""

from html.parser import HTMLParser

import numpy as np
import pytest

from fhd_tools import Run, plot
from fhd_tools.figures import burgers, navier_stokes

BUSY = {
    "grid.cells": [16, 12, 10],
    "time.step": 5e-8,
    "time.steps": 12,
    "scalars": [{"name": "dye", "diffusivity": 0.01, "noise": 1e-9}],
    "diagnostics": {"distributions": True, "structure_factor": True},
    "ensemble": {"members": 2, "vary": "noise"},
    "output.average_from": 0,
    "output.snapshots": {"steps": 6},
    "output.fields": ["velocity", "vorticity", "pressure", "dissipation", "scalars"],
}


def drawn(*runs):
    return {plate.name: plate.figure for plate in plot.draw(runs)}


def curve(axes, label):
    return next(line for line in axes.lines if line.get_label() == label).get_data()


def test_every_figure_is_drawn_and_the_spectrum_has_the_papers_lines(solver, tmp_path):
    pairs = [{"name": "pairs", "count": 8, "separations": [1e-4]}]
    laden = BUSY | {"particles": pairs, "output.particles": {"steps": 6}}
    run = solver.run("demo", tmp_path / "noisy", laden)
    figures = drawn(run, solver.run("demo", tmp_path / "quiet", BUSY | {"fluid.temperature": 0}))
    assert set(figures) == {drawing.__name__ for drawing in navier_stokes.FIGURES} | {"series"}
    axes = figures["spectrum"].axes[0]
    k, thermal = curve(axes, "thermal")
    # A shell of width Δk holds 4π(k² + Δk²/12) Δk, which differs from 4πk²Δk by 8% at most.
    np.testing.assert_allclose(thermal, 1.380649e-16 * 300 * k**2 / (2 * np.pi**2), rtol=0.084)
    assert k[-1] == pytest.approx(np.pi * 10 / 5.12e-3)
    np.testing.assert_array_equal(curve(axes, "noisy")[1], run.statistics["smoothed_energy"][1:6])


@pytest.mark.parametrize(
    "settings",
    [
        {"initial": {"kind": "rest"}, "fluid.temperature": 0, "time.steps": 0},
        {"grid": {"cells": [8, 6], "length": [5e-3, 4e-3]}, "fluid.viscosity": 0},
        {"sweep": {"forcing.modes": ["octant", "sphere"], "grid.cells": [[8, 8, 8], [6, 8, 10]]}},
    ],
)
def test_odd_runs_are_drawn_without_a_warning(solver, tmp_path, settings):
    case = BUSY | {"ensemble": {"members": 1}, "time.steps": 2} | settings
    figures = drawn(solver.run("demo", tmp_path / "run", case))
    assert "series" in figures and ("sweep" in figures) == ("sweep" in settings)
    assert ("spectrum" in figures) == ("initial" not in settings)


def test_a_users_text_stays_text(solver, tmp_path, capsys):
    name = "_<script>$x^{$ &amp; <b>"
    run = solver.run("burgers", tmp_path / name, {"time.steps": 30})
    plot.main([str(run.path), "--format", "pdf"])
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed((run.path / "figures/summary.html").read_text(encoding="utf-8"))
    assert name in texts and "img" in tags and not tags & {"script", "b"}
    assert str(run.path / "figures/correlation.pdf") in capsys.readouterr().out


def test_bad_input_gets_one_line(tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        plot.main([str(tmp_path / "nowhere")])
    assert stop.value.code == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_decay_rates_are_exact_for_exponentials():
    lags, rates = np.array([0.0, 1.0, 2.0, 4.0, 9.0]), np.array([0.01, 0.3, 5.0])
    measured = burgers.decay_rates(lags, 7 * np.exp(-np.outer(rates, lags)))
    np.testing.assert_allclose(measured, [np.nan, 0.3, 5.0])


def test_runs_of_one_name_are_told_apart(solver, tmp_path):
    paths = [tmp_path / place / "run" for place in "ab"]
    for path in paths:
        solver.run("taylor-green", path, {"grid.cells": [4, 4, 4], "time.steps": 0})
    plot.main([*map(str, paths), "--output", str(tmp_path)])
    assert "<h1>a/run, b/run</h1>" in (tmp_path / "summary.html").read_text(encoding="utf-8")
    assert Run(paths[0]).label == "run"
