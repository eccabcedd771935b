//! Fluctuation-dissipation balance. Temperatures are so low that advection by the noise is nil.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::*;
use crate::parallel::testing::on_ranks;
use crate::statistics::{Average, Spread};

const LEVEL: f64 = 1e-20;
const WARM: &str = r#"
    units = "reduced"
    grid = { cells = [6, 5, 4], length = [3, 2, 2.5] }
    fluid = { density = 2, viscosity = 2, temperature = 2e-20 }
    initial.kind = "thermal"
    time = { step = 0.01, steps = 1 }"#;
const PLANE: &str = "grid={cells=[7,6],length=[3,2]}";

/// The largest νK²Δt is 0.5 for the short step and 5,000 for the long one.
const STEPS: [&str; 2] = ["time.step=0.01", "time.step=100"];

/// What each value is multiplied by in a mode's definition. Each component has its true position,
/// so that S is real.
fn phases(grid: Grid, face: Axis, periods: [i64; 3]) -> Array3<Complex64> {
    Array3::from_shape_fn(grid.shape(), |(z, y, x)| {
        let turns = Axis::ALL.map(|axis| {
            periods[axis] as f64 * ([x, y, z][axis] as f64 + Grid::offset(Some(face))[axis])
                / grid.cells[axis] as f64
        });
        Complex64::cis(-TAU * turns.iter().sum::<f64>()) / grid.cell_count()
    })
}

#[test]
fn the_mean_energy_is_that_of_equipartition() {
    on_ranks(&[1, 2], |team| {
        for (grid, scheme, step) in
            [("seed=1", 3, 0), (PLANE, 0, 0), ("seed=1", 1, 1), (PLANE, 1, 1)]
        {
            let [integrator, solver] = SCHEMES[scheme];
            let mut trial = Trial::on(team, WARM, &[grid, integrator, solver, STEPS[step]]);
            let energies: Vec<f64> =
                (0..1000).map(|_| (trial.step(), trial.value("energy")).1).collect();
            let (grid, average) = (trial.flow.grid, Average::of(&energies));
            let expected = (grid.dimensions - 1) as f64 * (grid.cell_count() - 1.0) * LEVEL
                / (2.0 * grid.volume());
            assert!(average.error < 0.03 * expected);
            assert_near(average.mean, expected, 4.0 * average.error);
        }
    });
}

/// Independent runs, each from a fresh equilibrium, show that the steps preserve it. Crank-Nicolson
/// forgets so slowly at a long step that one run would not.
#[test]
fn every_mode_has_the_structure_factor_of_equation_9() {
    const RUNS: usize = 1500;
    for (grid, scheme, step) in ["seed=1", PLANE].into_iter().flat_map(|grid| {
        ndarray::indices([SCHEMES.len(), 2]).into_iter().map(move |(i, s)| (grid, i, s))
    }) {
        let [integrator, solver] = SCHEMES[scheme];
        let mut trial = Trial::new(WARM, &[grid, integrator, solver, STEPS[step]]);
        let (grid, steps) = (trial.flow.grid, if scheme != 1 && step == 1 { 400 } else { 10 });
        let waves: Vec<[i64; 3]> =
            ndarray::indices([grid.cells[0] / 2 + 1, grid.cells[1], grid.cells[2]])
                .into_iter()
                .skip(1)
                .map(|(x, y, z)| [x as i64, grid.periods(Axis::Y, y), grid.periods(Axis::Z, z)])
                .collect();
        let phases: Vec<_> =
            waves.iter().map(|&wave| Axis::ALL.map(|axis| phases(grid, axis, wave))).collect();
        let runs = if steps > 10 { RUNS / 10 } else { RUNS };
        let mut products = vec![[[Spread::default(); 3]; 3]; waves.len()];
        for _ in 0..runs {
            trial.restart();
            (0..steps).for_each(|_| trial.step());
            let velocity = Axis::ALL.map(|axis| trial.velocity(axis));
            for (phases, products) in phases.iter().zip(&mut products) {
                let modes = Axis::ALL.map(|axis| {
                    velocity[axis]
                        .iter()
                        .zip(&phases[axis])
                        .map(|(u, phase)| u * phase)
                        .sum::<Complex64>()
                });
                for (a, b) in ndarray::indices([3, 3]) {
                    products[a][b].add((modes[a] * modes[b].conj()).re * grid.volume() / LEVEL);
                }
            }
        }
        for (periods, products) in waves.iter().zip(products) {
            let k = Axis::ALL.map(|axis| {
                (TAU / 2.0 * periods[axis] as f64 / grid.cells[axis] as f64).sin()
                    / grid.spacing()[axis]
            });
            let projector = |a: usize, b: usize| {
                f64::from(a == b) - k[a] * k[b] / k.iter().map(|k| k * k).sum::<f64>()
            };
            let is_real =
                Axis::ALL.iter().all(|&axis| 2 * periods[axis] % grid.cells[axis] as i64 == 0);
            for (a, b) in ndarray::indices([grid.dimensions; 2]) {
                let variance = (projector(a, a) * projector(b, b) + projector(a, b).powi(2))
                    * if is_real { 1.0 } else { 0.5 };
                // Five standard errors, since some thousands of numbers are tested.
                assert_near(
                    products[a][b].mean,
                    projector(a, b),
                    5.0 * (variance / runs as f64).sqrt() + 1e-12,
                );
            }
        }
    }
}

