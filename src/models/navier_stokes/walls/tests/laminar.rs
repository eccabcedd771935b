use std::f64::consts::{PI, TAU};

use super::*;
use crate::grid::Axis;

/// The values are from a sparse coupled Stokes solve in NumPy. Free slip gives those of the periodic
/// box, by symmetry.
#[test]
fn the_vortices_have_the_energy_and_dissipation_of_an_independent_solve() {
    let case = "walls = {}\ninitial.kind = 'taylor-green'\ntime = { step = 0.05, steps = 40 }";
    let cube = [
        format!("grid={{cells=[16,16,16],length=[{TAU},{TAU},{TAU}]}}"),
        "fluid.viscosity=0.01".into(),
    ];
    let brick = [
        format!("grid={{cells=[18,15,10],length=[{TAU},{TAU},{PI}]}}"),
        "fluid.viscosity=0.02".into(),
    ];
    for ([grid, fluid], walls, energy, dissipation) in [
        (&cube, "seed=1", 0.0995165787093661, 0.0112029679016676),
        (&brick, "seed=1", 0.0511726888333096, 0.0213079788896089),
        (&cube, FREE_SLIP, 0.109649490168179, 0.00850212964798991),
        (&brick, FREE_SLIP, 0.0734923599347272, 0.0228648130080414),
    ] {
        let row = Trial::new(case, &[grid, fluid, walls]).finished().row();
        assert_near(row["energy"] / energy, 1.0, 1e-11);
        assert_near(row["dissipation"] / dissipation, 1.0, 1e-11);
        assert_near(row["max_divergence"], 0.0, 1e-13);
    }
}

const LAYER: &str = "walls = {}\ngrid.length = [1, 2]\nfluid = { viscosity = 1, density = 2 }";

/// The largest error of the mean profile on three grids, with a step in proportion.
fn profile_errors(settings: &[&str], end: f64, exact: impl Fn(f64) -> f64) -> [f64; 3] {
    [32, 64, 128].map(|cells| {
        let own = [
            format!("grid.cells=[2,{cells}]"),
            format!("time={{step={},end={end}}}", 0.02 / cells as f64),
        ];
        let curves =
            Trial::new(LAYER, &[settings, &[&own[0], &own[1]]].concat()).finished().curves();
        let pairs = curves["profiles/z"].iter().zip(&curves["profiles/u"]);
        pairs.map(|(&y, u)| (u - exact(y)).abs()).fold(0.0, f64::max)
    })
}

#[test]
fn poiseuille_and_couette_flows_start_up_at_second_order() {
    let (end, viscosity) = (0.2, 0.5);
    let series = |y: f64, weight: &dyn Fn(f64) -> f64| -> f64 {
        let term = |n: f64| {
            weight(n) * (n * PI * y / 2.0).sin() * (-viscosity * (n * PI / 2.0).powi(2) * end).exp()
        };
        (1..200).map(|n| term(n as f64)).sum()
    };
    for stretching in ["grid.stretching=0", "grid.stretching=1.2"] {
        let pushed = [stretching, "forcing={kind='pressure-gradient',acceleration=[1,0]}"];
        assert_second_order(profile_errors(&pushed, end, |y| {
            y * (2.0 - y) - series(y, &|n| (n % 2.0) * 32.0 / (n * PI).powi(3))
        }));
        let dragged = [stretching, "walls.bottom.velocity=[1,0]"];
        assert_second_order(profile_errors(&dragged, end, |y| {
            1.0 - y / 2.0 - series(y, &|n| 2.0 / (n * PI))
        }));
    }
}

/// ψ = sin x [cos μy/cos μ − cosh y/cosh 1] between y = ±1, where μ tan μ = −tanh 1, decays at the
/// rate ν(1 + μ²), which is returned with it.
pub fn stokes_mode(cells: usize, stretching: f64) -> (Trial, f64) {
    let mu = (0..60).fold(3.0f64, |mu, _| PI - (1f64.tanh() / mu).atan());
    let (cos, cosh) = (mu.cos(), 1f64.cosh());
    let velocity = format!(
        "initial={{kind='expression',velocity=[\
         '-1e-9*sin(x)*({mu}*sin({mu}*(y-1))/({cos})+sinh(y-1)/{cosh})',\
         '-1e-9*cos(x)*(cos({mu}*(y-1))/({cos})-cosh(y-1)/{cosh})']}}"
    );
    let grid = format!("grid={{cells=[{cells},{cells}],length=[{TAU},2],stretching={stretching}}}");
    let time = format!("time={{step={},end=0.4}}", 0.4 / cells as f64);
    (Trial::new(LAYER, &[&grid, &time, &velocity]), 0.5 * (1.0 + mu * mu))
}

