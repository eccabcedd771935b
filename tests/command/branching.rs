//! New runs from old checkpoints.

use std::f64::consts::TAU;

use crate::BUSY_CASE;
use crate::support::{Lab, expect};

type Exact = fn([f64; 3]) -> f64;

const FROM_PARENT: &str = "initial={kind='checkpoint',path='parent'}";

#[test]
fn an_unchanged_branch_is_the_parent_s_continuation() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "whole", &[]);
    lab.run(0, "parent", &["time.steps=8"]);
    lab.run(3, "branch", &[FROM_PARENT, "time.steps=12"]);
    for name in ["velocity/x", "velocity/z", "scalars/dye"] {
        assert_eq!(
            lab.dataset("branch/checkpoint.h5", name),
            lab.dataset("whole/checkpoint.h5", name)
        );
    }
}

#[test]
fn the_forcing_history_survives_a_change_of_noise_step_and_grid() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "parent", &["time.steps=8"]);
    lab.run(0, "first", &[FROM_PARENT, "time.end=0.1"]);
    lab.run(
        0,
        "second",
        &[
            FROM_PARENT,
            "time.end=0.1",
            "time.step=0.003",
            "fluid.temperature=0",
            "grid.cells=[16,16,16]",
        ],
    );
    lab.run(0, "unforced", &[FROM_PARENT, "time.end=0.1", "forcing.kind=none"]);
    let [parent, first, second] = ["parent", "first", "second"]
        .map(|run| lab.dataset(&format!("{run}/checkpoint.h5"), "forcing/amplitudes"));
    assert!(first == second && first != parent);
    assert!(lab.table("unforced/series.csv")["injection"].iter().all(|&power| power == 0.0));
}

#[test]
fn a_smooth_flow_is_the_same_on_a_finer_or_coarser_grid() {
    // Each component is constant along itself, so the flow is solenoidal on every grid.
    let lab = Lab::new(
        r#"grid = { cells = [8, 7, 6], length = [1, 1, 1] }
        fluid.viscosity = 1
        initial = { kind = "expression", velocity = ["1 + sin(2*pi*(y - 2*z))", "cos(2*pi*(2*x + z))", "sin(2*pi*(x - y))"] }
        scalars = [{ name = "dye", diffusivity = 1, initial = "2 + sin(2*pi*(x + y + z))" }]
        time = { step = 1e-3, steps = 0 }"#,
    );
    lab.run(0, "parent", &[]);
    for (ranks, cells) in [(4, [21, 12, 10]), (2, [5, 7, 5])] {
        let output = ranks.to_string();
        lab.run(ranks, &output, &[FROM_PARENT, &format!("grid.cells={cells:?}")]);
        let fields: [(&str, Exact); 4] = [
            ("velocity/x", |[_, y, z]| 1.0 + (y - 2.0 * z).sin()),
            ("velocity/y", |[x, _, z]| (2.0 * x + z).cos()),
            ("velocity/z", |[x, y, _]| (x - y).sin()),
            ("scalars/dye", |[x, y, z]| 2.0 + (x + y + z).sin()),
        ];
        for (name, exact) in fields {
            for (at, value) in lab.dataset(&format!("{output}/checkpoint.h5"), name).indexed_iter()
            {
                let point =
                    [0, 1, 2].map(|axis| TAU * (at[2 - axis] as f64 + 0.5) / cells[axis] as f64);
                assert!((value - exact(point)).abs() < 1e-13, "{name} on {cells:?}");
            }
        }
    }
    assert!(
        expect(2, &mut lab.case(0, "stretched", &[FROM_PARENT, "grid.length.0=2"]))
            .contains("grid.length: must be the checkpoint's")
    );
}

#[test]
fn refinement_stays_solenoidal_and_fills_new_modes_with_equilibrium() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "parent", &["time.steps=3"]);
    let finer = [FROM_PARENT, "grid.cells=[40,30,33]", "time.steps=0"];
    lab.run(0, "warm", &finer);
    lab.run(6, "warm on six", &finer);
    lab.assert_same("warm", "warm on six");
    lab.run(0, "cold", &[&finer[..], &["initial.new_modes=zero"]].concat());
    let [warm, cold] = ["warm", "cold"].map(|run| lab.table(&format!("{run}/series.csv")));
    assert!(warm["max_divergence"][0] < 1e-12);
    // Each new mode holds k_BT/m, give or take as much again.
    let new_modes = f64::from(40 * 30 * 33 - 13 * 9 * 9);
    let added = (warm["energy"][0] - cold["energy"][0]) / (1e-4 / (2.0 * 1.5 * 1.7));
    assert!((added - new_modes).abs() < 4.0 * new_modes.sqrt(), "{added}");
}
