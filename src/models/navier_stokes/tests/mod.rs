//! The model against theory. What needs files or several runs is in `tests/command/`.

pub(super) mod allocation;
mod diagnostics;
mod dynamics;
mod equilibrium;
mod forces;
mod mixed;
mod scalars;
mod solvers;
mod spectral;

use std::collections::BTreeMap;

use ndarray::Array3;

use super::*;
use crate::case::keys;
use crate::grid::{Axis, Grid};
use crate::models::navier_stokes::diagnostics::{Diagnostics, series};
use crate::models::navier_stokes::flow::Flow;
use crate::parallel::Team;
use crate::random::Seeds;

const BANDED: &str = "solver.method=banded";
/// Every integrator on every solver that has it.
const SCHEMES: [[&str; 2]; 5] = [
    ["time.integrator=crank-nicolson", "seed=1"],
    ["time.integrator=rk3", "seed=1"],
    ["time.integrator=rk3-cn", "seed=1"],
    ["time.integrator=crank-nicolson", BANDED],
    ["time.integrator=rk3-cn", BANDED],
];

/// A valid case, with each of the `settings` as by `--set`.
pub(super) fn parsed(case: &str, settings: &[&str]) -> (Shared, Case) {
    let mut table: toml::Table = case.parse().unwrap();
    for (key, value) in settings.iter().map(|setting| keys::assignment(setting).unwrap()) {
        keys::set(&mut table, &key, value).unwrap();
    }
    let reader = crate::case::Reader { folder: "".as_ref(), others: Shared::KEYS, partial: true };
    let (shared, case): (Shared, Case) =
        (reader.read(&table).unwrap(), reader.read(&table).unwrap());
    case.validate(&shared).unwrap();
    (shared, case)
}

/// A flow of any kind with its clock.
pub(super) struct Running<F> {
    pub flow: F,
    pub clock: Clock,
    advance: fn(&mut F, &Clock) -> Result<f64>,
}

impl<F> Running<F> {
    pub fn of(flow: F, shared: &Shared, advance: fn(&mut F, &Clock) -> Result<f64>) -> Self {
        Self { flow, clock: Clock::new(shared), advance }
    }

    pub fn step(&mut self) {
        let size = (self.advance)(&mut self.flow, &self.clock).unwrap();
        self.clock.tick(size).unwrap();
    }

    pub fn finished(mut self) -> Self {
        while !self.clock.is_finished() {
            self.step();
        }
        self
    }
}

type Trial = Running<Flow>;

impl Trial {
    fn new(case: &str, settings: &[&str]) -> Self {
        Self::on(&Team::solo(), case, settings)
    }

    fn on(team: &Team, case: &str, settings: &[&str]) -> Self {
        let (shared, case) = parsed(case, settings);
        let mut flow =
            Flow::new(&case, &Context { team, seeds: Seeds::default(), shared: &shared }).unwrap();
        flow.start().unwrap();
        Self::of(flow, &shared, Flow::step)
    }

    fn value(&mut self, column: &str) -> f64 {
        series(&mut self.flow).unwrap().into_iter().find(|(name, _)| name == column).unwrap().1
    }

    fn curves(&mut self) -> BTreeMap<String, Vec<f64>> {
        let sample = Diagnostics::new(&self.flow).spectra(&mut self.flow);
        sample.axes.into_iter().chain(sample.curves).collect()
    }

    fn velocity(&mut self, axis: Axis) -> Array3<f64> {
        let mut values = self.flow.engine.real_field();
        let fields = self.flow.velocity_fields();
        self.flow.realise(&mut values, fields, |_, state, wave| state.velocity(wave)[axis]);
        values
    }

    fn scalar(&mut self) -> Array3<f64> {
        self.field(self.flow.scalars()[0].1)
    }

    fn field(&mut self, field: usize) -> Array3<f64> {
        let mut values = self.flow.engine.real_field();
        self.flow.realise(&mut values, field..field + 1, |_, state, wave| state.field(field, wave));
        values
    }

    /// Starts again, with other random numbers.
    fn restart(&mut self) {
        self.flow.engine.solver_mut().clear();
        self.flow.start().unwrap();
    }
}

/// `function` at this `offset` within each cell.
fn sampled(grid: Grid, offset: [f64; 3], function: impl Fn([f64; 3]) -> f64) -> Array3<f64> {
    Array3::from_shape_fn(grid.shape(), |(z, y, x)| {
        function(
            Axis::ALL.map(|axis| ([x, y, z][axis] as f64 + offset[axis]) * grid.spacing()[axis]),
        )
    })
}

fn distance(first: &Array3<f64>, second: &Array3<f64>) -> f64 {
    (first - second).pow2().mean().unwrap().sqrt()
}

#[track_caller]
pub(super) fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not within {tolerance:e} of {expected}"
    );
}
