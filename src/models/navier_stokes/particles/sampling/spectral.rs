//! A spectral velocity as a staggered one, for the kernels.
//!
//! A B-spline of N taps multiplies a mode by sinc(kΔ/2)^N. Dividing by that first leaves no error
//! but the aliases, of the relative size (kΔ/(2π − kΔ))^N. With one tap more along each component,
//! the division also turns ik·û = 0 into a vanishing divergence on the staggered grid, so that the
//! interpolated field is exactly solenoidal.

use std::array::from_fn;

use ndarray::Array3;
use rustfft::num_complex::Complex64;

use super::block::Block;
use crate::grid::{Axis, Grid, Layout};
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::particles::keys::Kernel;
use crate::simd::{Cx, LANES, Quad};

/// The taps of the solenoidal kernel across a component, and along it.
pub const ACROSS: usize = 6;
pub const ALONG: usize = ACROSS + 1;

pub struct Filters {
    /// For each kernel and component.
    filters: [[Filter; 3]; 2],
    real: Array3<f64>,
}

/// The factors of each block of kx, of each ky and of each kz.
struct Filter(Vec<Cx>, [Vec<Complex64>; 2]);

impl Filters {
    pub fn new(layout: &Layout) -> Self {
        let filters =
            |kernel| Axis::ALL.map(|component| Filter::new(layout.grid, kernel, component));
        Self {
            filters: [Kernel::Solenoidal, Kernel::Peskin].map(filters),
            real: Array3::zeros(layout.real_shape()),
        }
    }

    /// Sets the block's own lines to what `kernel` should weight. Collective.
    pub fn fill(&mut self, block: &mut Block, flow: &mut Flow, kernel: Kernel) {
        for axis in flow.grid.axes() {
            let Filter(x, [y, z]) = &self.filters[kernel as usize][axis];
            flow.realise(&mut self.real, flow.velocity_fields(), |_, state, wave| {
                let factor = x[wave.column.block] * Cx::splat(y[wave.column.ky] * z[wave.kz]);
                state.velocity(wave)[axis] * factor
            });
            block.copy_component(axis, &self.real);
        }
    }
}

impl Filter {
    fn new(grid: Grid, kernel: Kernel, component: Axis) -> Self {
        let factor = |axis: Axis, index: usize| {
            let angle = 0.5 * grid.wavenumber(axis, index) * grid.spacing()[axis];
            let (sine, cosine) = libm::sincos(angle);
            let (shift, taps) = match axis == component {
                true => (Complex64::ONE, ALONG),
                false => (Complex64::new(cosine, sine), ACROSS),
            };
            let is_divided = kernel == Kernel::Solenoidal && angle != 0.0;
            if is_divided { shift * (angle / sine).powi(taps as i32) } else { shift }
        };
        let block = |block: usize| {
            let kx = |lane: usize| (block * LANES + lane).saturating_sub(1).min(grid.cells[0] / 2);
            let factors: [Complex64; LANES] = from_fn(|lane| factor(Axis::X, kx(lane)));
            Cx { re: Quad(factors.map(|one| one.re)), im: Quad(factors.map(|one| one.im)) }
        };
        let along = |axis: Axis| (0..grid.cells[axis]).map(|index| factor(axis, index)).collect();
        Self((0..grid.blocks()).map(block).collect(), [along(Axis::Y), along(Axis::Z)])
    }
}
