//! The log-lattice and Leith models through the driver.

use crate::support::{Lab, expect};

const SMALL: [&str; 3] = ["lattice.nodes=5", "output.average_from=0.1", "time.steps=40"];
const NOISY: [&str; 3] = ["fluid.viscosity=1e-3", "fluid.temperature=1e-3", "units=reduced"];

#[test]
fn a_resumed_run_has_the_bits_of_an_unbroken_one() {
    let lattice = |settings: &[&'static str]| ("lattice-reversible", [&SMALL, settings].concat());
    for (case, settings) in [
        // The tight tolerance keeps the step below its cap, so the controller's memory matters.
        lattice(&["time.tolerance=1e-9", "output.snapshots.steps=15"]),
        lattice(&["fluid.conserve=enstrophy", "time.integrator=direct"]),
        lattice(&NOISY),
        ("leith", vec!["output.average_from=0.1", "time.steps=40"]),
    ] {
        let lab = Lab::builtin(case);
        lab.run(0, "whole", &settings);
        lab.run(0, "pieces", &[&settings[..], &["time.steps=17"]].concat());
        lab.run(0, "pieces", &settings);
        lab.assert_same("whole", "pieces");
    }
}

#[test]
fn a_sweep_is_the_same_on_any_ranks_and_instructions() {
    let lab = Lab::builtin("lattice-reversible");
    let settings = [&SMALL[..], &["sweep.forcing.amplitude=[0.01,0.03,0.1]"]].concat();
    lab.run(0, "one", &settings);
    expect(0, lab.case(2, "two", &settings).env("FHD_SIMD", "baseline"));
    lab.assert_same("one", "two");
    let sweep = lab.table("two/sweep.csv");
    let forced_wavenumber = std::f64::consts::TAU * (4.0 + 5f64.sqrt()).sqrt();
    for (amplitude, control) in
        sweep["forcing.amplitude"].iter().zip(&sweep["control_parameter_mean"])
    {
        assert!((control * forced_wavenumber / amplitude - 1.0).abs() < 1e-13);
    }
}

#[test]
fn a_reversible_run_branches_from_an_irreversible_one() {
    let lab = Lab::builtin("lattice-reversible");
    lab.run(0, "trunk", &[&SMALL[..], &["fluid.viscosity=1e-4"]].concat());
    let trunk = lab.table("trunk/series.csv");
    let last = |name: &str| trunk[name][trunk[name].len() - 1];
    let start = ["initial.kind=checkpoint", "initial.path=trunk/checkpoint.h5"];
    let enstrophy = format!("initial.enstrophy={}", 4.0 * last("enstrophy"));
    lab.run(0, "branch", &[&SMALL[..], &start, &["fluid.conserve=enstrophy", &enstrophy]].concat());
    let branch = lab.table("branch/series.csv");
    assert!((branch["injection"][0] / last("injection") - 2.0).abs() < 1e-13);
    assert!(branch["enstrophy"].iter().all(|now| (now / last("enstrophy") - 4.0).abs() < 4e-14));
}

#[test]
fn the_leith_flux_of_a_lattice_spectrum_follows_the_closure() {
    let lab = Lab::builtin("lattice-reversible");
    lab.run(0, "run", &SMALL);
    let [edges, spectrum, flux] = ["wavenumber", "mode_spectrum", "leith_flux"]
        .map(|name| lab.dataset("run/statistics.h5", name));
    // −k^(5/2) √E ∂(kE)/∂k = (2/3) ∂(kE)^(3/2)/∂(1/k), between the centres of two shells.
    let potential = |shell: usize| (edges[shell] * spectrum[shell]).powf(1.5);
    let centre = |shell: usize| edges[shell] * (edges[1] / edges[0]).sqrt();
    for shell in 1..edges.len() {
        let slope = (potential(shell) - potential(shell - 1))
            / (centre(shell).recip() - centre(shell - 1).recip());
        assert!((flux[shell] / slope - 2.0 / 3.0).abs() < 1e-10);
    }
}

#[test]
fn bad_input_is_refused_with_its_mend() {
    let lattice: &[(&[&str], &str)] = &[
        (&["lattice.spacing=1.5"], "\"two\", \"golden\", \"plastic\", and [a, b]"),
        (&["lattice.dimensions=1"], "must be 2 or 3"),
        (&["lattice.nodes=1000"], "Use fewer"),
        (&["lattice.dimensions=2"], "such as 14.3775 or 17.6087"),
        (&["units=si", "fluid.temperature=300"], "cannot go with fluid.conserve"),
        (&["fluid.viscosity=1", "fluid.temperature=300"], "units: is needed"),
        (&["time.cfl=0.5"], "Use time.max_step"),
        (&["time.tolerance=1e-20"], "between 1e-15 and 0.1"),
        (&["initial.kind=rest"], "no energy to scale or conserve"),
        (&["initial.kind=checkpoint"], "initial.path: is needed"),
        (&["initial.wavenumber=0.01"], "widen initial.wavenumber"),
    ];
    let leith: &[(&[&str], &str)] = &[
        (&["wavenumbers.range=[5,2]"], "must be [smallest, largest]"),
        (&["initial.energy=0"], "greater than 0 with fluid.conserve"),
        (&["time.cfl=0.5"], "time.step: is needed"),
    ];
    for (case, refusals) in [("lattice-reversible", lattice), ("leith", leith)] {
        let lab = Lab::builtin(case);
        for (settings, mend) in refusals {
            let message = expect(2, &mut lab.case(0, "run", settings));
            assert!(message.contains(mend), "{settings:?}: {message}");
        }
    }
}

#[test]
fn too_long_a_fixed_step_fails_as_a_blow_up() {
    let lab = Lab::builtin("lattice-reversible");
    let message = expect(1, &mut lab.case(0, "run", &["time.step=5", "fluid.viscosity=0"]));
    assert!(message.contains("blown up"), "{message}");
}
