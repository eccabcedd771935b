//! Mixed precision against double.

use super::*;
use crate::case::{Positive, Time};

const MIXED: &str = "solver.precision=mixed";
/// Bell et al.'s case 2, made more viscous so that a small grid reaches its thermal range.
const CASE_2: &str = r#"
    units = "cgs"
    grid = { cells = [48, 48, 48], length = [5.12, 5.12, 5.12] }
    fluid = { viscosity = 0.3, temperature = 300 }
    forcing = { variance = 0.1, time_scale = 0.1 }
    initial = { kind = "spectrum", energy = 0.5, peak_wavenumber = 2, mean_velocity = [0.3, 0.2, 0.1] }
    time = { step = 2e-3, steps = 150 }"#;

fn time() -> Time {
    Time { step: Some(Positive(2e-3)), ..Time::default() }
}

#[test]
fn every_shell_keeps_its_energy_and_the_constraints_keep_to_double_round_off() {
    for scheme in [0, 3, 4].map(|scheme| SCHEMES[scheme]) {
        let mut double = Trial::new(CASE_2, &scheme).finished();
        let mut mixed = Trial::new(CASE_2, &[scheme[0], scheme[1], MIXED]).finished();
        let (exact, rounded) = (double.curves(), mixed.curves());
        let mut thermal_shells = 0;
        for (shell, (a, b)) in exact["energy"].iter().zip(&rounded["energy"]).enumerate() {
            assert_near(*b, *a, 0.01 * a);
            thermal_shells += usize::from(*a < 2.0 * exact["thermal_energy"][shell]);
        }
        assert!(thermal_shells >= 10 && exact["energy"] != rounded["energy"], "{thermal_shells}");
        assert!(mixed.value("max_divergence") < 1e-13 * mixed.value("crossing_rate"));
        for (axis, mean) in Axis::ALL.into_iter().zip([0.3, 0.2, 0.1]) {
            let planes = mixed.velocity(axis).mean_axis(ndarray::Axis(0)).unwrap();
            assert_near(planes.mean().unwrap(), mean, 1e-14);
        }
    }
}

#[test]
fn without_noise_the_spectrum_bottoms_out_where_the_warning_says() {
    for cells in [48, 96] {
        let grid = format!("grid.cells=[{cells},{cells},{cells}]");
        let settings =
            [&grid, "fluid.temperature=0", "initial={kind='taylor-green'}", "forcing.kind=none"];
        let mut trial =
            Trial::new(CASE_2, &[&settings[..], &[BANDED, MIXED, "time.steps=50"]].concat())
                .finished();
        let mean_square = 2.0 * trial.value("energy");
        let [_, floor] = trial.flow.case.spectrum_floor(mean_square, 2e-3);
        let found = trial.curves()["smoothed_energy"][cells / 4];
        assert!((0.1..10.0).contains(&(found / floor)), "{found:e} against {floor:e}");
        let warnings = trial.flow.case.round_off_warnings(mean_square, time());
        assert!(
            warnings[0].contains(&format!("E = {}", crate::human::digits(floor, 1))),
            "{warnings:?}"
        );
    }
}

#[test]
fn only_noise_that_is_too_weak_gets_a_warning() {
    let warnings =
        |settings: &[&str]| Trial::new(CASE_2, settings).flow.case.round_off_warnings(1.0, time());
    assert!(warnings(&[MIXED]).is_empty() && warnings(&["fluid.temperature=0"]).is_empty());
    assert!(warnings(&[MIXED, "fluid.temperature=1e-3"])[0].contains("too weak"));
    assert!(warnings(&[MIXED, "scalars=[{name='dye',diffusivity=1}]"])[0].contains("scalar dye"));
}
