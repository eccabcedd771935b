mod dynamics;
mod kernels;
mod observables;

use std::f64::consts::TAU;

use super::case::Case;
use super::flow::Flow;
use super::lattice::{Lattice, add_to, scale_sites};
use crate::case::{Shared, keys};
use crate::models::{Clock, Model, Settings};
use crate::random::Seeds;
use crate::simd::Cx;

const CASE: &str = r#"
    lattice = { nodes = 5 }
    fluid = { viscosity = 0 }
    initial = { kind = "thermal", energy = 1 }
    time = { max_step = 0.02 }
"#;
const FORCED: &str = "forcing = { kind = 'band', amplitude = 0.3 }";

struct Trial {
    flow: Flow,
    clock: Clock,
}

impl Trial {
    /// [`CASE`] with some keys changed, at its start.
    fn new(changes: &[&str]) -> Self {
        let mut table: toml::Table = CASE.parse().unwrap();
        for change in changes {
            let (key, value) = keys::assignment(change).unwrap();
            keys::set(&mut table, &key, value).unwrap();
        }
        let (case, shared): (Case, Shared) =
            (table.clone().try_into().unwrap(), table.try_into().unwrap());
        case.validate(&shared).unwrap();
        let mut flow = Flow::new(&case, Seeds::default(), shared.time.step.is_none());
        flow.start().unwrap();
        Self { flow, clock: Clock::new(&shared) }
    }

    fn advance(&mut self, steps: usize) {
        for _ in 0..steps {
            let size = self.flow.advance(&self.clock).unwrap();
            self.clock.tick(size).unwrap();
        }
    }

    fn value(&mut self, name: &str) -> f64 {
        self.flow.observe().unwrap().into_iter().find(|(known, _)| known == name).unwrap().1
    }

    fn curve(&mut self, name: &str) -> Vec<f64> {
        let spectra = self.flow.spectra().unwrap();
        spectra.axes.into_iter().chain(spectra.curves).find(|(known, _)| known == name).unwrap().1
    }

    fn reverse(&mut self) {
        scale_sites(&mut self.flow.state.velocity, &vec![-1.0; self.flow.lattice.sites.len()]);
    }

    fn distance_from(&self, other: &[Cx]) -> f64 {
        relative_distance(&self.flow.lattice, &self.flow.state.velocity, other)
    }
}

fn relative_distance(lattice: &Lattice, field: &[Cx], other: &[Cx]) -> f64 {
    let norm = |field: &[Cx]| lattice.moment(&lattice.site_products(field, field), 0).sqrt();
    let mut difference = other.to_vec();
    scale_sites(&mut difference, &vec![-1.0; lattice.sites.len()]);
    add_to(&mut difference, field);
    norm(&difference) / norm(other)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// |k|² of the modes in the published band of the golden lattice, k_min (φ, φ, 1).
fn forced_square() -> f64 {
    TAU * TAU * (4.0 + 5f64.sqrt())
}
