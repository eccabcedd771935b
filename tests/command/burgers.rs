//! `model = "burgers"` through the command.

use crate::support::{Lab, expect};

const CASE: &str = r#"
model = "burgers"
grid = { cells = [24], length = [12.0] }
fluid = { viscosity = 0.5, advection = 1.5 }
initial = { kind = "thermal" }
time = { step = 0.02, steps = 90 }
diagnostics.correlation = { modes = [1, 3, 12], steps = 4, longest_lag = 9 }
output = { series = { steps = 7 }, spectra = { steps = 7 }, snapshots = { steps = 30 } }
"#;

#[test]
fn an_ensemble_has_the_same_bits_on_any_ranks_and_across_a_restart() {
    let lab = Lab::new(CASE);
    let ensemble = ["ensemble.members=4", "ensemble.vary=noise", "grid.boundary=dirichlet"];
    lab.run(0, "whole", &ensemble);
    lab.run(3, "parts", &[&ensemble[..], &["time.steps=50"]].concat());
    lab.run(2, "parts", &ensemble);
    lab.assert_same("whole", "parts");
    let difference = lab.dataset("whole/difference.h5", "energy");
    assert!(difference[[0, 1]] == 0.0 && difference[[1, 1]] > 0.0);
}

#[test]
fn a_sine_has_its_analytic_series_and_spectrum() {
    let lab = Lab::new(CASE);
    let start = "initial.velocity=['0.5 + 2*sin(pi*x/2) + sin(2*pi*x)']";
    lab.run(0, "run", &["initial.kind=expression", start, "time.steps=0"]);
    let (series, width) = (lab.table("run/series.csv"), std::f64::consts::TAU / 12.0);
    // Mode 12 alternates from cell to cell, so its mean square is 1.
    let shares = [(0, 0.125), (3, 1.0), (12, 0.5)];
    let spectrum = lab.dataset("run/spectra.h5", "energy");
    for (mode, energy) in shares {
        assert!((spectrum[[0, mode]] * width - energy).abs() < 1e-13, "{mode}");
    }
    let symbol = |mode: usize| (4.0 * (mode as f64 * width / 4.0).sin()).powi(2);
    let dissipation: f64 = shares.iter().map(|&(mode, energy)| symbol(mode) * energy).sum();
    for (name, exact) in [("energy", 1.625), ("momentum", 0.5), ("dissipation", dissipation)] {
        assert!((series[name][0] - exact).abs() < 1e-13, "{name}");
    }
}

#[test]
fn without_advection_modes_forget_at_the_viscous_rate() {
    let lab = Lab::new(&CASE.replace("output =", "output.series.steps = 1000 #"));
    let settings = ["fluid.advection=0", "time.step=0.1", "time.steps=400000"];
    lab.run(0, "run", &settings);
    let read = |name: &str| lab.dataset("run/statistics.h5", &format!("correlation/{name}"));
    let (wavenumbers, lags, correlation) = (read("wavenumber"), read("lag"), read("velocity"));
    assert!((lags[lags.len() - 1] - 3.6).abs() < 1e-12);
    for (mode, k) in wavenumbers.iter().enumerate() {
        // Crank-Nicolson's factor for a step, with the three-point Laplacian's symbol.
        let rate = 0.5 * (4.0 * (k / 4.0).sin()).powi(2);
        let factor = (1.0 - 0.05 * rate) / (1.0 + 0.05 * rate);
        // Bartlett's bound, for 100,000 samples of a real mode four steps apart.
        let error = (2.0 * (1.0 + factor.powi(8)) / (1.0 - factor.powi(8)) / 1e5).sqrt();
        for (at, lag) in lags.iter().enumerate() {
            let (measured, exact) = (correlation[[mode, at]], factor.powf(lag / 0.1));
            assert!((measured - exact).abs() < 4.0 * error, "k = {k}, {lag}: {measured}, {exact}");
        }
    }
}

#[test]
fn a_run_branches_from_a_checkpoint_with_an_adaptive_step() {
    let lab = Lab::new(&CASE.replace("diagnostics", "# "));
    lab.run(0, "first", &[]);
    let branch = ["initial.kind=checkpoint", "initial.path=first/checkpoint.h5"];
    lab.run(0, "second", &[&branch[..], &["time.cfl=0.3", "time.steps=1"]].concat());
    let start = lab.dataset("first/checkpoint.h5", "velocity/x");
    assert!(start.iter().eq(&lab.dataset("second/snapshots/step-000000000.h5", "velocity/x")));
    let fastest = start.iter().fold(0.0, |most: f64, u| most.max(u.abs()));
    assert!((lab.table("second/series.csv")["time"][1] * 1.5 * fastest / 0.5 - 0.3).abs() < 1e-14);
}

#[test]
fn impossible_parameters_are_refused_with_their_key() {
    let lab = Lab::new(CASE);
    let refusals: [(&[&str], &str); 9] = [
        (&["grid.cells=[8,8]"], "grid.cells: must have one entry"),
        (&["grid.cells=[2]"], "grid.cells: must be at least 3"),
        (&["fluid.viscosity=-1"], "fluid.viscosity: must be 0 or more"),
        (&["grid.boundary_values=[1,0]"], "grid.boundary_values: periodic ends have none"),
        (&["time.cfl=0.5"], "diagnostics.correlation: needs evenly spaced samples"),
        (&["diagnostics.correlation.modes=[13]"], "from 1 to 12"),
        (&["initial.kind=file"], "initial.path: is needed"),
        (&["initial.kind=expression", "initial.velocity=['y']"], "in x alone"),
        (&["initial.kind=expression", "initial.velocity=['sqrt(x - 1)']"], "NaN at x = 0.25"),
    ];
    for (settings, message) in refusals {
        let said = expect(2, &mut lab.case(0, "run", settings));
        assert!(said.contains(message), "{said}");
    }
}
