//! Conservation, reversibility, order and equipartition.

use super::*;
use crate::statistics::Average;

#[test]
fn inviscid_flow_keeps_energy_and_helicity() {
    for spacing in ["two", "golden", "plastic"] {
        let mut trial =
            Trial::new(&[&format!("lattice.spacing={spacing}"), "time.tolerance=1e-12"]);
        let (start, helicity) = (trial.flow.state.velocity.clone(), trial.value("helicity"));
        // |H| ≤ √(2EΩ) is the scale on which errors in H are made.
        let scale = (2.0 * trial.value("enstrophy")).sqrt();
        trial.advance(400);
        assert!(trial.distance_from(&start) > 0.5 && helicity.abs() > 1e-3 * scale);
        assert_close(trial.value("energy"), 1.0, 400.0 * 1e-12);
        assert!((trial.value("helicity") - helicity).abs() < 400.0 * 1e-12 * scale);
    }
}

#[test]
fn the_runge_kutta_step_is_of_fifth_order() {
    let after = |steps: usize| {
        let mut trial = Trial::new(&[FORCED, &format!("time.step={}", 0.1 / steps as f64)]);
        trial.advance(steps);
        trial
    };
    let exact = after(256).flow.state.velocity;
    let order = (after(16).distance_from(&exact) / after(32).distance_from(&exact)).log2();
    assert!((order - 5.0).abs() < 0.3, "{order}");
}

#[test]
fn the_adaptive_step_keeps_to_its_tolerance() {
    let until_the_end = |tolerance: f64| {
        let mut trial = Trial::new(&[
            "time.max_step=1",
            "time.end=0.2",
            &format!("time.tolerance={tolerance}"),
        ]);
        while !trial.clock.is_finished() {
            trial.advance(1);
        }
        trial
    };
    let exact = until_the_end(1e-13).flow.state.velocity;
    for tolerance in [1e-4, 1e-8] {
        let trial = until_the_end(tolerance);
        let (error, allowed) = (trial.distance_from(&exact), trial.clock.step as f64 * tolerance);
        assert!(error < allowed && error > 1e-3 * allowed, "{error} against {allowed}");
    }
}

#[test]
fn the_chosen_quantity_holds_to_1e_14_through_negative_viscosities() {
    for name in ["energy", "enstrophy"] {
        for lattice in ["lattice={nodes=6}", "lattice={nodes=9,dimensions=2}"] {
            let forcing = "forcing={kind='band',amplitude=0.01,band=[10,20]}";
            let mut trial = Trial::new(&[lattice, forcing, &format!("fluid.conserve={name}")]);
            let (first, mut negative) = (trial.value(name), 0);
            if trial.value("viscosity") > 0.0 {
                trial.reverse();
            }
            for _ in 0..1000 {
                trial.advance(1);
                assert_close(trial.value(name), first, 1e-14);
                negative += usize::from(trial.value("viscosity") < 0.0);
            }
            assert!(0 < negative && negative < 1000, "{name}, {lattice}: {negative}");
        }
    }
}

#[test]
fn the_split_viscosity_tends_to_equations_3_and_4() {
    for name in ["energy", "enstrophy"] {
        let gap = |step: f64| {
            let mut trial = Trial::new(&[
                FORCED,
                &format!("fluid.conserve={name}"),
                &format!("time.step={step}"),
            ]);
            let formula = trial.value("viscosity");
            trial.advance(1);
            trial.value("viscosity") / formula - 1.0
        };
        assert_close(gap(2e-5) / gap(1e-5), 2.0, 0.01);
    }
}

/// How far from its start a flow ends that runs for a time, is reversed, and runs as long again.
fn miss_after_reversal(changes: &[&str], steps: usize) -> f64 {
    let step = format!("time.step={}", 0.25 / steps as f64);
    let mut trial = Trial::new(&[changes, &[FORCED, &step]].concat());
    let start = trial.flow.state.velocity.clone();
    trial.advance(steps);
    assert!(trial.distance_from(&start) > 0.5);
    trial.reverse();
    trial.advance(steps);
    trial.reverse();
    trial.distance_from(&start)
}

#[test]
fn time_reversal_retraces_a_trajectory_unless_the_viscosity_is_fixed() {
    assert!(miss_after_reversal(&[], 200) < 1e-9);
    assert!(miss_after_reversal(&["fluid.viscosity=1e-4"], 200) > 0.05);
    for conserve in ["fluid.conserve=energy", "fluid.conserve=enstrophy"] {
        assert!(miss_after_reversal(&[conserve, "time.integrator=direct"], 200) < 1e-9);
        // Splitting is of first order, and so is its miss.
        assert_close(
            miss_after_reversal(&[conserve], 100) / miss_after_reversal(&[conserve], 200),
            2.0,
            0.05,
        );
    }
}

/// No two forced modes form a triad, so u = P f/(ν k²) is steady; Σ|P f|² is 32 f₀².
#[test]
fn strong_forcing_ends_in_the_exact_laminar_flow() {
    let mut trial = Trial::new(&[
        FORCED,
        "fluid.conserve=energy",
        "time.integrator=direct",
        "time.tolerance=1e-10",
    ]);
    while trial.clock.time < 40.0 {
        trial.advance(1);
    }
    let force = 32f64.sqrt() * 0.3;
    assert_close(trial.value("energy"), 1.0, 1e-7);
    assert_close(trial.value("viscosity"), force / 2f64.sqrt() / forced_square(), 1e-7);
    assert_close(trial.value("dissipation"), trial.value("injection"), 1e-10);
}

#[test]
fn a_fixed_viscosity_damps_as_exp_of_minus_nu_k_squared_t() {
    for integrator in ["time.integrator=split", "time.integrator=direct"] {
        let mut trial = Trial::new(&[
            "lattice.nodes=1",
            "fluid={viscosity=0.02,density=2}",
            "time.step=0.001",
            integrator,
        ]);
        trial.advance(500);
        assert_close(trial.value("energy"), (-2.0 * 0.01 * 3.0 * TAU * TAU * 0.5).exp(), 1e-12);
    }
}

#[test]
fn thermal_noise_shares_energy_equally_among_the_modes() {
    for (dimensions, nodes) in [(2, 7), (3, 4)] {
        let lattice =
            format!("lattice={{dimensions={dimensions},nodes={nodes},smallest_wavenumber=2}}");
        let fluid = "fluid={viscosity=0.3,density=2,temperature=0.5}";
        let mut trial = Trial::new(&[
            &lattice,
            fluid,
            "units=reduced",
            "initial={kind='rest'}",
            "time.max_step=0.1",
        ]);
        trial.advance(300);
        let samples: Vec<Vec<f64>> = (0..16_000)
            .map(|_| {
                trial.advance(1);
                trial.curve("structure/2")
            })
            .collect();
        let expected = f64::from(dimensions - 1) * 0.5 / (2.0 * (TAU / 2.0).powi(dimensions));
        for shell in 0..samples[0].len() {
            let Average { mean, error, .. } =
                Average::of(&samples.iter().map(|sample| sample[shell]).collect::<Vec<_>>());
            assert!(
                (mean - expected).abs() < 4.0 * error && error < 0.05 * expected,
                "shell {shell}: {mean} ± {error}, not {expected}"
            );
        }
    }
}
