//! What the scheme must do by theory, and what an independent code gives.

use super::{ROOT, series};
use crate::support::Lab;

const UNFORCED: &str = "forcing.force=[0,0]";

#[test]
fn the_deterministic_energies_match_scikit_fem() {
    // On the same mesh and with a rule of the same degree: at t = 0, and at t = 1 for each
    // exponent.
    let references = [
        ("forced-box", 30.2342438, [9.22275, 0.1675358, 0.0227907]),
        ("lid-driven-cavity", 0.00497334, [0.0202219, 0.0321428, 0.0435907]),
    ];
    for (name, first, lasts) in references {
        for (exponent, last) in [1.5, 2.0, 3.0].into_iter().zip(lasts) {
            let rows = series(
                name,
                &["noise.amplitude=0", &format!("fluid.exponent={exponent}")],
                ["energy"],
            );
            // Half a unit in the sixth digit.
            for (found, expected) in [(rows[0][0], first), (rows[128][0], last)] {
                assert!((found / expected - 1.0).abs() < 5e-6, "{name}, p = {exponent}: {found}");
            }
        }
    }
}

/// Equation 3.10, with and without the square-root shortcuts, and out to the hardest exponents.
#[test]
fn the_energy_equality_holds_on_a_path_to_the_solvers_tolerance() {
    for (exponent, kappa) in
        [(1.05, 1e-6), (1.5, 0.1), (2.0, 0.1), (2.7, 0.0), (3.0, 0.1), (8.0, 0.1)]
    {
        let fluid = format!("fluid={{exponent={exponent},regularisation={kappa}}}");
        let settings =
            [UNFORCED, &fluid, "mesh.squares=6", "time.steps=32", "solver.tolerance=1e-11"];
        let rows = series("forced-box", &settings, ["energy", "dissipation"]);
        for (before, after) in rows.iter().zip(&rows[1..]) {
            // The defect is the residual times the midpoint velocity.
            let defect = after[0] + after[1] / 128.0 - before[0];
            assert!(defect.abs() < 4.0 * 1e-11 * before[0], "p = {exponent}: {defect}");
            assert!(after[1] > 0.0);
        }
    }
}

/// Example 25.
#[test]
fn without_force_or_boundary_data_the_fluid_comes_to_rest() {
    for exponent in ["fluid.exponent=1.5", "fluid.exponent=2", "fluid.exponent=3"] {
        let rows =
            series("forced-box", &[UNFORCED, exponent, "mesh.squares=4", "time.end=4"], ["energy"]);
        // The energy falls at every step until round-off takes over, near 1e-30.
        let at_rest = rows.iter().position(|row| row[0] < 1e-20).expect(exponent);
        assert!(rows[..=at_rest].is_sorted_by(|before, after| after < before), "{exponent}");
        assert!(rows[at_rest..].iter().all(|row| row[0] < 1e-20), "{exponent}");
    }
}

