//! The sweep that replaces the fields by their advection.
//!
//! The projection ignores gradients, so the gradient ∇ψ with ∂ψ/∂x = A_x − mean(A_x) is subtracted
//! along each line of x. What is left of A_x is only its mean, which fits in a spare slot, and two
//! fields go to the transform instead of three.
//!
//! Between walls the sweep is still periodic: the normal velocity of the first face is zero, so
//! nothing is carried from one wall to the other.

mod body;
mod heights;
mod real_space;
mod stencils;

use bytemuck::{cast, cast_slice_mut};

pub use body::Body;
pub use heights::Heights;
pub use real_space::*;
pub use stencils::{crossing_rate, momentum, splat_times};

use self::body::{buoyancy_rate_squared, subtract_body_force};
use self::stencils::{add_transport, stretched_momentum};
use super::case::Case;
use crate::grid::{Axis, Layout, Phase, Transform};
use crate::simd::{Buffer, Pack, Precision, Quad, in_either_precision};

pub struct Advection {
    /// ψ/Δx in rows −1 to m − 1: of this plane up to the present row, then of the one below.
    potential: Buffer<Quad>,
    /// One row of A_y, of A_z, of the running sum of A_x, and of a force along x.
    rows: Buffer<Quad>,
    pub body: Body,
    /// The axes along which this sweep subtracts the body's forces from the advection.
    forced: [bool; 3],
    is_stretched: bool,
}

impl Advection {
    pub fn new(case: &Case, layout: &Layout) -> Self {
        let nx = layout.grid.cells[0];
        Self {
            potential: Buffer::zeroed((layout.most_rows() + 1) * nx),
            rows: Buffer::zeroed(4 * nx),
            body: Body::new(case),
            forced: [false; 3],
            is_stretched: case.grid.stretching.is_some_and(|stretching| *stretching > 0.0),
        }
    }

    /// Sweeps for the advection less rotation and buoyancy. If asked, returns the fastest rate on
    /// this rank at which the flow crosses a cell, or at which buoyancy turns it over.
    pub fn sweep(
        &mut self,
        space: &mut RealSpace,
        transform: &mut Transform,
        precision: Precision,
        measures_rate: bool,
    ) -> f64 {
        self.forced = Axis::ALL.map(|axis| self.body.acts_along(axis));
        self.sweep_rows(space, transform, precision, measures_rate)
    }

    /// Sweeps for the advection alone, in double precision.
    pub fn sweep_bare(&mut self, space: &mut RealSpace, transform: &mut Transform) {
        self.forced = [false; 3];
        self.sweep_rows(space, transform, Precision::Double, false);
    }

    /// One component of the advection less rotation and buoyancy, along a row of doubles.
    pub fn component(body: &Body, space: &RealSpace, here: Row, axis: Axis, out: &mut [Quad]) {
        if axis == space.grid.last_axis() {
            advect_stretched(Precision::Double, space, here, out);
        } else {
            let (u, per_side) = (space.velocity(here), space.per_side(here, 0.25));
            out.iter_mut().enumerate().for_each(|(x, out)| *out = momentum(&u, x, axis, &per_side));
        }
        subtract_body_force(Precision::Double, body, space, here, axis, out);
    }

    fn sweep_rows(
        &mut self,
        space: &mut RealSpace,
        transform: &mut Transform,
        precision: Precision,
        measures_rate: bool,
    ) -> f64 {
        let mut rate = 0.0f64;
        space.sweep(transform, precision, true, |space, transform, plane| {
            if plane < 0 {
                return space.rows(plane).for_each(|here| self.potential_alone(space, here, false));
            }
            self.potential_alone(space, Row { plane, row: space.window.rows - 1 }, true);
            for here in space.rows(plane) {
                if measures_rate {
                    rate = rate.max(self.rate(space, here));
                }
                self.advect_row(space, transform, here);
            }
        });
        rate
    }

