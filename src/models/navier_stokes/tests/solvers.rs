//! The banded solver against the Fourier one.

use super::*;
use crate::parallel::testing::on_ranks;

/// A thermal field of order 1 is as rough as a field can be. Without diffusion it draws no noise.
const ROUGH: &str = r#"
    units = "reduced"
    grid = { cells = [12, 9, 70], length = [5, 4, 17] }
    fluid = { viscosity = 0, temperature = 0.01 }
    forcing = { modes = "sphere", variance = 0.05, time_scale = 0.5 }
    initial = { kind = "thermal", mean_velocity = [0.3, -0.2, 0.5] }
    scalars = [{ name = "dye", diffusivity = 0, noise = 0.01, mean_gradient = [1, 2, 3] }]
    time = { step = 0.02, steps = 5 }"#;
const PLANE: [&str; 3] = [
    "grid={cells=[22,67],length=[5,9]}",
    "initial.mean_velocity=[0.3,0.2]",
    "scalars.0.mean_gradient=[1,2]",
];

/// A rough start, stepped without noise at these diffusivities.
fn stepped(team: &Team, settings: &[&str], diffusivity: f64) -> Trial {
    let mut start = Trial::on(team, ROUGH, settings);
    let quiet = [
        &format!("fluid={{viscosity={diffusivity:e}}}"),
        &format!("scalars.0.diffusivity={:e}", diffusivity / 2.0),
        "scalars.0.noise=0",
        "initial={}",
    ];
    let mut trial = Trial::on(team, ROUGH, &[settings, &quiet].concat());
    let fields = start.flow.case.fields();
    let mut modes = modes::Modes::zeroed(trial.flow.layout(), fields);
    start.flow.engine.visit_modes(0..fields, |column, state| {
        modes.column_mut(column).copy_from_slice(state.values)
    });
    trial.flow.engine.add(modes);
    trial.finished()
}

/// The largest difference between the two solvers in any field, over that field's largest value.
fn disagreement(team: &Team, settings: &[&str], diffusivity: f64) -> f64 {
    let [fourier, banded] = ["seed=1", BANDED].map(|solver| {
        let mut trial = stepped(team, &[settings, &[solver]].concat(), diffusivity);
        [trial.velocity(Axis::X), trial.velocity(Axis::Y), trial.velocity(Axis::Z), trial.scalar()]
    });
    let largest = |field: Array3<f64>| {
        let mut largest = [field.abs().fold(0.0, |most: f64, &value| most.max(value))];
        team.max(&mut largest);
        largest[0]
    };
    let ratios =
        fourier.into_iter().zip(banded).map(|(a, b)| largest(&a - b) / largest(a).max(1e-300));
    ratios.fold(0.0, f64::max)
}

#[test]
fn the_solvers_agree_to_round_off_on_rough_fields_at_any_viscous_step() {
    let shapes: [&[&str]; 6] = [
        &[],
        &PLANE,
        &["grid.cells=[13,7,5]"],
        &["grid.cells=[16,6,1]"],
        &["grid.cells=[1,10,33]"],
        &["grid.cells=[6,1,2]"],
    ];
    for (shape, integrator) in
        shapes.into_iter().flat_map(|shape| [0, 2].map(|at| (shape, SCHEMES[at][0])))
    {
        // The largest νK²Δt goes from 0 to 10⁹.
        for diffusivity in [0.0, 1e-9, 0.05, 20.0, 1e5, 1e9] {
            let found = disagreement(&Team::solo(), &[shape, &[integrator]].concat(), diffusivity);
            assert!(found < 1e-12, "{shape:?}, {integrator}, {diffusivity}: {found:e}");
        }
    }
}

#[test]
fn the_solvers_agree_in_flat_and_tall_boxes() {
    // Rebuilding u loses (Lx/πΔ)² roundings, where Δ is the smallest spacing.
    for (grid, span) in [
        ("grid={cells=[24,20,6],length=[60,50,1]}", 360.0),
        ("grid={cells=[6,20,40],length=[1,300,2]}", 20.0),
        ("grid={cells=[8,6,300],length=[1,1,900]}", 8.0),
    ] {
        for diffusivity in [0.0, 0.05, 1e6] {
            let found = disagreement(&Team::solo(), &[grid, "time.step=2e-3"], diffusivity);
            assert!(found < 1e-12 + 1e-16 * span * span, "{grid}, {diffusivity}: {found:e}");
        }
    }
}

#[test]
fn the_solvers_agree_on_several_ranks() {
    on_ranks(&[2, 5], |team| {
        for shape in [&[][..], &PLANE] {
            assert!(disagreement(team, shape, 0.05) < 1e-12);
        }
    });
}

#[test]
fn every_diagnostic_is_the_same_for_both_solvers() {
    for shape in [&[][..], &PLANE] {
        let [fourier, banded] = ["seed=1", BANDED].map(|solver| {
            let settings = [shape, &[solver, "diagnostics.distributions=true"]].concat();
            let mut trial = stepped(&Team::solo(), &settings, 0.05);
            let mut curves = trial.curves();
            let columns = series(&mut trial.flow).unwrap().into_iter();
            curves.extend(columns.map(|(name, value)| (format!("series/{name}"), vec![value])));
            curves
        });
        assert!(fourier.keys().eq(banded.keys()));
        for (name, curve) in &fourier {
            let size = curve.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
            for (a, b) in curve.iter().zip(&banded[name]) {
                assert!(
                    (a - b).abs() < 1e-11 * size || (a.is_nan() && b.is_nan()),
                    "{name}: {a}, {b}"
                );
            }
        }
    }
}
