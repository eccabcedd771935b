//! The steady force (sin X cos Y cos Z, −cos X sin Y cos Z, 0), with X = 2πx/Lx and so on.

use rustfft::num_complex::Complex64;

use super::{Force, Term};
use crate::grid::{Axis, Grid};

pub struct TaylorGreen {
    pub amplitude: f64,
}

impl Force for TaylorGreen {
    /// A sum over the signs of Y and Z.
    fn terms(&self, grid: Grid) -> Vec<Term> {
        let depth = i64::from(grid.dimensions == 3);
        let scale = Complex64::I * self.amplitude / (2 + 2 * depth) as f64;
        let waves = (-depth..=depth).step_by(2).flat_map(|z| [[1, 1, z], [1, -1, z]]);
        let term = |periods, axis, sign: i64| Term { periods, axis, scale: scale * sign as f64 };
        waves
            .flat_map(|periods| [term(periods, Axis::X, -1), term(periods, Axis::Y, periods[1])])
            .collect()
    }
}
