//! A mean pressure gradient: the same acceleration everywhere.

use super::{Force, Term};
use crate::grid::Grid;

pub struct Uniform {
    pub acceleration: [f64; 3],
}

impl Force for Uniform {
    fn terms(&self, grid: Grid) -> Vec<Term> {
        let term = |axis| Term { periods: [0; 3], axis, scale: self.acceleration[axis].into() };
        grid.axes().map(term).collect()
    }

    /// A wave's mean square is half its peak's, but this force is at its peak everywhere.
    fn mean_square_amplitude(&self) -> f64 {
        2.0
    }
}
