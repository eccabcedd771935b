//! The advection of the spectral scheme: Fourier-Galerkin, with products taken in real space.
//!
//! A = ∇·(uu), and the projection ignores the gradient of u², so the tensor uu − u² I serves
//! (Basdevant, J. Comput. Phys. 50, 209 (1983)). It has five entries, or two in a plane. So a stage
//! transforms three fields to real space and five back, or two and two. A scalar adds itself one
//! way, and its flux the other. The products take the places of their factors:
//!
//! ```text
//! field     0    1    each scalar   next       then             then, for each scalar
//! factors   v    w    c             u
//! products  uv   uw   uc            v² − u²    vw, w² − u²      vc, wc
//! ```
//!
//! A plane lacks every entry with w.

mod modes;
mod points;

pub use points::crossing_rate;

use crate::grid::{Axis, Grid};

/// Where the factors and the products are among the fields of the transform.
#[derive(Debug, Clone, Copy)]
pub struct Products {
    grid: Grid,
    /// The fields of the state.
    stored: usize,
}

impl Products {
    /// For a state of so many `fields`; none for the staggered scheme.
    pub fn of(grid: Grid, fields: usize) -> Option<Self> {
        grid.is_spectral().then_some(Self { grid, stored: fields })
    }

    /// How many fields go to real space.
    pub fn factors(&self) -> usize {
        self.stored + 1
    }

    /// How many come back.
    pub fn count(&self) -> usize {
        self.flux_across(self.stored)
    }

    /// The factor that is one component of the velocity, if the grid has it.
    pub fn component(&self, axis: Axis) -> Option<usize> {
        ((axis as usize) < self.grid.dimensions).then_some([self.stored, 0, 1][axis])
    }

    #[inline(always)]
    fn scalars(&self) -> std::ops::Range<usize> {
        self.grid.dimensions - 1..self.stored
    }

    /// The first of the products vc and wc, for the scalar in this `field`.
    #[inline(always)]
    fn flux_across(&self, field: usize) -> usize {
        let across = self.grid.dimensions - 1;
        self.stored + 2 * across - 1 + (field - across) * across
    }
}
