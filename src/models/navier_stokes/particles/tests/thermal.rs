//! Tracers in a fluid at equilibrium.

use ndarray::{Array1, Array2};

use super::*;

/// Cells, density and viscosity are 1.
const EQUILIBRIUM: &str = r#"
    units = "reduced"
    grid = { cells = [8, 8], length = [8, 8] }
    fluid = { viscosity = 1, temperature = 2.5e-3 }
    initial.kind = "thermal"
    particles = [{ name = "p", count = 8000 }]
    time = { step = 2, steps = 800 }"#;

/// By how many of its standard deviations the χ² of particles in equal bins exceeds its mean.
fn excess(positions: &Array2<f64>, bins: usize, share: impl Fn(f64, f64) -> f64) -> f64 {
    let mut counts = Array1::<f64>::zeros(bins);
    for position in positions.rows() {
        counts[(share(position[0], position[1]) * bins as f64) as usize] += 1.0;
    }
    let (mean, freedom) = (positions.nrows() as f64 / bins as f64, bins as f64 - 1.0);
    ((counts - mean).pow2().sum() / mean - freedom) / (2.0 * freedom).sqrt()
}

#[test]
fn a_uniform_cloud_stays_uniform_with_a_stiff_step() {
    let variants: [&[&str]; 4] = [
        &[],
        &[SPECTRAL, "particles.0.count=4000"],
        &[WALLS],
        &[WALLS, "particles.0.diffusivity=30", "time.steps=5"],
    ];
    for variant in variants {
        let mut trial = Trial::new(EQUILIBRIUM, variant).finished();
        assert!(trial.column("mean_square_displacement") > 0.25, "{variant:?} has not mixed");
        // A flow that keeps areas leaves the particles independent, and so their counts multinomial.
        let positions = trial.table("position");
        let square = |side: f64, bins: f64| {
            move |x: f64, y: f64| {
                let [x, y] = [x, y].map(|coordinate| (coordinate / side).rem_euclid(1.0));
                ((x * bins).floor() + y) / bins
            }
        };
        let excesses = [
            excess(&positions, 256, square(8.0, 16.0)),
            excess(&positions, 36, square(1.0, 6.0)),
            excess(&positions, 32, |_, y| (y / 8.0).rem_euclid(1.0)),
        ];
        assert!(excesses.iter().all(|excess| *excess < 4.0), "{variant:?}: {excesses:?}");
    }
}

#[test]
fn peskin_tracers_diffuse_as_the_lattice_sum_says() {
    // D ηΔ/(k_B T), from a sum over the modes of the kernel's square over K².
    for (cells, solver, samples, expected) in
        [(16, "fourier", 400, 0.03297), (16, "banded", 400, 0.03297), (32, "fourier", 100, 0.03759)]
    {
        // The slowest mode decays in 26, and each step is so much longer that steps are independent.
        let (temperature, step) = (1e-11, 3e4);
        let settings = [
            format!("grid={{cells={0:?},length={0:?}}}", [cells; 3]),
            format!("solver.method={solver}"),
            format!("fluid.temperature={temperature:e}"),
            format!("time.step={step}"),
            format!("particles.0={{name='p',count={},kernel='peskin'}}", 32 * cells),
        ];
        let mut trial = Trial::new(EQUILIBRIUM, &settings.each_ref().map(String::as_str));
        let mut last = trial.table("position");
        let estimates = Array1::from_shape_simple_fn(samples, || {
            trial.step();
            let before = std::mem::replace(&mut last, trial.table("position"));
            (&last - before).pow2().mean().unwrap() / (2.0 * step * temperature)
        });
        let (mean, error) =
            (estimates.mean().unwrap(), estimates.std(1.0) / (samples as f64).sqrt());
        println!("{cells} cells, {solver}: {mean:.5} ± {error:.5}");
        assert!(error < 0.01 * expected);
        assert_near(mean, expected, 3.5 * error);
    }
}
