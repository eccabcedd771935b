//! Centred advection on the staggered grid (Bell et al., A14), which conserves energy and variance.
//!
//! The projection ignores gradients, so the gradient ∇ψ with ∂ψ/∂x = A_x − mean(A_x) is subtracted
//! along each line of x. What is left of A_x is only its mean, which fits in a spare slot, and two
//! fields go to the transform instead of three.

pub mod real_space;

use bytemuck::cast_slice_mut;

use crate::grid::{Axis, Layout, Phase, Transform};
use crate::models::navier_stokes::advection::real_space::{Around, HERE, RealSpace, Row, moved};
use crate::models::navier_stokes::case::{Case, vector};
use crate::simd::{Buffer, Lanes, Quad, vectorised};

/// Four times the flux of momentum `a` along `b`, half a cell behind its face, or `ahead` of it.
#[inline(always)]
fn flux<V: Lanes>(u: &[Around<V>; 3], x: usize, a: Axis, b: Axis, ahead: isize) -> V {
    let offset = moved(HERE, b, ahead);
    u[a].pair(x, moved(offset, b, -1), b) * u[b].pair(x, moved(offset, a, -1), a)
}

/// Component `a` of ∇·(u u) on its face. `per_cell` is 1/(4Δ).
#[inline(always)]
pub fn momentum<V: Lanes>(u: &[Around<V>; 3], x: usize, a: Axis, per_cell: &[V; 3]) -> V {
    (flux(u, x, a, Axis::X, 1) - flux(u, x, a, Axis::X, 0)) * per_cell[0]
        + (flux(u, x, a, Axis::Y, 1) - flux(u, x, a, Axis::Y, 0)) * per_cell[1]
        + (flux(u, x, a, Axis::Z, 1) - flux(u, x, a, Axis::Z, 0)) * per_cell[2]
}

/// Σ |u_a|/Δ_a on a cell's low faces.
#[inline(always)]
pub fn crossing_rate<V: Lanes>(u: &[Around<V>; 3], x: usize, per_cell: &[V; 3]) -> V {
    u[0].at(x, HERE).abs() * per_cell[0]
        + u[1].at(x, HERE).abs() * per_cell[1]
        + u[2].at(x, HERE).abs() * per_cell[2]
}

/// The part along `b` of ∇·(c u) + G·u at the cell's centre, given 1/(2Δ) and G/2.
#[inline(always)]
fn transport<V: Lanes>(
    c: &Around<V>,
    u: &[Around<V>; 3],
    x: usize,
    b: Axis,
    per_cell: &[V; 3],
    gradient: &[V; 3],
) -> V {
    let (low, high) = (u[b].at(x, HERE), u[b].at(x, moved(HERE, b, 1)));
    (c.pair(x, HERE, b) * high - c.pair(x, moved(HERE, b, -1), b) * low) * per_cell[b]
        + (low + high) * gradient[b]
}

/// `vector` times `factor`, in every lane.
#[inline(always)]
pub fn splat_times<V: Lanes>(vector: [f64; 3], factor: f64) -> [V; 3] {
    [V::splat(factor * vector[0]), V::splat(factor * vector[1]), V::splat(factor * vector[2])]
}

pub struct Advection {
    /// ψ in rows −1 to m − 1: of this plane up to the present row, and of the one below from there.
    potential: Buffer<Quad>,
    /// One row of A_y, of A_z, and of the running sum of A_x.
    rows: Buffer<Quad>,
    mean_gradients: Vec<[f64; 3]>,
}

impl Advection {
    pub fn new(case: &Case, layout: &Layout) -> Self {
        let nx = layout.grid.cells[0];
        Self {
            potential: Buffer::zeroed((layout.rows() + 1) * nx),
            rows: Buffer::zeroed(3 * nx),
            mean_gradients: case
                .scalars
                .iter()
                .map(|scalar| vector(scalar.mean_gradient.as_ref()))
                .collect(),
        }
    }