#[test]
fn one_step_from_rest_gives_gaussian_noise_of_the_right_strength() {
    // The cells are cubes, or the pooled components would differ in variance, and widen the law.
    for [integrator, solver] in SCHEMES {
        for step in [1e-7, 100.0] {
            let settings = [
                "grid={cells=[48,45,40],length=[4.8,4.5,4]}",
                "initial={}",
                "diagnostics.distributions=true",
                integrator,
                solver,
                &format!("time.step={step}"),
            ];
            let mut trial = Trial::new(WARM, &settings).finished();
            let gain = |damping: f64| {
                // A Crank-Nicolson solve leaves this much of the deficit in variance.
                let left = |span: f64| ((2.0 - span * damping) / (2.0 + span * damping)).powi(2);
                match integrator.trim_start_matches("time.integrator=") {
                    "rk3" => -(-2.0 * damping).exp_m1(),
                    "rk3-cn" => 1.0 - left(8.0 / 15.0) * left(2.0 / 15.0) * left(1.0 / 3.0),
                    _ => 1.0 - left(1.0),
                }
            };
            // In units of its expectation, each mode has a mean of 2 and a variance of 2 or, if
            // real, 4.
            let [total, count] = trial.flow.sum_over_modes(0..2, |state, wave| {
                let expected = wave.laplacian().0.map(|square| gain(square * step) * LEVEL / 86.4);
                let found = crate::models::navier_stokes::modes::square(state.velocity(wave)).0;
                let ratio = |lane: usize| {
                    if expected[lane] > 0.0 { found[lane] / expected[lane] } else { 0.0 }
                };
                [crate::simd::Quad([0, 1, 2, 3].map(ratio)), crate::simd::Quad([1.0; 4])]
            });
            assert_near(total / count, 2.0, 4.0 * (4.0 / count).sqrt());
            let moments = &trial.curves()["moments/laplacian_1"];
            assert_near(moments[1], 0.0, 4.0 * (15.0 / count).sqrt());
            assert_near(moments[2], 3.0, 4.0 * (96.0 / count).sqrt());
        }
    }
}

#[test]
fn noise_is_uncorrelated_between_cells_steps_and_species() {
    // After so long a step a scalar is its last draw alone, and white in space.
    let scalars = "scalars=[{name='a',diffusivity=1,noise=1},{name='b',diffusivity=1,noise=1}]";
    let mut trial = Trial::new(
        WARM,
        &[
            "grid.cells=[40,37,36]",
            "initial={}",
            "fluid.temperature=0",
            scalars,
            SCHEMES[1][0],
            STEPS[1],
        ],
    )
    .finished();
    let first = trial.scalar();
    let other = trial.field(3);
    trial.step();
    let shifted = |[dz, dy, dx]: [usize; 3]| {
        Array3::from_shape_fn(first.dim(), |(z, y, x)| {
            first[[(z + dz) % 36, (y + dy) % 37, (x + dx) % 40]]
        })
    };
    let mirrored = Array3::from_shape_fn(first.dim(), |(z, y, x)| first[[35 - z, 36 - y, x]]);
    for second in [
        trial.scalar(),
        other,
        mirrored,
        shifted([0, 0, 1]),
        shifted([0, 1, 0]),
        shifted([1, 0, 0]),
        shifted([18, 0, 20]),
    ] {
        // A field that is its own partner counts each pair twice.
        assert_near(
            (&first * &second).sum() / first.pow2().sum(),
            0.0,
            4.0 * (2.0 / first.len() as f64).sqrt(),
        );
    }
}

#[test]
fn runge_kutta_keeps_equilibrium_in_a_strong_mean_flow_but_for_its_known_damping() {
    // A uniform flow turns a mode by θ = Δt Σ U sin(kΔ)/Δ, here up to 0.9. Its variance then
    // settles at (1 − E⁶)(1 + (9β²E²θ²/32)²)/(1 − E⁶|R|²) times the true one, with
    // |R|² = 1 − θ⁴/12 + θ⁶/36.
    let settings = [
        "grid={cells=[16,12],length=[16,12]}",
        "fluid.viscosity=0.4",
        "initial.mean_velocity=[0.6,0.3]",
        SCHEMES[1][0],
        "time.step=1",
    ];
    let mut trial = Trial::new(WARM, &[&settings[..], &["fluid.temperature=2e-10"]].concat());
    let grid = trial.flow.grid;
    let ratios = ndarray::indices([16, 12]).into_iter().skip(1).map(|(x, y)| {
        let (kx, ky) = (grid.wavenumber(Axis::X, x), grid.wavenumber(Axis::Y, y));
        let (theta, e) = (
            0.6 * kx.sin() + 0.3 * ky.sin(),
            (-0.2 * (4.0 - 2.0 * kx.cos() - 2.0 * ky.cos()) / 3.0).exp(),
        );
        let beta = e * (1.0 - e.powi(4)) / (1.0 - e.powi(6));
        let fed = (1.0 - e.powi(6)) * (1.0 + (9.0 / 32.0 * (beta * e * theta).powi(2)).powi(2));
        fed / (1.0 - e.powi(6) * (1.0 - theta.powi(4) / 12.0 + theta.powi(6) / 36.0))
    });
    let expected = ratios.sum::<f64>() / 191.0;
    let equipartition = 191.0 * 1e-10 / (2.0 * grid.volume());
    let energies: Vec<f64> =
        (0..60_000).map(|_| (trial.step(), trial.value("energy") - 0.225).1).collect();
    let average = Average::of(&energies[100..]);
    assert!(average.error < 1e-3 * equipartition && expected > 0.98);
    assert_near(average.mean, expected * equipartition, 4.0 * average.error);
}