/// Remark 12.
#[test]
fn two_starts_meet_under_one_noise_path_but_not_under_two() {
    for exponent in ["fluid.exponent=1.5", "fluid.exponent=3"] {
        let path = |setting| {
            series(
                "lid-driven-cavity",
                &[exponent, "mesh.squares=4", "time.end=2", setting],
                ["probe_x", "probe_y"],
            )
        };
        let base = path("seed=1");
        let gap = |other: &[[f64; 2]], at: usize| {
            (other[at][0] - base[at][0]).hypot(other[at][1] - base[at][1])
        };
        let stirred = path(r#"initial.velocity=["20*(y-0.5)","20*(0.5-x)"]"#);
        assert!(
            gap(&stirred, 0) > 1.0 && gap(&stirred, 256) < 1e-6,
            "{exponent}: {}",
            gap(&stirred, 256)
        );
        assert!(gap(&path("seed=2"), 256) > 1e-3);
    }
}

#[test]
fn halving_the_step_converges_at_second_order_without_noise() {
    for exponent in ["fluid.exponent=1.5", "fluid.exponent=3"] {
        let [coarse, middle, fine] = [64, 128, 256].map(|steps| {
            let time = format!("time={{steps={steps},step={}}}", 0.02 / steps as f64);
            let settings =
                [exponent, "mesh.squares=4", "noise.amplitude=0", "solver.tolerance=1e-12", &time];
            series("forced-box", &settings, ["energy"])[steps][0]
        });
        let order = ((coarse - middle) / (middle - fine)).log2();
        assert!((order - 2.0).abs() < 0.05, "{exponent}: {order}");
    }
}

/// With one Brownian motion the midpoint rule has strong order 1; paths that did not nest would
/// not converge at all.
#[test]
fn halving_the_step_converges_path_by_path_at_first_order() {
    const PATHS: u64 = 40;
    let mut squares = [0.0; 2];
    for seed in 0..PATHS {
        let [a, b, c, d] = [16, 32, 128, 256].map(|steps| {
            let (time, seed) = (
                format!("time={{steps={steps},step={}}}", 0.02 / steps as f64),
                format!("seed={seed}"),
            );
            let settings = ["mesh.squares=3", "noise.amplitude=0.05", &time, &seed];
            series("forced-box", &settings, ["probe_x", "brownian_path"])[steps]
        });
        assert!((a[1] - d[1]).abs() < 1e-14);
        squares = [squares[0] + (a[0] - b[0]).powi(2), squares[1] + (c[0] - d[0]).powi(2)];
    }
    // Over three halvings. Each mean square is uncertain by √(2/40), which is 0.08 in the order.
    let order = (squares[0] / squares[1]).log2() / 6.0;
    assert!((order - 1.0).abs() < 3.0 * 0.08, "{order}");
}

/// u = (y(1 − y), 0) and ζ = −x are in the discrete spaces, and (σ·∇)u = 0 for σ along x.
#[test]
fn poiseuille_flow_is_exact_on_a_gmsh_mesh() {
    let lab = Lab::new(&format!(
        r#"
model = "power-law-stokes"
mesh.file = '{ROOT}/tests/meshes/channel-4.1.msh'
fluid = {{ exponent = 2, regularisation = 0 }}
initial.velocity = ["y*(1 - y)", 0]
noise.sigma = ["1 + y", 0]
boundaries = [
    {{ name = "inlet", velocity = [7, 7] }},
    {{ name = "inlet", velocity = ["y*(1 - y)", 0] }},
    {{ name = "outlet", velocity = ["y*(1 - y)", 0] }},
    {{ name = "cylinder", velocity = ["y*(1 - y)", 0] }},
]
probes = [{{ name = "wake", position = [1.3, 0.4] }}]
time = {{ step = 0.1, steps = 3 }}
output.snapshots.steps = 3
"#
    ));
    lab.run(0, "out", &[]);
    assert!((lab.table("out/series.csv")["wake_x"][1] - 0.24).abs() < 1e-12);
    let [nodes, velocity, pressure] = ["mesh/nodes", "velocity", "pressure"]
        .map(|name| lab.dataset("out/snapshots/step-000000003.h5", name));
    for node in 0..pressure.len() {
        let (x, y) = (nodes[[node, 0]], nodes[[node, 1]]);
        assert!((velocity[[node, 0]] - y * (1.0 - y)).hypot(velocity[[node, 1]]) < 1e-12);
        assert!((pressure[node] - pressure[0] + 0.3 * (x - nodes[[0, 0]])).abs() < 1e-11);
    }
}

/// Equation 3.7a has +(π⁰, div ξ), so a start u₀ = ∇φ gives rest and π⁰ = −φ, less its mean.
#[test]
fn the_start_removes_a_gradient() {
    let lab = Lab::builtin("forced-box");
    lab.run(
        0,
        "out",
        &["initial.velocity=[3,0]", "mesh={squares=[5,3],length=[2,1]}", "time.steps=0"],
    );
    assert!(lab.table("out/series.csv")["energy"][0] < 1e-26);
    let [nodes, pressure] =
        ["mesh/nodes", "pressure"].map(|name| lab.dataset("out/checkpoint.h5", name));
    assert!(
        (0..6 * 4)
            .all(|vertex| (pressure[vertex] + 3.0 * (nodes[[vertex, 0]] - 1.0)).abs() < 1e-12)
    );
}
