"""The figures of the lattice and Leith models, and the statistics behind their reproductions."""

from dataclasses import replace

import numpy as np
import pytest

from fhd_tools import Run, plot
from fhd_tools.reproduce import _lattice_large, lattice_equivalence, lattice_transition
from fhd_tools.reproduce._lattice import Estimate, Samples, estimate, exponent

SMALL = {"lattice.nodes": 5, "time.end": 6, "output.average_from": 1}


def drawn(*runs):
    return {plate.name: plate.figure for plate in plot.draw(runs)}


def even(values):
    return Samples(np.asarray(values), np.ones(len(values)))


def test_densities_integrate_to_one_and_leave_out_a_fixed_viscosity(solver, tmp_path):
    reversible = solver.run("lattice-reversible", tmp_path / "reversible", SMALL)
    fixed = solver.run("lattice-reversible", tmp_path / "fixed", SMALL | {"fluid.viscosity": 1e-4})
    figures = drawn(reversible, fixed)
    assert set(figures) == {"spectrum", "distributions", "leith_flux", "series"}
    panels = figures["distributions"].axes
    assert [len(axes.lines) for axes in panels] == [1, 2, 2, 2]
    for x, density in (line.get_data() for axes in panels for line in axes.lines):
        assert np.nansum(density) * (x[1] - x[0]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("case", "settings", "names"),
    [
        ("lattice-reversible", {"lattice.nodes": 3, "time.steps": 0}, {"spectrum"}),
        (
            "lattice-reversible",
            {"fluid.viscosity": 0, "initial": {"kind": "rest"}, "time.steps": 0},
            set(),
        ),
        (
            "lattice-reversible",
            SMALL | {"lattice.dimensions": 2, "lattice.nodes": 1, "forcing.band": [0, 10]},
            {"spectrum", "distributions"},
        ),
        ("leith", {"time.end": 31}, {"spectrum"}),
        ("leith", {"time.steps": 0, "wavenumbers.cells": 1}, {"spectrum"}),
    ],
)
def test_a_run_gets_the_figures_that_it_has_data_for(solver, tmp_path, case, settings, names):
    assert set(drawn(solver.run(case, tmp_path / "run", settings))) == {"series", *names}


def test_branches_hold_the_means_of_the_irreversible_run(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(lattice_equivalence, "SETTLING_STEPS", 10)
    family = lattice_equivalence.branch(solver, tmp_path, 1e-4, 60)
    for conserved in ("energy", "enstrophy"):
        held = family[conserved].series[conserved]
        np.testing.assert_allclose(held, family["fixed"].average(conserved), rtol=1e-14)


def test_a_ratio_scatters_by_its_error_when_the_imposed_mean_is_uncertain():
    # Within the irreversible run the enstrophy follows the energy weakly; once imposed, strongly.
    random, trials, count, response = np.random.default_rng(3), 300, 400, 5.0

    def trial():
        energy = 1 + random.normal(0, 0.1, count)
        irreversible = energy + random.normal(0, 0.1, count)
        reversible = 1 + response * (energy.mean() - 1) + random.normal(0, 0.1, count)
        runs = map(even, (reversible, irreversible, energy))
        return lattice_equivalence.ratio_at_imposed_mean(*runs, response)

    values, errors = np.transpose([trial() for _ in range(trials)])
    assert values.var() / np.mean(errors**2) == pytest.approx(1, abs=4 * np.sqrt(2 / trials))


def test_the_inferred_spectrum_is_half_a_shells_sum_over_the_squared_logarithm(solver, tmp_path):
    means = solver.run("lattice-reversible", tmp_path / "run", SMALL).statistics
    half_sums = means["mode_spectrum"] * means["mode_count"] / 2
    inferred = means["log_squared/mode_spectrum"]
    np.testing.assert_allclose(inferred * np.log(means["wavenumber"]) ** 2, half_sums, rtol=1e-13)
    # Leith's flux between two shells is in proportion to the fall in (kE)^(3/2).
    ours, theirs = (
        means[f"{group}leith_flux"][1:]
        / np.diff((means["wavenumber"] * means[f"{group}mode_spectrum"]) ** 1.5)
        for group in ("", "log_squared/")
    )
    np.testing.assert_allclose(theirs, ours, rtol=1e-10)


def test_each_rung_of_the_ladder_starts_from_the_one_below(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(_lattice_large, "LADDER", [(4, 1)])
    monkeypatch.setattr(_lattice_large, "NODES", 5)
    tops = _lattice_large.sweep(replace(solver, ranks=2), tmp_path, [50, 9], length=0.01)
    assert [top.setting("forcing.amplitude") for top in tops] == [0.05, 0.009]
    for top in tops:
        below = Run(top.path.with_name("nodes-4"))
        assert top.series["enstrophy"][0] == pytest.approx(below.series["enstrophy"][-1], rel=1e-13)


def test_the_intercept_of_noisy_lines_scatters_by_its_error():
    random, control, trials = np.random.default_rng(2), np.linspace(0.5, 3, 8), 400
    lines = 1 - control / 4 + random.normal(0, 0.01, (trials, len(control)))
    values, errors = np.transpose([lattice_transition.intercept(control, line) for line in lines])
    assert abs(values.mean() - 4) < 4 * values.std() / np.sqrt(trials)
    # The variance of so many normal values has a relative error of √(2/trials).
    assert values.var() / np.mean(errors**2) == pytest.approx(1, abs=4 * np.sqrt(2 / trials))


def test_the_score_is_equation_18():
    # Scaling an observable by 1.1 scales its moments by 1.1, 1.21 and 1.331.
    score = lattice_equivalence.score(even([1.1, 2.2, 5.5]), even([1.0, 2.0, 5.0]))
    assert score == pytest.approx(1 - 0.1 - 0.021 - 0.00331)


def test_the_jackknife_gives_the_standard_error_of_a_difference():
    random, trials, count = np.random.default_rng(1), 200, 800

    def variance():
        pair = even(random.normal(0, 3, count)), even(random.normal(0, 4, count))
        return estimate(lambda first, second: first.moment() - second.moment(), *pair).error ** 2

    variances = [variance() for _ in range(trials)]
    assert abs(np.mean(variances) - 25 / count) < 4 * np.std(variances) / np.sqrt(trials)


def test_points_that_line_up_still_pass_their_errors_to_an_exponent():
    # The slope is (ln y₃ − ln y₁)/2, and each logarithm has the error 0.1.
    x = np.exp([0.0, 1.0, 2.0])
    assert exponent(x, x**2, 0.1 * x**2) == pytest.approx((2, 0.1 * np.sqrt(2) / 2))


def test_a_critical_exponent_is_recovered_and_carries_the_doubt_in_its_point():
    control = np.array([1.0, 2.0, 3.0, 3.5])
    values = 7 * (1 - control / 4) ** 0.5
    sure, unsure = (
        lattice_transition.critical_exponent(control, values, Estimate(4, doubt))
        for doubt in (0, 0.4)
    )
    assert sure == pytest.approx((0.5, 0), abs=1e-7)
    assert unsure.value == sure.value and unsure.error > 0.05
