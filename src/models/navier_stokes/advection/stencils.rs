//! Centred advection on the staggered grid (Bell et al., A14), which conserves energy and variance.
//! Each stencil is written once, for any axis and either precision.

use super::real_space::{Around, HERE, moved};
use crate::grid::Axis;
use crate::simd::Pack;

/// The difference along `b` of four times the flux of momentum `a`, without the part that carries
/// the face's own momentum. Over the three axes that part adds up to the divergence, which is zero.
#[inline(always)]
fn carried<V: Pack>(u: &[Around<V>; 3], x: usize, a: Axis, b: Axis) -> V {
    let (behind, ahead) = (moved(HERE, b, -1), moved(HERE, b, 1));
    let inflow = u[b].pair(x, moved(HERE, a, -1), a) * u[a].at(x, behind);
    u[b].pair(x, moved(ahead, a, -1), a).mul_add(u[a].at(x, ahead), -inflow)
}

/// Component `a` of ∇·(u u) on its face. `per_cell` is 1/(4Δ).
#[inline(always)]
pub fn momentum<V: Pack>(u: &[Around<V>; 3], x: usize, a: Axis, per_cell: &[V; 3]) -> V {
    let along_x = carried(u, x, a, Axis::X) * per_cell[0];
    let in_plane = carried(u, x, a, Axis::Y).mul_add(per_cell[1], along_x);
    carried(u, x, a, Axis::Z).mul_add(per_cell[2], in_plane)
}

/// The same for the component along the last axis, where the cells behind and ahead of its face have
/// unequal `shares` of the flux through its sides. `per_gap` is 1/(4Δ), with the face's gap for Δ.
#[inline(always)]
pub fn stretched_momentum<V: Pack>(
    u: &[Around<V>; 3],
    x: usize,
    a: Axis,
    (per_gap, [lower, upper]): (&[V; 3], [V; 2]),
) -> V {
    let mut sum = carried(u, x, a, a) * per_gap[a];
    for b in a.others() {
        let (behind, ahead) = (moved(HERE, b, -1), moved(HERE, b, 1));
        let inflow = u[b].at(x, moved(HERE, a, -1)).mul_add(lower, u[b].at(x, HERE) * upper);
        let outflow = u[b].at(x, moved(ahead, a, -1)).mul_add(lower, u[b].at(x, ahead) * upper);
        let net = outflow.mul_add(u[a].at(x, ahead), -(inflow * u[a].at(x, behind)));
        sum = net.mul_add(per_gap[b], sum);
    }
    sum
}

/// Σ |u_a|/Δ_a on a cell's low faces.
#[inline(always)]
pub fn crossing_rate<V: Pack>(u: &[Around<V>; 3], x: usize, per_cell: &[V; 3]) -> V {
    u[0].at(x, HERE).abs() * per_cell[0]
        + u[1].at(x, HERE).abs() * per_cell[1]
        + u[2].at(x, HERE).abs() * per_cell[2]
}

/// `sum` and the part along `b` of ∇·(c u) + G·u at the cell's centre, given 1/(2Δ) and G/2.
#[inline(always)]
pub fn add_transport<V: Pack>(
    sum: V,
    (c, u): (&Around<V>, &[Around<V>; 3]),
    x: usize,
    b: Axis,
    [per_cell, gradient]: &[[V; 3]; 2],
) -> V {
    let (low, high) = (u[b].at(x, HERE), u[b].at(x, moved(HERE, b, 1)));
    let outflow = c.pair(x, HERE, b).mul_add(per_cell[b], gradient[b]);
    let inflow = c.pair(x, moved(HERE, b, -1), b).mul_add(per_cell[b], -gradient[b]);
    outflow.mul_add(high, inflow.mul_from(low, sum))
}

/// `vector` times `factor`, in every lane.
#[inline(always)]
pub fn splat_times<V: Pack>(vector: [f64; 3], factor: f64) -> [V; 3] {
    [V::splat(factor * vector[0]), V::splat(factor * vector[1]), V::splat(factor * vector[2])]
}
