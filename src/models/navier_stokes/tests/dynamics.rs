//! The deterministic step: its order, its conservation laws, and its energy budget.

use std::f64::consts::TAU;

use super::*;
use crate::parallel::testing::on_ranks;

const RANDOM_FLOW: &str = r#"
    grid = { cells = [12, 9, 14], length = [5, 4, 7] }
    fluid.viscosity = 0.05
    initial = { kind = "spectrum", energy = 0.5, peak_wavenumber = 2 }
    time = { step = 0.02, end = 0.4 }"#;

fn order_in_time(settings: &[&str]) -> f64 {
    let run = |step: f64| {
        Trial::new(RANDOM_FLOW, &[settings, &[&format!("time.step={step}")]].concat())
            .finished()
            .velocity(Axis::X)
    };
    let [coarse, medium, fine] = [0.02, 0.01, 0.005].map(run);
    (distance(&coarse, &medium) / distance(&medium, &fine)).log2()
}

#[test]
fn the_integrators_are_of_second_and_third_order() {
    for viscosity in ["fluid.viscosity=0", "fluid.viscosity=0.05"] {
        assert_near(order_in_time(&[viscosity]), 2.0, 0.05);
        assert_near(order_in_time(&[viscosity, "time.integrator=rk3"]), 3.0, 0.05);
    }
    // The viscous part of `rk3-cn` is of second order.
    assert_near(order_in_time(&["fluid.viscosity=0", "time.integrator=rk3-cn"]), 3.0, 0.05);
    assert_near(order_in_time(&["fluid.viscosity=0.5", "time.integrator=rk3-cn"]), 2.0, 0.05);
}

#[test]
fn a_drifting_vortex_converges_at_second_order_in_space() {
    // The plane vortex decays as exp(−2νt) while a uniform flow carries it along.
    let error = |nx: usize, ny: usize| {
        let grid = format!("grid={{cells=[{nx},{ny}],length=[{TAU},{TAU}]}}");
        let settings =
            [&grid, "initial={kind='taylor-green',mean_velocity=[1,0.5]}", "time.step=0.002"];
        let mut trial = Trial::new(RANDOM_FLOW, &settings).finished();
        let exact =
            |[x, y, _]: [f64; 3]| 1.0 + (x - 0.4).sin() * (y - 0.2).cos() * (-0.04f64).exp();
        distance(
            &trial.velocity(Axis::X),
            &sampled(trial.flow.grid, Grid::offset(Some(Axis::X)), exact),
        )
    };
    assert_near((error(30, 21) / error(60, 42)).log2(), 2.0, 0.02);
}

#[test]
fn advection_conserves_energy_and_the_flow_stays_solenoidal() {
    on_ranks(&[1, 2, 3, 4, 6], |team| {
        for grid in
            ["grid.cells=[12,9,14]", "grid.cells=[13,7,11]", "grid={cells=[17,12],length=[5,3]}"]
        {
            let mut trial = Trial::on(team, RANDOM_FLOW, &[grid, "fluid.viscosity=0"]).finished();
            let transfer = &trial.curves()["transfer"];
            let turnover: f64 = transfer.iter().map(|rate| rate.abs()).sum();
            assert!(turnover > 0.01);
            assert_near(transfer.iter().sum(), 0.0, 1e-13 * turnover);
            assert!(trial.value("max_divergence") < 1e-13 * trial.value("crossing_rate"));
        }
    });
}

#[test]
fn runge_kutta_is_stable_up_to_its_limit_and_has_no_viscous_one() {
    // A wave of four cells in a uniform flow is the fastest that centred advection has.
    let growth = |[integrator, solver]: [&str; 2], cfl: f64, viscosity: f64| {
        let mut trial = Trial::new(
            r#"grid = { cells = [8, 4], length = [8, 4] }
            initial = { kind = "expression", velocity = [1, "1e-3 * sin(pi * x / 2)"] }
            time.steps = 100"#,
            &[
                integrator,
                solver,
                &format!("time.step={cfl}"),
                &format!("fluid.viscosity={viscosity}"),
            ],
        );
        let size = |trial: &mut Trial| trial.velocity(Axis::Y).pow2().sum();
        let before = size(&mut trial);
        size(&mut trial.finished()) / before
    };
    for scheme in [1, 2, 4].map(|scheme| SCHEMES[scheme]) {
        assert!(growth(scheme, 1.72, 0.0) < 1.0 && growth(scheme, 1.74, 0.0) > 1.0);
        assert!((-3..=6).all(|power| growth(scheme, 1.72, 10f64.powi(power)) < 1.0));
    }
    assert!(growth(SCHEMES[1], 1.72, 1e6) < 1e-20);
}

#[test]
fn a_stiff_driven_mode_has_its_exact_steady_response_unless_the_step_is_rk3() {
    // On a square grid the force is a mode of the Stokes operator, and too weak to advect.
    for scheme in SCHEMES {
        let mut trial = Trial::new(
            r#"grid = { cells = [8, 8, 6], length = [8, 8, 6] }
            fluid.viscosity = 3
            forcing = { kind = "taylor-green", amplitude = 1e-12 }
            time = { step = 1, steps = 200 }"#,
            &scheme,
        )
        .finished();
        let laplacian = 2.0 * (2.0 - 2f64.sqrt()) + 1.0;
        let response = (8.0 * trial.value("energy")).sqrt() * 3.0 * laplacian / 1e-12;
        assert_eq!((response - 1.0).abs() < 1e-12, scheme != SCHEMES[1], "{scheme:?}: {response}");
    }
}

