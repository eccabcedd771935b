//! The forces that depend on the fields: the Coriolis force −2Ω × u, and each scalar's buoyancy.
//!
//! Each takes to a face the mean of the values around it. The means between two components are
//! each other's transpose, so rotation does no work. `forces::Couplings` has the same terms on
//! Fourier modes, and the frequencies that the case alone gives them.

use bytemuck::{cast, cast_slice_mut};

use super::real_space::{HERE, RealSpace, Row, moved};
use crate::grid::Axis;
use crate::models::navier_stokes::case::{Case, vector};
use crate::models::navier_stokes::forces::magnitude;
use crate::simd::{Quad, in_either_precision};

pub struct Body {
    rotation: [f64; 3],
    /// Of each scalar.
    buoyancies: Vec<[f64; 3]>,
    pub(super) mean_gradients: Vec<[f64; 3]>,
}

impl Body {
    pub fn new(case: &Case) -> Self {
        let scalars = || case.scalars.iter();
        Self {
            rotation: case.rotation(),
            buoyancies: scalars().map(|scalar| vector(scalar.buoyancy.as_ref())).collect(),
            mean_gradients: scalars().map(|scalar| vector(scalar.mean_gradient.as_ref())).collect(),
        }
    }

    pub fn acts_along(&self, axis: Axis) -> bool {
        axis.others().iter().any(|&other| self.rotation[other] != 0.0)
            || self.buoyancies.iter().any(|buoyancy| buoyancy[axis] != 0.0)
    }

    pub fn is_buoyant(&self) -> bool {
        self.buoyancies.as_flattened().iter().any(|&part| part != 0.0)
    }
}

in_either_precision! {
    /// Subtracts component `a` of the force from one row of `out`.
    pub fn subtract_body_force<P>(
        forces: &Body,
        space: &RealSpace,
        here: Row,
        a: Axis,
        out: &mut [Quad],
    ) {
        let out = &mut cast_slice_mut::<Quad, P>(out)[..space.grid.cells[0]];
        let (behind, [b, c]) = (moved(HERE, a, -1), a.others());
        let [lower, upper] = space.shares::<P>(here, a);
        for (other, spin) in [(c, forces.rotation[b]), (b, -forces.rotation[c])] {
            if spin != 0.0 {
                let u = &space.velocity::<P>(here)[other];
                let weights = [lower * P::splat(0.5 * spin), upper * P::splat(0.5 * spin)];
                for (offset, weight) in [behind, HERE].into_iter().zip(weights) {
                    let (near, far) = (u.line(offset), u.line(moved(offset, other, 1)));
                    for ((out, &near), &far) in out.iter_mut().zip(near).zip(far) {
                        *out = (near + far).mul_add(weight, *out);
                    }
                }
            }
        }
        for (number, buoyancy) in forces.buoyancies.iter().enumerate() {
            if buoyancy[a] != 0.0 {
                let scalar = space.field::<P>(space.grid.dimensions - 1 + number, here);
                let weight = P::splat(0.5 * buoyancy[a]);
                let sides = scalar.line(behind).iter().zip(scalar.line(HERE));
                for (out, (&low, &high)) in out.iter_mut().zip(sides) {
                    *out = (low + high).mul_from(weight, *out);
                }
            }
        }
    }
}

in_either_precision! {
    /// A bound along a row on N², the square of the rate at which buoyancy turns the fluid over or
    /// makes it oscillate: the sum over the scalars of |b| Σ|∂c/∂x_a|.
    pub fn buoyancy_rate_squared<P>(forces: &Body, space: &RealSpace, here: Row) -> Quad {
        let mut per_gap = space.per_gap::<P>(here, 1.0);
        if space.heights.is_some() {
            // The neighbour of the lowest cell is the highest, which no gradient joins it to.
            let last = space.grid.last_axis() as usize;
            per_gap[last] = per_gap[last] * space.by_level(here, |_, level| f64::from(level > 0));
        }
        let mut total = P::splat(0.0);
        for (number, (&buoyancy, mean)) in
            forces.buoyancies.iter().zip(&forces.mean_gradients).enumerate()
        {
            let scalar = space.field::<P>(space.grid.dimensions - 1 + number, here);
            let mut steepest = P::splat(0.0);
            for x in 0..space.grid.cells[0] {
                let mut slope = P::splat(0.0);
                for axis in Axis::ALL {
                    let rise = scalar.rise(x, moved(HERE, axis, -1), axis);
                    slope = slope + rise.mul_add(per_gap[axis], P::splat(mean[axis])).abs();
                }
                steepest = steepest.max(slope);
            }
            total = steepest.mul_add(P::splat(magnitude(buoyancy)), total);
        }
        cast(total)
    }
}
