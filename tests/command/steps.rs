//! An adaptive step resolves every process that matters, and is no shorter than that needs.

use std::f64::consts::PI;

use fhd_mpi::{Case, Simulation};

use crate::support::Lab;

const BURGERS: &str = r#"
model = "burgers"
grid = { cells = [32], length = [1] }
fluid = { viscosity = 1, temperature = 0 }
initial = { kind = "expression", velocity = ["0.01*sin(2*pi*x)"] }
time = { cfl = 0.5, end = 1 }
"#;

const PLANE: &str = r#"
grid = { cells = [32, 32], length = [1, 1] }
fluid.viscosity = 1
initial = { kind = "expression", velocity = ["0.3 + 1e-4*sin(18*pi*y)", 0] }
time = { cfl = 0.5, end = 1e-3 }
"#;

/// The integrators that solve diffusion by Crank-Nicolson, on each solver.
const IMPLICIT: [[&str; 2]; 4] = [
    ["time.integrator=crank-nicolson", "solver.method=fourier"],
    ["time.integrator=crank-nicolson", "solver.method=banded"],
    ["time.integrator=rk3-cn", "solver.method=fourier"],
    ["time.integrator=rk3-cn", "solver.method=banded"],
];

/// A column's last value, and the simulation at its end.
pub fn finish(case: &str, settings: &[&str], column: &str) -> (f64, Simulation) {
    let mut case = Case::parse(case).unwrap();
    settings.iter().for_each(|setting| case.set(setting).unwrap());
    let mut simulation = Simulation::new(&case).unwrap();
    while !simulation.is_finished() {
        simulation.advance().unwrap();
    }
    (simulation.observe().unwrap().value(column).unwrap(), simulation)
}

/// K² of a wave with so many `periods` on 32 cells of a unit length.
fn laplacian(periods: f64) -> f64 {
    (64.0 * (PI * periods / 32.0).sin()).powi(2)
}

/// Crank-Nicolson's error in a decay rate is (λΔt)²/12, and λΔt is at most 1/8.
fn assert_decay(found: f64, first: f64, exponent: f64) {
    let measured = (first / found).ln();
    assert!((measured / exponent - 1.0).abs() < 1.4e-3, "{measured} against {exponent}");
}

#[test]
fn a_weak_burgers_wave_decays_at_its_viscous_rate() {
    assert!(finish(BURGERS, &[], "energy").0 < 1e-20);
    for (periods, mean) in [(1.0, 0.0), (9.0, 0.0), (9.0, 0.3)] {
        let start = format!("initial.velocity=['{mean} + 1e-4*sin({periods}*2*pi*x)']");
        let end = format!("time.end={}", 3.0 / laplacian(periods));
        let found = finish(BURGERS, &[&start, &end], "dissipation").0;
        assert_decay(found, 0.5e-8 * laplacian(periods), 6.0);
    }
}

#[test]
fn a_burgers_wave_that_has_gone_no_longer_holds_the_step() {
    let settings = ["initial.velocity=['0.3 + 1e-4*sin(18*pi*x)']", "time.end=3"];
    // The longest wave takes 8·(2π)² steps in unit time; the first one, 8 for each of 15 e-folds.
    assert!(finish(BURGERS, &settings, "energy").1.step() < 3 * 316 + 200);
}

#[test]
fn noise_fills_a_burgers_line_at_its_viscous_rate() {
    let settings = ["grid.cells=[4096]", "grid.length=[4096]", "initial.kind=rest", "time.end=4"];
    let noisy = [&settings[..], &["fluid={viscosity=1,advection=1e-3}"]].concat();
    let variance = |n: i32| 1.0 - (-32.0 * (PI * f64::from(n) / 4096.0).sin().powi(2)).exp();
    let exact = 0.5 * (1..4096).map(variance).sum::<f64>() / 4096.0;
    let found = finish(BURGERS, &noisy, "energy").0;
    assert!((found / exact - 1.0).abs() < 4.0 * (2.0f64 / 3500.0).sqrt(), "{found}, {exact}");
}

#[test]
fn burgers_at_equilibrium_keeps_its_advective_step() {
    let settings = ["grid={cells=[64],length=[64]}", "initial.kind=thermal", "time.steps=2000"];
    let warm =
        [&settings[..], &["fluid={viscosity=2,advection=0.1}", "time.max_step=0.75"]].concat();
    // The shortest waves have λΔt = 6, at which equilibrium is still exact.
    assert_eq!(finish(BURGERS, &warm, "energy").1.time(), 1500.0);
}

#[test]
fn a_short_wave_of_velocity_or_of_a_scalar_decays_at_its_rate() {
    let (first, exponent) = (0.5e-8 * laplacian(9.0), 2e-3 * laplacian(9.0));
    let dye = "scalars=[{name='dye',diffusivity=1,initial='5 + sin(18*pi*x)'}]";
    for scheme in IMPLICIT {
        assert_decay(finish(PLANE, &scheme, "dissipation").0, first, exponent);
        let at_rest = [&scheme[..], &["initial.kind=rest", dye]].concat();
        assert_decay(finish(PLANE, &at_rest, "dye_variance").0, 0.5, exponent);
    }
    // Exact diffusion needs no shorter step.
    let (found, exact) = finish(PLANE, &["time.integrator=rk3"], "dissipation");
    assert_decay(found, first, exponent);
    assert_eq!(exact.step(), 1);
}

#[test]
fn navier_stokes_at_equilibrium_keeps_the_step_of_its_longest_wave() {
    let warm =
        ["units=reduced", "fluid.temperature=1e-6", "initial.kind=thermal", "time.steps=200"];
    for scheme in IMPLICIT {
        let time = finish(PLANE, &[&scheme[..], &warm].concat(), "energy").1.time();
        assert!(
            (time * 10.0 * (2.0 * PI).powi(2) / (200.0 * 0.5) - 1.0).abs() < 1e-12,
            "{scheme:?}"
        );
    }
}

#[test]
fn a_step_that_follows_the_decay_is_the_same_on_any_ranks_and_across_a_restart() {
    let lab = Lab::new(PLANE);
    let start = "initial.velocity=['sin(2*pi*y) + 3*sin(18*pi*y)', 'cos(2*pi*x)']";
    lab.run(0, "whole", &[start, "time.steps=40"]);
    lab.run(3, "parts", &[start, "time.steps=7"]);
    lab.run(0, "parts", &[start, "time.steps=40"]);
    lab.assert_same("whole", "parts");
}

#[test]
fn a_viscous_lattice_reaches_the_balance_of_force_and_friction() {
    let case = "model = 'log-lattice'
        lattice.nodes = 3
        fluid.viscosity = 1
        forcing = { kind = 'band', amplitude = 1e-3 }
        initial.kind = 'rest'
        time = { max_step = 0.02, end = 0.1 }";
    let [work, loss] = ["injection", "dissipation"].map(|column| finish(case, &[], column).0);
    // The splitting leaves the flow too weak by λΔt/2, which is at most 1/16.
    assert!((loss / work - 1.0).abs() < 1.0 / 16.0, "{loss} against {work}");
}

#[test]
fn a_start_from_a_file_that_is_too_fast_for_the_step_is_warned_of_once() {
    let lab = Lab::new(BURGERS);
    lab.run(0, "fast", &["initial.velocity=[40]", "time.steps=0"]);
    let settings = ["initial={kind='file',path='fast'}", "time={step=1e-3,steps=30}"];
    let messages = lab.run(0, "run", &settings);
    assert_eq!(messages.matches("the CFL number has reached 1.28").count(), 1, "{messages}");
}
