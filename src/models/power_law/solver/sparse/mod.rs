//! The Jacobian and its sparse LU factors: all that this crate asks of `faer`.
//!
//! The pattern never changes, and the pivots can be chosen in advance (see [`analysis`]). So the
//! symbolic factorisation is done once, and a numeric one is only dense algebra on fixed blocks:
//! the multifrontal method. `faer`'s own sparse LU searches for pivots and so finds its structure
//! anew each time, which on these matrices costs several times the arithmetic.

mod analysis;
mod front;

use crate::models::power_law::space::{LOCAL, Space};
use crate::simd::{LANES, Quad};
use front::Front;

/// One batch's entries, by column and then row.
pub type Block = [[Quad; LOCAL]; LOCAL];

pub struct Matrix {
    /// Where each unknown stands in a field, in the order of elimination.
    order: Vec<usize>,
    fronts: Vec<Front>,
    /// The fronts' panels, then one place for all that belongs to no unknown.
    values: Vec<f64>,
    /// The place in `values` of each entry of each batch's block.
    slots: Vec<[[[u32; LANES]; LOCAL]; LOCAL]>,
}

impl Matrix {
    /// A matrix that couples the unknowns of each triangle.
    pub fn new(space: &Space, is_fixed: &[bool]) -> Result<Self, String> {
        let (order, fronts) = analysis::analyse(space, is_fixed)?;
        let size = fronts.last().map_or(0, |front| front.storage().end);
        let nowhere = u32::try_from(size).map_err(|_| analysis::TOO_LARGE)?;
        let mut unknown = vec![None; is_fixed.len()];
        order.iter().enumerate().for_each(|(index, &place)| unknown[place] = Some(index));
        let owners = analysis::owners(&fronts);

        let mut slots = vec![[[[nowhere; LANES]; LOCAL]; LOCAL]; space.batches.len()];
        for (triangle, nodes) in space.mesh.triangles.iter().enumerate() {
            let places = space.places(nodes).into_iter().enumerate();
            let unknowns = places.filter_map(|(local, place)| Some((local, unknown[place]?)));
            for (j, column) in unknowns.clone() {
                for (i, row) in unknowns.clone() {
                    let slot = fronts[owners[row.min(column)]].slot(row, column);
                    slots[triangle / LANES][j][i][triangle % LANES] = slot as u32;
                }
            }
        }
        Ok(Self { order, fronts, values: vec![0.0; size + 1], slots })
    }

    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    #[inline(always)]
    pub fn add(&mut self, batch: usize, block: &Block) {
        let values = &mut self.values[..];
        for (slots, entries) in self.slots[batch].as_flattened().iter().zip(block.as_flattened()) {
            for (&slot, entry) in slots.iter().zip(entries.0) {
                values[slot as usize] += entry;
            }
        }
    }

    /// Replaces the matrix by its factors.
    pub fn factorise(&mut self) {
        let mut updates = vec![Vec::new(); self.fronts.len()];
        for (index, front) in self.fronts.iter().enumerate() {
            let panels = &mut self.values[front.storage()];
            let mut update = vec![0.0; front.border.len().pow(2)];
            for (child, places) in &front.children {
                front.absorb(&std::mem::take(&mut updates[*child]), places, panels, &mut update);
            }
            front.eliminate(panels, &mut update);
            updates[index] = update;
        }
    }

    /// Subtracts from `field` the solution for the right-hand side `paired`, by the factors.
    pub fn subtract_solution(&self, paired: &[f64], field: &mut [f64]) {
        let mut solution: Vec<f64> = self.order.iter().map(|&place| paired[place]).collect();
        front::substitute(&self.fronts, &self.values, &mut solution);
        self.order.iter().zip(solution).for_each(|(&place, value)| field[place] -= value);
    }
}
