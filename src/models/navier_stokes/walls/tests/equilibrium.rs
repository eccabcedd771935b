use ndarray::{Array1, Array2, Axis as ArrayAxis};

use super::*;
use crate::grid::Axis;

const CASE: &str = r#"
    units = "reduced"
    walls = {}
    grid = { cells = [4, 3, 3], length = [4.4, 3, 3], stretching = 0.9 }
    fluid = { viscosity = 1, temperature = 1e-12 }
    scalars = [{ name = "c", diffusivity = 0.7, noise = 1e-12 }]
    initial.kind = "thermal"
    time = { step = 0.8, steps = 1 }"#;
const LEVEL: f64 = 1e-12;
const BATCHES: usize = 60;
const STEPS_IN_A_BATCH: usize = 100;

/// All values, each times the root of its volume over the thermal level. At equilibrium they are
/// white, but for the constraints.
fn whitened(trial: &mut Trial) -> Array1<f64> {
    let all = Quantity::all(&trial.flow.case).flat_map(|quantity| trial.field(quantity));
    let values: Array1<f64> = all.collect();
    values * volumes(&trial.flow).sqrt() / LEVEL.sqrt()
}

/// Shows `value` each unknown's quantity and cell, in order.
fn each(flow: &Confined, value: impl Fn(Quantity, [usize; 3]) -> f64) -> Array1<f64> {
    let cells = || ndarray::indices(flow.grid.shape()).into_iter().map(|(z, y, x)| [x, y, z]);
    let all =
        Quantity::all(&flow.case).flat_map(|quantity| cells().map(move |cell| (quantity, cell)));
    all.map(|(quantity, cell)| value(quantity, cell)).collect()
}

fn side(flow: &Confined, axis: Axis, cell: [usize; 3], shift: f64) -> f64 {
    let face =
        |offset: f64| flow.case.coordinate(axis, (cell[axis] as f64 + offset - shift).max(0.0));
    if axis == flow.grid.last_axis() { face(1.0) - face(0.0) } else { flow.grid.spacing()[axis] }
}

fn volumes(flow: &Confined) -> Array1<f64> {
    each(flow, |quantity, cell| {
        let shift = |axis| if quantity.face() == Some(axis) { 0.5 } else { 0.0 };
        flow.grid.axes().map(|axis| side(flow, axis, cell, shift(axis))).product()
    })
}

/// The projection onto the whitened fields that have no divergence, cross no wall, and have none of
/// the `conserved` totals.
fn dense_covariance(flow: &Confined, conserved: &[Quantity]) -> Array2<f64> {
    let (grid, volumes, mut constraints) = (flow.grid, volumes(flow), Vec::new());
    for (z, y, x) in ndarray::indices(grid.shape()) {
        let here = [x, y, z];
        constraints.push(each(flow, |quantity, cell| {
            let Some(axis) = quantity.face() else { return 0.0 };
            let mut next = here;
            next[axis as usize] = (here[axis] + 1) % grid.cells[axis];
            (f64::from(cell == next) - f64::from(cell == here)) / side(flow, axis, here, 0.0)
        }));
        if here[grid.last_axis()] == 0 {
            constraints.push(each(flow, |quantity, cell| {
                f64::from(quantity.is_normal(grid) && cell == here)
            }));
        }
    }
    constraints.extend(
        conserved
            .iter()
            .map(|&total| each(flow, |quantity, _| f64::from(quantity == total)) * &volumes),
    );
    let mut projection = Array2::eye(volumes.len());
    for constraint in constraints {
        let rest = projection.dot(&(constraint / volumes.sqrt())).insert_axis(ArrayAxis(1));
        if rest.pow2().sum() > 1e-16 {
            projection -= &(rest.dot(&rest.t()) / rest.pow2().sum());
        }
    }
    projection
}

#[test]
fn the_whole_covariance_is_that_of_a_dense_projection_at_each_kind_of_wall() {
    let (u, v, c) = (Quantity::Velocity(Axis::X), Quantity::Velocity(Axis::Y), Quantity::Scalar(0));
    let (mixed, fixed) = ("walls.top.kind=free-slip", "scalars.0.bottom.value=0");
    let plane = "grid={cells=[5,4],length=[5,4],stretching=0.9}";
    let cases: [(&[&str], &[Quantity]); 5] = [
        (&[fixed, "scalars.0.top.value=0"], &[]),
        (&[FREE_SLIP], &[u, v, c]),
        (&[mixed, fixed, "time.integrator=rk3-cn", "time.step=2.5", "grid.stretching=0"], &[]),
        (&[plane, "forcing={kind='flow-rate',velocity=[0,0]}", "initial.kind=rest"], &[u, c]),
        (&[plane, mixed, fixed, "solver.precision=mixed"], &[]),
    ];
    for (settings, conserved) in cases {
        let mut trial = Trial::new(CASE, settings);
        let expected = dense_covariance(&trial.flow, conserved);
        (0..20).for_each(|_| trial.step());
        let (mut sum, mut squares, mut traces) = (&expected * 0.0, &expected * 0.0, Vec::new());
        for _ in 0..BATCHES {
            let mut samples = Array2::zeros([STEPS_IN_A_BATCH, expected.nrows()]);
            for mut sample in samples.rows_mut() {
                trial.step();
                sample.assign(&whitened(&mut trial));
            }
            let excess = samples.t().dot(&samples) / STEPS_IN_A_BATCH as f64 - &expected;
            traces.push(excess.diag().sum());
            (sum, squares) = (sum + &excess, squares + excess.pow2());
        }
        // Each entry's error comes from its batches. Among 10⁴ entries, Student's t passes 6 by chance
        // once in a thousand trials.
        let count = BATCHES as f64;
        let t = |sum: f64, squares: f64| {
            sum / ((squares - sum * sum / count) * count / (count - 1.0) + 1e-18).sqrt()
        };
        let worst = sum
            .iter()
            .zip(&squares)
            .map(|(&sum, &squares)| t(sum, squares).abs())
            .fold(0.0, f64::max);
        assert!(worst < 6.0, "{settings:?}: {worst}");
        let of_trace = t(traces.iter().sum(), traces.iter().map(|trace| trace * trace).sum());
        assert!(of_trace.abs() < 4.0, "{settings:?}: {of_trace}");
    }
}

/// The faces that can move, less the independent constraints, have k_BT/2 each.
#[test]
fn a_thermal_start_has_the_energy_of_equipartition_and_keeps_it_at_a_huge_step() {
    let mut trial =
        Trial::new(CASE, &["grid.cells=[24,20,40]", "grid.stretching=2", "time.step=1e3"]);
    let freedom = 2.0 * 24.0 * 20.0 * 40.0 - 24.0 * 20.0 + 1.0;
    for _ in 0..3 {
        let count = 2.0 * trial.row()["energy"] * trial.flow.grid.volume() / LEVEL;
        assert_near(count, freedom, 4.0 * (2.0 * freedom).sqrt());
        (0..10).for_each(|_| trial.step());
    }
}