#[test]
fn an_adaptive_step_has_the_cfl_number_asked_for() {
    let mut trial = Trial::new(RANDOM_FLOW, &["time.cfl=0.4"]);
    let speeds = Axis::ALL.map(|axis| trial.velocity(axis).abs() / trial.flow.grid.spacing()[axis]);
    let rate = (&speeds[0] + &speeds[1] + &speeds[2]).fold(0.0, |most: f64, &rate| most.max(rate));
    trial.step();
    assert_near(trial.clock.time * rate, 0.4, 1e-13);
    assert_eq!(trial.finished().clock.time, 0.4);
}

#[test]
fn the_energy_budget_closes_in_all_and_in_each_shell() {
    on_ranks(&[1, 2, 3, 4, 6], |team| {
        // Between two knots the force is steady, so the trapezoidal rule errs by about (rate Δt)².
        let solver = if team.size() % 2 == 0 { BANDED } else { "seed=1" };
        let settings =
            [solver, "forcing={modes='sphere',variance=0.05,time_scale=10}", "time.step=1e-4"];
        let mut trial = Trial::on(team, RANDOM_FLOW, &settings);
        let totals = |trial: &mut Trial| {
            [trial.value("energy"), trial.value("injection") - trial.value("dissipation")]
        };
        let (before, [energy, gain]) = (trial.curves(), totals(&mut trial));
        trial.step();
        let (after, [next_energy, next_gain]) = (trial.curves(), totals(&mut trial));
        assert!(trial.value("injection").abs() > 0.01);
        assert_near((next_energy - energy) / 1e-4, (gain + next_gain) / 2.0, 1e-6);
        for shell in 0..before["energy"].len() {
            let gain = |at: &BTreeMap<String, Vec<f64>>| {
                at["transfer"][shell] + at["injection"][shell] - at["dissipation"][shell]
            };
            assert_near(
                (after["energy"][shell] - before["energy"][shell]) / 1e-4,
                (gain(&before) + gain(&after)) / 2.0,
                1e-6,
            );
        }
    });
}

#[test]
fn each_reading_of_the_random_force_has_its_power() {
    on_ranks(&[1, 2, 3, 4, 6], |team| {
        // A weak force on an inviscid fluid gives ½⟨|u|²⟩ = ⅔ ⟨|a|²⟩ T (t − T + T exp(−t/T)). That
        // is a sum of squares of four real amplitudes for each of 22 waves, or of 46 ± pairs.
        const RUNS: u64 = 40;
        for (modes, mean_square, freedoms) in
            [("octant", 3.0 * 22.0 / 2.0, 88.0), ("sphere", 3.0 * 92.0, 184.0)]
        {
            let force = format!("forcing={{modes='{modes}',variance=1e-12,time_scale=0.1}}");
            let mut trial = Trial::on(
                team,
                RANDOM_FLOW,
                &[&force, "initial={}", "fluid.viscosity=0", "time={step=0.5,steps=1}"],
            );
            let energies = (0..RUNS).map(|_| {
                trial.restart();
                trial.step();
                trial.value("energy")
            });
            let expected = 2.0 / 3.0 * mean_square * 1e-12 * 0.1 * (0.4 + 0.1 * (-5f64).exp());
            assert_near(
                energies.sum::<f64>() / RUNS as f64 / expected,
                1.0,
                4.0 * f64::sqrt(2.0 / freedoms / RUNS as f64),
            );
        }
    });
}

#[test]
fn the_steady_force_is_the_taylor_green_vortex() {
    for grid in ["seed=1", "grid={cells=[9,8],length=[5,4]}"] {
        let force = "forcing={kind='taylor-green',amplitude=3}";
        let mut pushed = Trial::new(
            RANDOM_FLOW,
            &[grid, force, "initial={}", "fluid.viscosity=0", "time={step=1e-7,steps=1}"],
        )
        .finished();
        let mut vortex =
            Trial::new(RANDOM_FLOW, &[grid, "initial={kind='taylor-green',amplitude=3e-7}"]);
        for axis in Axis::ALL {
            assert!(distance(&pushed.velocity(axis), &vortex.velocity(axis)) < 1e-19);
        }
    }
}

#[test]
fn a_reversible_viscosity_conserves_to_round_off_and_follows_its_formula() {
    for (conserved, integrator) in [
        ("energy", "rk3"),
        ("enstrophy", "rk3"),
        ("energy", "crank-nicolson"),
        ("enstrophy", "crank-nicolson"),
    ] {
        let settings = [
            &format!("fluid.conserve={conserved}"),
            &format!("time.integrator={integrator}"),
            "forcing={kind='taylor-green',amplitude=1}",
        ];
        let mut trial = Trial::new(RANDOM_FLOW, &[&settings[..], &["time.step=1e-6"]].concat());
        let formula = trial.value("viscosity");
        trial.step();
        assert_near(trial.value("viscosity") / formula, 1.0, 1e-3);

        let mut trial = Trial::new(RANDOM_FLOW, &[&settings[..], &["time.steps=500"]].concat());
        let first = trial.value(conserved);
        assert_near(trial.finished().value(conserved) / first, 1.0, 1e-14);
    }
}
