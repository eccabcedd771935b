//! Ranks, restarts, records and refusals.

use std::fs;

use super::{ROOT, simulation};
use crate::support::{Lab, expect};

const SMALL: [&str; 4] =
    ["mesh.squares=[5,4]", "time.steps=12", "output.snapshots.steps=5", "output.average_from=0.02"];

#[test]
fn an_ensemble_is_the_same_on_any_rank_count_and_after_a_restart() {
    let lab = Lab::builtin("lid-driven-cavity");
    let settings = [&SMALL[..], &["ensemble.members=4"]].concat();
    lab.run(0, "whole", &settings);
    assert!(lab.table("whole/ensemble.csv")["energy_std"][12] > 0.0);
    lab.run(3, "ranks", &settings);
    lab.assert_same("whole", "ranks");
    lab.run(0, "parts", &[&settings[..], &["time.steps=7"]].concat());
    lab.run(2, "parts", &settings);
    lab.assert_same("whole", "parts");
}

#[test]
fn a_run_can_branch_from_a_checkpoint_on_the_same_mesh() {
    let lab = Lab::builtin("forced-box");
    lab.run(0, "first", &SMALL);
    let branch =
        [&SMALL[..], &["initial.kind=checkpoint", "initial.path=first/checkpoint.h5"]].concat();
    lab.run(0, "second", &branch);
    let energy = |run: &str, step: usize| lab.table(&format!("{run}/series.csv"))["energy"][step];
    assert!((energy("second", 0) / energy("first", 12) - 1.0).abs() < 1e-13);
    let messages =
        expect(2, &mut lab.case(0, "third", &[&branch[..], &["mesh.squares=[4,5]"]].concat()));
    assert!(messages.contains("another mesh"), "{messages}");
}

#[test]
fn a_run_does_not_resume_on_a_mesh_file_that_has_changed() {
    let lab = Lab::builtin("forced-box");
    let mesh = fs::read_to_string(format!("{ROOT}/tests/meshes/channel-2.2.msh")).unwrap();
    let settings = |steps| ["mesh.file=m.msh", "noise.amplitude=0", "initial.kind=rest", steps];
    fs::write(lab.path("m.msh"), &mesh).unwrap();
    lab.run(0, "out", &settings("time.steps=1"));
    fs::write(lab.path("m.msh"), mesh.replace("\n2 2 0 0\n", "\n2 2.1 0 0\n")).unwrap();
    assert!(expect(2, &mut lab.case(0, "out", &settings("time.steps=2"))).contains("another mesh"));
}

/// Equations 4.1 and 4.3, against the series. The probe is on a node.
#[test]
fn the_measures_and_the_mean_increment_are_averages_over_the_steps() {
    let lab = Lab::builtin("forced-box");
    lab.run(0, "out", &[&SMALL[..], &["mesh.squares=4"]].concat());
    let (series, node) = (lab.table("out/series.csv"), 3 * 5 + 2);
    let mean = |values: &[f64], power| {
        values.iter().map(|value| value.powi(power)).sum::<f64>() / values.len() as f64
    };
    // Step 3 is the first at or after t = 0.02, and a row holds the half step that led to it.
    for (measure, samples) in [
        ("whole_steps", &series["probe_y"][3..12]),
        ("half_steps", &series["probe_midpoint_y"][4..]),
    ] {
        for (moment, power) in [("velocity", 1), ("velocity_squared", 2)] {
            let found = lab.dataset("out/statistics.h5", &format!("{measure}/{moment}"))[[node, 1]];
            assert!((found - mean(samples, power)).abs() < 1e-12, "{measure}/{moment}");
        }
    }
    let (energy, increments) = (&series["energy"], &series["squared_increment"]);
    for step in 1..=12 {
        // The parallelogram law.
        let expected =
            4.0 * (energy[step] + energy[step - 1]) - 8.0 * series["midpoint_energy"][step];
        assert!((increments[step] - expected).abs() < 1e-13 * energy[0]);
    }
    assert!((series["mean_squared_increment"][12] / mean(&increments[1..], 1) - 1.0).abs() < 1e-14);
}