    /// Replaces the planes of `transform` by their advection, and returns the largest crossing rate
    /// on this rank if asked.
    pub fn sweep(
        &mut self,
        space: &mut RealSpace,
        transform: &mut Transform,
        measures_rate: bool,
    ) -> f64 {
        let (nx, velocity_fields) = (space.layout.grid.cells[0], space.layout.grid.dimensions - 1);
        let (fields, zero) = (velocity_fields + self.mean_gradients.len(), Quad::splat(0.0));
        let mut rate = zero;
        space.sweep(transform, |space, transform, here| {
            let sum = advect_momentum(space, here, &mut self.potential, &mut self.rows);
            // Ghosts are visited for their ψ alone.
            let Some((plane, row)) = here.own() else { return };
            if measures_rate {
                rate = rate.max(fastest(space, here));
            }
            transform.stopwatch.lap(Phase::Stencils);
            for (field, values) in self.rows.chunks_mut(nx).take(velocity_fields).enumerate() {
                transform.write_row(
                    field,
                    fields,
                    row,
                    values,
                    if field == 0 { sum } else { zero },
                );
            }
            for (field, &gradient) in (velocity_fields..).zip(&self.mean_gradients) {
                advect_scalar(space, here, field, gradient, &mut self.rows);
                transform.stopwatch.lap(Phase::Stencils);
                transform.write_row(field, fields, row, &mut self.rows[..nx], zero);
            }
            if row + 1 == space.layout.rows() {
                transform.close_plane(plane, fields);
            }
        });
        rate.0.into_iter().fold(0.0, f64::max)
    }
}

vectorised! {
    /// Leaves A − ∇ψ in the first two of `rows`, and returns the sum of A_x along the line.
    fn advect_momentum<V>(
        space: &RealSpace,
        here: Row,
        potential: &mut [Quad],
        rows: &mut [Quad],
    ) -> Quad {
        let grid = &space.layout.grid;
        let (nx, u) = (grid.cells[0], space.velocity::<V>(here));
        let (along_y, rest) = cast_slice_mut::<Quad, V>(rows).split_at_mut(nx);
        let (along_z, sums) = rest.split_at_mut(nx);
        let (sums, per_cell) = (&mut sums[..nx], splat_times(grid.inverse_spacing(), 0.25));
        let mut sum = V::splat(0.0);
        for x in 0..nx {
            sum = sum + momentum(&u, x, Axis::X, &per_cell);
            (sums[x], along_y[x], along_z[x]) =
                (sum, momentum(&u, x, Axis::Y, &per_cell), momentum(&u, x, Axis::Z, &per_cell));
        }

        let (before, rest) =
            cast_slice_mut::<Quad, V>(potential).split_at_mut((here.row + 1) as usize * nx);
        let (below, beside) = (&mut rest[..nx], before.rchunks_exact(nx).next().unwrap_or(sums));
        let ([_, per_dy, per_dz], dx) =
            (splat_times::<V>(grid.inverse_spacing(), 1.0), V::splat(grid.spacing()[0]));
        let (mean, mut count) = (sum / V::splat(nx as f64), V::splat(0.0));
        for x in 0..nx {
            count = count + V::splat(1.0);
            let potential = (sums[x] - count * mean) * dx;
            along_y[x] = along_y[x] - (potential - beside[x]) * per_dy;
            along_z[x] = along_z[x] - (potential - below[x]) * per_dz;
            below[x] = potential;
        }
        sum.quad()
    }
}

vectorised! {
    fn advect_scalar<V>(
        space: &RealSpace,
        here: Row,
        field: usize,
        mean_gradient: [f64; 3],
        out: &mut [Quad],
    ) {
        let grid = &space.layout.grid;
        let (c, u) = (space.scalar::<V>(field, here), space.velocity(here));
        let (per_cell, gradient) =
            (splat_times(grid.inverse_spacing(), 0.5), splat_times(mean_gradient, 0.5));
        for (x, out) in cast_slice_mut::<Quad, V>(out)[..grid.cells[0]].iter_mut().enumerate() {
            *out = transport(&c, &u, x, Axis::X, &per_cell, &gradient)
                + transport(&c, &u, x, Axis::Y, &per_cell, &gradient)
                + transport(&c, &u, x, Axis::Z, &per_cell, &gradient);
        }
    }
}

vectorised! {
    fn fastest<V>(space: &RealSpace, here: Row) -> Quad {
        let (u, per_cell) =
            (space.velocity::<V>(here), splat_times(space.layout.grid.inverse_spacing(), 1.0));
        let mut rate = V::splat(0.0);
        for x in 0..space.layout.grid.cells[0] {
            rate = rate.max(crossing_rate(&u, x, &per_cell));
        }
        rate.quad()
    }
}