/// A solve that is split at the wall gets this to first order only.
#[test]
fn a_stokes_mode_decays_at_second_order() {
    for stretching in [0.0, 1.5] {
        assert_second_order([16, 32, 64].map(|cells| {
            let (mut trial, rate) = stokes_mode(cells, stretching);
            let first = trial.row()["energy"];
            ((first / trial.finished().row()["energy"]).ln() / 0.8 - rate).abs()
        }));
    }
}

#[test]
fn a_held_flow_rate_finds_the_pressure_gradient_of_the_laminar_flow() {
    let held =
        ["grid.cells=[2,24]", "grid.stretching=1", "forcing={kind='flow-rate',velocity=[3,0]}"];
    let mut trial = Trial::new(LAYER, &[&held[..], &["time={cfl=0.5,end=4}"]].concat());
    while !trial.clock.is_finished() {
        trial.step();
        assert_near(trial.row()["bulk_velocity"], 3.0, 1e-14);
    }
    let mut steady = Trial::new(
        LAYER,
        &[&held[..], &["time={step=1,steps=0}", "initial.kind=laminar"]].concat(),
    );
    let (row, laminar) = (trial.row(), steady.row());
    // 3ηU/h, to the truncation error.
    assert_near(row["bottom_stress"] / 9.0, 1.0, 2.0 / 24f64.powi(2) * 4.0);
    assert_near(row["top_stress"], -row["bottom_stress"], 1e-9);
    assert_near(row["bottom_stress"], laminar["bottom_stress"], 1e-9);
    assert_near(row["injection"], row["dissipation"], 1e-9);
}

/// A wave along x, and the same wave along y, go through different parts of the solver.
#[test]
fn a_plane_flow_is_the_same_in_two_dimensions_and_along_either_axis_of_three() {
    let case = "fluid.viscosity = 0.05\ntime = { step = 0.02, steps = 20, integrator = 'rk3-cn' }";
    let run = |cells: &str, along: &str, up: &str, order: &dyn Fn(&str, &str) -> String| {
        let pair = |a: String, b: String| order(&format!("'{a}'"), &format!("'{b}'"));
        let settings = [
            format!(
                "grid={{cells={cells},length={},stretching=1.3}}",
                if up == "y" { "[2,1]" } else { "[2,2,1]" }
            ),
            format!("walls={{bottom.kind='free-slip',top.velocity={}}}", order("0.4", "0")),
            format!(
                "forcing={{kind='expression',force={}}}",
                pair(format!("{up}*cos(pi*{along})+1"), format!("sin(2*pi*{along})"))
            ),
            format!(
                "scalars=[{{name='c',diffusivity=0.03,buoyancy={},bottom.flux=0.1,top.value=1,initial='sin(pi*{along})'}}]",
                order("0.5", "2")
            ),
        ];
        Trial::new(case, &settings.each_ref().map(String::as_str)).finished()
    };
    let mut plane = run("[12,9]", "x", "y", &|a, b| format!("[{a},{b}]"));
    let trials = [
        (run("[12,3,9]", "x", "z", &|a, b| format!("[{a},0,{b}]")), Axis::X),
        (run("[1,12,9]", "y", "z", &|a, b| format!("[0,{a},{b}]")), Axis::Y),
    ];
    for (mut trial, along) in trials {
        let pairs = [(Axis::X, along), (Axis::Y, Axis::Z)]
            .map(|(a, b)| (Quantity::Velocity(a), Quantity::Velocity(b)));
        for (flat, solid) in pairs.into_iter().chain([(Quantity::Scalar(0), Quantity::Scalar(0))]) {
            let expected = plane.field(flat);
            assert!(expected.iter().any(|value| value.abs() > 0.05));
            for ((z, y, x), value) in trial.field(solid).indexed_iter() {
                assert_near(*value, expected[[0, z, if along == Axis::X { x } else { y }]], 1e-13);
            }
        }
    }
}