#[test]
fn a_step_that_does_not_converge_stops_its_member_and_says_when() {
    let lab = Lab::builtin("lid-driven-cavity");
    let settings =
        [&SMALL[..], &["solver.max_iterations=2", "ensemble={members=2,first_member=6}"]].concat();
    let messages = expect(1, &mut lab.case(0, "out", &settings));
    for member in [6, 7] {
        let report = format!(
            "member {member}, in the step to t = 0.0078125: Newton's method did not converge"
        );
        assert!(messages.contains(&report), "{messages}");
        assert_eq!(lab.table(&format!("out/members/{member:04}/series.csv"))["step"], [0.0]);
    }
}

#[test]
fn bad_input_is_refused_with_its_key_and_cause() {
    for (setting, key, cause) in [
        ("fluid.exponent=1", "fluid.exponent", "greater than 1"),
        ("fluid.regularisation=0", "fluid.regularisation", "infinite"),
        ("mesh.squares=0", "mesh.squares", "from 1 up"),
        ("mesh.squares=1", "mesh.squares", "fewer than three"),
        ("mesh.squares=[1000000,1000000]", "mesh.squares", "coarser"),
        ("mesh.file=absent.msh", "mesh.file", "not a file"),
        (&format!("mesh.file='{ROOT}/tests/meshes/channel.geo'"), "mesh.file", "gmsh -2"),
        ("boundaries.0.name=lid", "boundaries.0.name", r#""right", "top""#),
        ("boundaries.0.velocity=[0,-1]", "boundaries", "net outflow of -1"),
        ("boundaries.0.velocity=[1,0.001]", "boundaries", "net outflow"),
        ("boundaries.0.velocity=['1/x',0]", "boundaries.0.velocity", "at x = 0"),
        ("noise.sigma=['2x',0]", "noise.sigma", "character 2"),
        ("forcing.force=['z',0]", "forcing.force", "uses z"),
        ("initial.velocity=['sqrt(x-0.5)',0]", "initial.velocity", "NaN"),
        ("initial.kind=checkpoint", "initial.path", "is needed"),
        ("probes.0.position=[2,2]", "probes.0.position", "outside"),
        ("probes.0.name='=1+1'", "probes.0.name", "letter"),
        ("time.cfl=0.5", "time.step", "fixed"),
    ] {
        let Err(error) = simulation("lid-driven-cavity", &[setting]) else { panic!("{setting}") };
        let message = error.to_string();
        assert!(message.starts_with(key) && message.contains(cause), "{setting}: {message}");
    }
}

/// A plug enters on the left and leaves, twice as fast, through half of the right. At the nodes the
/// outflow is 19/21, so div u = −2/21, and ∫ u_x = ∮ x u·n − ∫ x div u = 20/21.
#[test]
fn the_flux_that_interpolation_leaves_is_spread_evenly() {
    let lab = Lab::builtin("lid-driven-cavity");
    let plug =
        r#"boundaries=[{name="left",velocity=[1,0]},{name="right",velocity=["2*(y>0.5)",0]}]"#;
    lab.run(0, "out", &[plug, "mesh.squares=7", "time.steps=2"]);
    let [triangles, velocity] =
        ["mesh/triangles", "velocity"].map(|name| lab.dataset("out/checkpoint.h5", name));
    // The mean of a quadratic over a triangle is its mean over the edges' midpoints.
    let at = |triangle, midpoint| velocity[[triangles[[triangle, midpoint]] as usize, 0]];
    let sum: f64 =
        (0..98).map(|triangle| at(triangle, 3) + at(triangle, 4) + at(triangle, 5)).sum();
    assert!((sum / (3.0 * 98.0) - 20.0 / 21.0).abs() < 1e-13, "{sum}");
}
