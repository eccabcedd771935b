//! The sweep that replaces the fields by their advection.
//!
//! The projection ignores gradients, so the gradient ∇ψ with ∂ψ/∂x = A_x − mean(A_x) is subtracted
//! along each line of x. What is left of A_x is only its mean, which fits in a spare slot, and two
//! fields go to the transform instead of three.

mod real_space;
mod stencils;

use bytemuck::{cast, cast_slice_mut};

pub use real_space::*;
pub use stencils::{crossing_rate, momentum, splat_times};

use self::stencils::add_transport;
use super::case::{Case, vector};
use crate::grid::{Axis, Layout, Phase, Transform};
use crate::simd::{Buffer, Pack, Precision, Quad, in_either_precision};

pub struct Advection {
    /// ψ/Δx in rows −1 to m − 1: of this plane up to the present row, then of the one below.
    potential: Buffer<Quad>,
    /// One row of A_y, of A_z, and of the running sum of A_x.
    rows: Buffer<Quad>,
    mean_gradients: Vec<[f64; 3]>,
}

impl Advection {
    pub fn new(case: &Case, layout: &Layout) -> Self {
        let nx = layout.grid.cells[0];
        let gradients = case.scalars.iter().map(|scalar| vector(scalar.mean_gradient.as_ref()));
        Self {
            potential: Buffer::zeroed((layout.most_rows() + 1) * nx),
            rows: Buffer::zeroed(3 * nx),
            mean_gradients: gradients.collect(),
        }
    }

    /// Returns the largest crossing rate on this rank, if asked.
    pub fn sweep(
        &mut self,
        space: &mut RealSpace,
        transform: &mut Transform,
        precision: Precision,
        measures_rate: bool,
    ) -> f64 {
        let (nx, mut rate) = (space.grid.cells[0], 0.0f64);
        space.sweep(transform, precision, true, |space, transform, plane| {
            if plane < 0 {
                for (here, line) in space.rows(plane).zip(self.potential.chunks_mut(nx).skip(1)) {
                    potential_alone(precision, space, here, line, false);
                }
                return;
            }
            let last = Row { plane, row: space.window.rows - 1 };
            potential_alone(precision, space, last, &mut self.potential, true);
            for here in space.rows(plane) {
                if measures_rate {
                    let rates = fastest(precision, space, here);
                    let own = space.window.own_lanes(here.row);
                    rate = own.fold(rate, |rate, (lane, _)| rate.max(rates.lane(precision, lane)));
                }
                self.advect_row(space, transform, here);
            }
        });
        rate
    }

    fn advect_row(&mut self, space: &RealSpace, transform: &mut Transform, here: Row) {
        let (nx, precision) = (space.grid.cells[0], space.window.precision);
        let mut write = |field: usize, values: &mut [Quad], spare: Quad| {
            transform.stopwatch.lap(Phase::Stencils);
            space.window.write(transform, (field, here.plane as usize, here.row), values, spare);
        };
        let mut spare =
            advect_momentum(precision, space, here, &mut self.potential, &mut self.rows);
        let velocity_fields = space.grid.dimensions - 1;
        for (field, values) in self.rows.chunks_mut(nx).take(velocity_fields).enumerate() {
            write(field, values, std::mem::take(&mut spare));
        }
        for (field, &gradient) in (velocity_fields..).zip(&self.mean_gradients) {
            advect_scalar(precision, space, here, field, gradient, &mut self.rows);
            write(field, &mut self.rows[..nx], Quad::default());
        }
    }
}

/// ψ/Δx at each x, from the running sums of A_x.
struct Ramp<P> {
    mean: P,
    count: P,
}

impl<P: Pack> Ramp<P> {
    #[inline(always)]
    fn new(sum: P, nx: usize) -> Self {
        Self { mean: sum * P::splat((nx as f64).recip()), count: P::splat(0.0) }
    }

    #[inline(always)]
    fn level(&mut self, running_sum: P) -> P {
        self.count = self.count + P::splat(1.0);
        self.count.mul_from(self.mean, running_sum)
    }
}

in_either_precision! {
    /// Leaves A − ∇ψ in the first two of `rows`, and returns the sum of A_x along the line.
    fn advect_momentum<P>(
        space: &RealSpace,
        here: Row,
        potential: &mut [Quad],
        rows: &mut [Quad],
    ) -> Quad {
        let (nx, u) = (space.grid.cells[0], space.velocity::<P>(here));
        let (along_y, rest) = cast_slice_mut::<Quad, P>(rows).split_at_mut(nx);
        let (along_z, sums) = rest.split_at_mut(nx);
        let (sums, per_cell) = (&mut sums[..nx], splat_times(space.per_cell, 0.25));
        let mut sum = P::splat(0.0);
        for x in 0..nx {
            sum = sum + momentum(&u, x, Axis::X, &per_cell);
            (sums[x], along_y[x], along_z[x]) =
                (sum, momentum(&u, x, Axis::Y, &per_cell), momentum(&u, x, Axis::Z, &per_cell));
        }

        let (beside, below) =
            cast_slice_mut::<Quad, P>(potential)[here.row * nx..].split_at_mut(nx);
        let [_, per_y, per_z] = splat_times::<P>(space.per_cell, space.grid.spacing()[0]);
        let (below, mut ramp) = (&mut below[..nx], Ramp::new(sum, nx));
        for x in 0..nx {
            let potential = ramp.level(sums[x]);
            along_y[x] = (potential - beside[x]).mul_from(per_y, along_y[x]);
            along_z[x] = (potential - below[x]).mul_from(per_z, along_z[x]);
            below[x] = potential;
        }
        cast(sum)
    }
}

in_either_precision! {
    /// ψ/Δx of a row; or, if it `rolls`, of the lines that come m before that row's.
    fn potential_alone<P>(space: &RealSpace, here: Row, out: &mut [Quad], rolls: bool) {
        let (nx, u) = (space.grid.cells[0], space.velocity::<P>(here));
        let (out, per_cell) = (&mut cast_slice_mut(out)[..nx], splat_times(space.per_cell, 0.25));
        let mut sum = P::splat(0.0);
        for (x, out) in out.iter_mut().enumerate() {
            sum = sum + momentum(&u, x, Axis::X, &per_cell);
            *out = sum;
        }
        let mut ramp = Ramp::new(sum, nx);
        for out in out {
            let potential = ramp.level(*out);
            *out = if rolls { potential.roll_up() } else { potential };
        }
    }
}

in_either_precision! {
    fn advect_scalar<P>(
        space: &RealSpace,
        here: Row,
        field: usize,
        mean_gradient: [f64; 3],
        out: &mut [Quad],
    ) {
        let fields = (&space.field::<P>(field, here), &space.velocity(here));
        let factors = [splat_times(space.per_cell, 0.5), splat_times(mean_gradient, 0.5)];
        for (x, out) in cast_slice_mut::<Quad, P>(out)[..space.grid.cells[0]].iter_mut().enumerate() {
            let along_x = add_transport(P::splat(0.0), fields, x, Axis::X, &factors);
            let in_plane = add_transport(along_x, fields, x, Axis::Y, &factors);
            *out = add_transport(in_plane, fields, x, Axis::Z, &factors);
        }
    }
}

in_either_precision! {
    fn fastest<P>(space: &RealSpace, here: Row) -> Quad {
        let (u, per_cell) = (space.velocity::<P>(here), splat_times(space.per_cell, 1.0));
        let mut rate = P::splat(0.0);
        for x in 0..space.grid.cells[0] {
            rate = rate.max(crossing_rate(&u, x, &per_cell));
        }
        cast(rate)
    }
}
