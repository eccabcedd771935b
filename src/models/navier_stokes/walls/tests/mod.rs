//! The flow between walls against theory. What needs files or ranks is in `tests/command/walls.rs`.

mod convection;
mod equilibrium;
mod laminar;
mod measures;

use std::collections::BTreeMap;

use ndarray::Array3;

use super::quantities::Quantity;
use super::{Confined, diagnostics};
use crate::models::Context;
use crate::models::navier_stokes::tests::{Running, assert_near, parsed};
use crate::parallel::Team;
use crate::random::Seeds;

const FREE_SLIP: &str = "walls={bottom.kind='free-slip',top.kind='free-slip'}";

type Trial = Running<Confined>;

impl Trial {
    fn new(case: &str, settings: &[&str]) -> Self {
        let (shared, case) = parsed(case, settings);
        let context = Context { team: &Team::solo(), seeds: Seeds::default(), shared: &shared };
        let mut flow = Confined::new(&case, &context).unwrap();
        flow.start().unwrap();
        Self::of(flow, &shared, Confined::step)
    }

    fn row(&mut self) -> BTreeMap<String, f64> {
        diagnostics::series(&mut self.flow).unwrap().into_iter().collect()
    }

    fn curves(&mut self) -> BTreeMap<String, Vec<f64>> {
        let sample = diagnostics::curves(&mut self.flow);
        sample.axes.into_iter().chain(sample.curves).collect()
    }

    fn field(&mut self, quantity: Quantity) -> Array3<f64> {
        let mut values = Array3::zeros(self.flow.grid.shape());
        self.flow.read(&mut values, quantity);
        values
    }
}

/// Each error must be a quarter of the one before, within a tenth of an order.
#[track_caller]
fn assert_second_order(errors: [f64; 3]) {
    for pair in errors.windows(2) {
        assert!(((pair[0] / pair[1]).log2() - 2.0).abs() < 0.1, "{errors:?}");
    }
}
