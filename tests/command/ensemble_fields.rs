//! The mean and standard deviation of an ensemble's snapshots.

use ndarray::{Axis, stack};

use crate::support::{Lab, expect};

const LAST: &str = "snapshots/step-000000004.h5";

fn assert_moments_of_three_members(lab: &Lab, field: &str) {
    let members =
        [0, 1, 2].map(|member| lab.dataset(&format!("a/members/{member:04}/{LAST}"), field));
    let all = stack(Axis(0), &members.each_ref().map(|member| member.view())).unwrap();
    let size = all.fold(0.0_f64, |most, value| most.max(value.abs()));
    for (folder, expected) in
        [("mean", all.mean_axis(Axis(0)).unwrap()), ("std", all.std_axis(Axis(0), 1.0))]
    {
        let gap = lab.dataset(&format!("a/{folder}/{LAST}"), field) - &expected;
        assert!(gap.iter().all(|gap| gap.abs() < 1e-14 * size), "{folder} of {field}");
        assert!(expected.iter().any(|value| *value > 1e-6 * size));
        assert!(
            lab.text(&format!("a/{folder}/snapshots.xdmf")).contains(&format!("{LAST}:/{field}<"))
        );
    }
}

#[test]
fn fields_on_triangles_are_summarised_on_the_same_mesh_and_cleared_by_fresh() {
    let lab = Lab::builtin("forced-box");
    lab.run(0, "a", &["mesh.squares=4", "time.steps=4", "ensemble.members=3"]);
    assert_moments_of_three_members(&lab, "velocity");
    assert_moments_of_three_members(&lab, "pressure");
    for name in ["mesh/nodes", "mesh/triangles"] {
        assert_eq!(
            lab.dataset(&format!("a/std/{LAST}"), name),
            lab.dataset(&format!("a/members/0001/{LAST}"), name)
        );
    }
    expect(0, lab.case(0, "a", &["time.steps=1"]).arg("--fresh"));
    assert!(!lab.path("a/mean").exists() && !lab.path("a/std").exists());
}

#[test]
fn fields_on_a_grid_are_summarised_alike_by_any_team() {
    let lab = Lab::builtin("equilibrium");
    let settings =
        ["grid.cells=[6,4,5]", "time.steps=4", "output.snapshots.steps=4", "ensemble.members=3"];
    lab.run(0, "a", &settings);
    assert_moments_of_three_members(&lab, "velocity/x");
    lab.run(2, "b", &[&settings[..], &["ensemble.ranks_per_member=2"]].concat());
    lab.assert_same("a/mean", "b/mean");
    lab.assert_same("a/std", "b/std");
}

#[test]
fn a_start_from_a_mean_knows_where_its_values_sit() {
    let lab = Lab::builtin("taylor-green");
    let spectral = ["grid.cells=[8,8,8]", "grid.scheme=spectral", "time.steps=4"];
    lab.run(0, "a", &[&spectral[..], &["output.snapshots.steps=4", "ensemble.members=2"]].concat());
    let start = format!("initial={{kind='file',path='a/mean/{LAST}'}}");
    lab.run(0, "b", &[&spectral[..], &[&start]].concat());
    let left = *lab.table("a/members/0000/series.csv")["energy"].last().unwrap();
    assert!((lab.table("b/series.csv")["energy"][0] / left - 1.0).abs() < 1e-13);
}
