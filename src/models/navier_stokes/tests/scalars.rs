//! Passive scalars (Donev's notes, equation 15).

use super::*;
use crate::statistics::Average;

const STIRRED: &str = r#"
    units = "reduced"
    grid = { cells = [12, 9, 10], length = [5, 4, 7] }
    fluid = { viscosity = 0.05, temperature = 1e-3 }
    forcing = { variance = 0.01, time_scale = 0.5 }
    initial = { kind = "spectrum", energy = 0.5, peak_wavenumber = 2 }
    scalars = [{ name = "dye", diffusivity = 0.02, noise = 1e-3, initial = "3 + sin(2 * pi * x / 5)" }]
    time = { step = 0.02, end = 0.4 }"#;
const GRIDS: [&str; 2] = ["seed=1", "grid={cells=[15,10],length=[5,4]}"];

fn every_variant(test: impl Fn([&str; 3])) {
    for grid in GRIDS {
        SCHEMES.into_iter().for_each(|[integrator, solver]| test([grid, integrator, solver]));
    }
}

#[test]
fn the_total_is_conserved_and_the_velocity_keeps_its_bits() {
    every_variant(|settings| {
        let mut with = Trial::new(STIRRED, &settings).finished();
        let mut without =
            Trial::new(STIRRED, &[&settings[..], &["scalars=[]"]].concat()).finished();
        assert_near(with.scalar().mean().unwrap(), 3.0, 1e-14);
        assert_near(with.value("dye_average"), 3.0, 1e-14);
        assert_near(with.value("dye_variance"), with.scalar().var(0.0), 1e-14);
        assert!(Axis::ALL.into_iter().all(|axis| with.velocity(axis) == without.velocity(axis)));
    });
}

#[test]
fn advection_changes_the_variance_only_through_the_time_step() {
    every_variant(|settings| {
        let drift = |step: &str| {
            let calm =
                ["scalars.0.diffusivity=0", "fluid.temperature=0", "forcing.kind=none", step];
            (Trial::new(STIRRED, &[&settings[..], &calm].concat()).finished().value("dye_variance")
                - 0.5)
                .abs()
        };
        let order = (drift("time.step=0.01") / drift("time.step=0.005")).log2();
        assert!(order > 1.9, "{order}");
    });
}

#[test]
fn a_wave_drifts_and_diffuses_as_the_grid_s_symbols_say() {
    let settings = [
        "initial={mean_velocity=[2,0,0]}",
        "fluid.temperature=0",
        "forcing.kind=none",
        "scalars.0.noise=0",
        "time.step=1e-3",
        SCHEMES[1][0],
    ];
    let mut trial = Trial::new(STIRRED, &settings).finished();
    let (k, dx) = (std::f64::consts::TAU / 5.0, 5.0 / 12.0);
    let (turn, decay) =
        (2.0 * (k * dx).sin() / dx * 0.4, 0.02 * (2.0 * (k * dx / 2.0).sin() / dx).powi(2) * 0.4);
    let exact =
        sampled(trial.flow.grid, [0.5; 3], |[x, ..]| 3.0 + (k * x - turn).sin() * (-decay).exp());
    // The error of the third-order step is turn × (turn/steps)³/24.
    assert!(distance(&trial.scalar(), &exact) < turn * (turn / 400.0).powi(3) / 24.0);
}

#[test]
fn the_equilibrium_structure_factor_is_flat_at_any_step() {
    const RUNS: usize = 200;
    every_variant(|settings| {
        for step in ["time.step=3", "time.step=1e4"] {
            let calm = [
                "initial={kind='thermal'}",
                "fluid.temperature=0",
                "forcing.kind=none",
                "scalars.0.initial=0",
                step,
                "time.steps=1",
            ];
            let mut trial = Trial::new(STIRRED, &[&settings[..], &calm].concat());
            let mut means = vec![0.0; trial.curves()["wavenumber"].len()];
            for _ in 0..RUNS {
                trial.restart();
                (0..if step.ends_with('3') { 3 } else { 60 }).for_each(|_| trial.step());
                means
                    .iter_mut()
                    .zip(&trial.curves()["scalars/dye/structure_factor"])
                    .for_each(|(mean, level)| *mean += level / RUNS as f64);
            }
            for (mean, count) in means
                .iter()
                .zip(&trial.curves()["mode_count"])
                .skip(1)
                .filter(|(_, count)| **count > 0.0)
            {
                assert_near(mean / 1e-3, 1.0, 4.5 * (2.0 / count / RUNS as f64).sqrt());
            }
        }
    });
}

#[test]
fn a_mean_gradient_gives_the_giant_fluctuations_of_linear_theory() {
    for scheme in [3, 1].map(|scheme| SCHEMES[scheme]) {
        let mut trial = Trial::new(
            r#"units = "reduced"
            grid = { cells = [6, 5, 4], length = [3, 2, 2.5] }
            fluid = { density = 2, viscosity = 2, temperature = 2e-12 }
            initial.kind = "thermal"
            scalars = [{ name = "dye", diffusivity = 0.5, mean_gradient = [0, 3, 0] }]
            time = { step = 0.02, steps = 1 }"#,
            &scheme,
        );
        // k_BT G² (k⊥²/k²)/(ρ χ (ν + χ) k⁴), with v averaged to the centres, summed over the modes.
        let symbols = crate::grid::Symbols::new(trial.flow.grid);
        let [expected] = trial.flow.sum_over_modes(0..0, |_, wave| {
            let (inverse, centred) =
                (wave.inverse_laplacian(), symbols.average(wave, Axis::Y).norm_sqr());
            let across = (wave.laplacian() - wave.difference[1].norm_sqr()) * inverse;
            [across
                * centred
                * inverse
                * inverse
                * crate::simd::Quad([1e-12 * 9.0 / (0.5 * 1.5) / 15.0; 4])]
        });
        let variances: Vec<f64> = (0..24_000)
            .map(|_| ((0..5).for_each(|_| trial.step()), trial.value("dye_variance")).1)
            .collect();
        let average = Average::of(&variances[50..]);
        assert!(average.error < 0.015 * expected);
        assert_near(average.mean, expected, 4.0 * average.error);
    }
}