    fn rate(&self, space: &RealSpace, here: Row) -> f64 {
        let precision = space.window.precision;
        let largest = |lines: Quad| {
            let own = space.window.own_lanes(here.row);
            own.map(|(lane, _)| lines.lane(precision, lane)).fold(0.0, f64::max)
        };
        let crossing = largest(fastest(precision, space, here));
        if !self.body.is_buoyant() {
            return crossing;
        }
        crossing.max(largest(buoyancy_rate_squared(precision, &self.body, space, here)).sqrt())
    }

    /// Keeps ψ/Δx of a row; or, if it `rolls`, of the lines that come m before that row's.
    fn potential_alone(&mut self, space: &RealSpace, here: Row, rolls: bool) {
        let (nx, precision) = (space.grid.cells[0], space.window.precision);
        sum_along_x(precision, space, here, &mut self.rows[2 * nx..]);
        self.force_along_x(space, here);
        let out = &mut self.potential[if rolls { 0 } else { here.row + 1 } * nx..][..nx];
        level(precision, &self.rows[2 * nx..3 * nx], out, rolls);
    }

    fn force_along_x(&mut self, space: &RealSpace, here: Row) {
        if self.forced[Axis::X] {
            let (nx, precision) = (space.grid.cells[0], space.window.precision);
            let (sums, force) = self.rows[2 * nx..].split_at_mut(nx);
            force.fill(Quad::default());
            subtract_body_force(precision, &self.body, space, here, Axis::X, force);
            add_running_sums(precision, force, sums);
        }
    }

