//! Keeping the mean flow, and each scalar's mean, free of drift.
//!
//! The rounded weights of a solve do not add up to exactly 1, which would change a mean in the same
//! way in every step. So a mean is taken out of its column before it is relaxed, and put back
//! after. And the advection conserves momentum, but in single precision only roughly. So what it
//! adds to the mean flow is summed, and taken out again.

use super::tiles::{State, Tiles};
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE};
use crate::parallel::{ExactSum, Team};
use crate::simd::Quad;

pub struct Means {
    /// The field and lane of each mean, in the first column: the flow's, then the scalars'. That of
    /// the last component is not among them, since the solve never touches it.
    places: Vec<[usize; 2]>,
    flow_components: usize,
    sums: Vec<ExactSum>,
    /// For each field, the means in their lanes.
    pub levels: Vec<Quad>,
}

impl Means {
    pub fn new(dimensions: usize, fields: usize) -> Self {
        let flow = [[0, SPARE_LANE], [0, MEAN_LANE]].into_iter().take(dimensions - 1);
        let places: Vec<_> =
            flow.chain((dimensions - 1..fields).map(|at| [at, MEAN_LANE])).collect();
        Self {
            sums: vec![ExactSum::ZERO; places.len()],
            places,
            flow_components: dimensions - 1,
            levels: vec![Quad::default(); fields],
        }
    }

    /// Finds the `levels`. Collective.
    pub fn measure(&mut self, tiles: &Tiles, state: &State, team: &Team) {
        for (section, planes) in tiles.sections() {
            let Some(member) = tiles.member_at(0, 0) else { break };
            for (sum, &[field, lane]) in self.sums.iter_mut().zip(&self.places) {
                let line = &state.line(section, member, field)[..planes.len()];
                line.iter().for_each(|four| sum.add(four.re.0[lane]));
            }
        }
        ExactSum::combine(&mut self.sums, team);
        for (sum, &[field, lane]) in self.sums.iter_mut().zip(&self.places) {
            let total = std::mem::replace(sum, ExactSum::ZERO).value();
            self.levels[field].0[lane] = total / tiles.partition.grid.depth() as f64;
        }
    }

    /// Counts one plane of what the store holds in the first column of the first field.
    pub fn note_drift(&mut self, Quad(values): Quad) {
        let flow = self.sums.iter_mut().zip(&self.places).take(self.flow_components);
        flow.for_each(|(sum, &[_, lane])| sum.add(values[lane]));
    }

    /// Takes out of the state the mean of what was noted, times `weight`. Collective.
    pub fn undo_drift(&mut self, tiles: &Tiles, state: &mut State, weight: f64, team: &Team) {
        let sums = &mut self.sums[..self.flow_components];
        ExactSum::combine(sums, team);
        for (sum, &[_, lane]) in sums.iter_mut().zip(&self.places) {
            let total = std::mem::replace(sum, ExactSum::ZERO).value();
            let drift = weight * total / tiles.partition.grid.depth() as f64;
            for (section, planes) in tiles.sections() {
                let Some(member) = tiles.member_at(0, 0) else { break };
                let line = &mut state.lines_mut(section, member, 0..1)[..planes.len()];
                line.iter_mut().for_each(|four| four.re.0[lane] -= drift);
            }
        }
    }
}