    fn advect_row(&mut self, space: &RealSpace, transform: &mut Transform, here: Row) {
        let (nx, precision) = (space.grid.cells[0], space.window.precision);
        let velocity_fields = space.grid.dimensions - 1;
        advect_momentum(precision, space, here, &mut self.rows);
        if self.is_stretched {
            advect_stretched(precision, space, here, &mut self.rows[(velocity_fields - 1) * nx..]);
        }
        self.force_along_x(space, here);
        for (axis, row) in space.grid.axes().skip(1).zip(self.rows.chunks_mut(nx)) {
            if self.forced[axis] {
                subtract_body_force(precision, &self.body, space, here, axis, row);
            }
        }
        let mut spare =
            subtract_gradient(precision, space, here, &mut self.potential, &mut self.rows);

        let mut write = |field: usize, values: &mut [Quad], spare: Quad| {
            transform.stopwatch.lap(Phase::Stencils);
            space.window.write(transform, (field, here.plane as usize, here.row), values, spare);
        };
        for (field, values) in self.rows.chunks_mut(nx).take(velocity_fields).enumerate() {
            write(field, values, std::mem::take(&mut spare));
        }
        for (field, &gradient) in (velocity_fields..).zip(&self.body.mean_gradients) {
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
    /// Sets `rows` to A_y, A_z and the running sums of A_x.
    fn advect_momentum<P>(space: &RealSpace, here: Row, rows: &mut [Quad]) {
        let (nx, u) = (space.grid.cells[0], space.velocity::<P>(here));
        let (along_y, rest) = cast_slice_mut::<Quad, P>(rows).split_at_mut(nx);
        let (along_z, sums) = rest.split_at_mut(nx);
        let (sums, per_cell) = (&mut sums[..nx], space.per_side(here, 0.25));
        let mut sum = P::splat(0.0);
        for x in 0..nx {
            sum = sum + momentum(&u, x, Axis::X, &per_cell);
            (sums[x], along_y[x], along_z[x]) =
                (sum, momentum(&u, x, Axis::Y, &per_cell), momentum(&u, x, Axis::Z, &per_cell));
        }
    }
}

in_either_precision! {
    /// The component of A along a stretched axis.
    fn advect_stretched<P>(space: &RealSpace, here: Row, out: &mut [Quad]) {
        let (nx, u) = (space.grid.cells[0], space.velocity::<P>(here));
        let out = &mut cast_slice_mut::<Quad, P>(out)[..nx];
        let weights = (&space.per_gap(here, 0.25), space.shares(here, space.grid.last_axis()));
        if space.grid.dimensions == 2 {
            for (x, out) in out.iter_mut().enumerate() {
                *out = stretched_momentum(&u, x, Axis::Y, weights);
            }
        } else {
            for (x, out) in out.iter_mut().enumerate() {
                *out = stretched_momentum(&u, x, Axis::Z, weights);
            }
        }
    }
}

in_either_precision! {
    /// Leaves A − ∇ψ in the first two of `rows`, and returns the sum of A_x along the line.
    fn subtract_gradient<P>(
        space: &RealSpace,
        here: Row,
        potential: &mut [Quad],
        rows: &mut [Quad],
    ) -> Quad {
        let nx = space.grid.cells[0];
        let (along_y, rest) = cast_slice_mut::<Quad, P>(rows).split_at_mut(nx);
        let (along_z, sums) = rest.split_at_mut(nx);
        let (beside, below) =
            cast_slice_mut::<Quad, P>(potential)[here.row * nx..].split_at_mut(nx);
        let [_, per_y, per_z] = space.per_gap::<P>(here, space.grid.spacing()[0]);
        let (sums, below) = (&sums[..nx], &mut below[..nx]);
        let mut ramp = Ramp::new(sums[nx - 1], nx);
        for x in 0..nx {
            let potential = ramp.level(sums[x]);
            along_y[x] = (potential - beside[x]).mul_from(per_y, along_y[x]);
            along_z[x] = (potential - below[x]).mul_from(per_z, along_z[x]);
            below[x] = potential;
        }
        cast(sums[nx - 1])
    }
}

in_either_precision! {
    /// The running sums of A_x alone.
    fn sum_along_x<P>(space: &RealSpace, here: Row, out: &mut [Quad]) {
        let (nx, u) = (space.grid.cells[0], space.velocity::<P>(here));
        let (per_cell, mut sum) = (space.per_side(here, 0.25), P::splat(0.0));
        for (x, out) in cast_slice_mut::<Quad, P>(out)[..nx].iter_mut().enumerate() {
            sum = sum + momentum(&u, x, Axis::X, &per_cell);
            *out = sum;
        }
    }
}

in_either_precision! {
    fn add_running_sums<P>(terms: &[Quad], sums: &mut [Quad]) {
        let mut sum = P::splat(0.0);
        for (out, &term) in cast_slice_mut::<Quad, P>(sums).iter_mut().zip(terms) {
            sum = sum + cast(term);
            *out = *out + sum;
        }
    }
}

in_either_precision! {
    /// ψ/Δx from the running `sums`, moved up by a lane if it `rolls`.
    fn level<P>(sums: &[Quad], out: &mut [Quad], rolls: bool) {
        let mut ramp = Ramp::<P>::new(cast(sums[sums.len() - 1]), sums.len());
        for (out, &sum) in cast_slice_mut::<Quad, P>(out).iter_mut().zip(sums) {
            let potential = ramp.level(cast(sum));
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
        let factors = [space.per_side(here, 0.5), splat_times(mean_gradient, 0.5)];
        for (x, out) in cast_slice_mut::<Quad, P>(out)[..space.grid.cells[0]].iter_mut().enumerate() {
            let along_x = add_transport(P::splat(0.0), fields, x, Axis::X, &factors);
            let in_plane = add_transport(along_x, fields, x, Axis::Y, &factors);
            *out = add_transport(in_plane, fields, x, Axis::Z, &factors);
        }
    }
}

in_either_precision! {
    fn fastest<P>(space: &RealSpace, here: Row) -> Quad {
        let (u, per_cell) = (space.velocity::<P>(here), space.per_side(here, 1.0));
        let mut rate = P::splat(0.0);
        for x in 0..space.grid.cells[0] {
            rate = rate.max(crossing_rate(&u, x, &per_cell));
        }
        cast(rate)
    }
}
