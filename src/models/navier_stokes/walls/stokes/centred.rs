//! The tridiagonal solve of a field at the centres: a scalar, or the horizontal velocity across
//! (kx, ky).
//!
//! With H the cells' heights and c the faces' conductances, H ṫ = −D S t + H f + noise, where
//!
//! ```text
//! (S t)[k] = κ² h[k] t[k] + c[k] (t[k] − t[k − 1]) + c[k + 1] (t[k] − t[k + 1]).
//! ```
//!
//! Noise of covariance S is one deviate for each cell's sides and one for each face. The pivots of
//! H + βS are sums of positive terms, so nothing cancels however large β is.

use bytemuck::{Zeroable, cast};

use super::{Entry, Weights};
use crate::simd::{Cx, Four, Lanes, Pack, Pair, Quad};

/// A cell and its upper face.
#[derive(Clone, Copy)]
pub struct Cell {
    height: f64,
    root_height: f64,
    conductance: f64,
    root_conductance: f64,
}

pub fn cells(heights: &[f64], conductances: &[f64]) -> Vec<Cell> {
    let cell = |(&height, &conductance): (&f64, &f64)| Cell {
        height,
        root_height: height.sqrt(),
        conductance,
        root_conductance: conductance.sqrt(),
    };
    heights.iter().zip(&conductances[1..]).map(cell).collect()
}

/// What the cells below add to the next one's right-hand side, and to its pivot.
pub type Front = [Cx; 2];

/// At the bottom wall, which has this `conductance` and this `deviate`.
pub fn first_front(weights: &Weights, conductance: f64, deviate: Cx) -> Front {
    let flux = deviate.scale(weights.noise * Quad::splat(conductance.sqrt()));
    [flux, Cx { re: Quad::splat(weights.beta * conductance), ..Cx::zeroed() }]
}

/// Eliminates upward. `white` has two deviates for each cell, `stride` apart.
#[inline(always)]
pub fn eliminate<V: Lanes>(
    (cells, weights): (&[Cell], &Weights),
    (state, pushes): (&[Cx], &[Cx]),
    (white, stride): (&[Cx], usize),
    front: &mut Front,
    entries: &mut [Entry],
) {
    let (real, four) = (Four::<V>::real, cast::<Cx, Four<V>>);
    let (square, noise, beta) = (V::load(weights.square), V::load(weights.noise), weights.beta);
    let mass = square.mul_add(V::splat(beta), V::splat(1.0));
    let (sideways, inertia) = (noise * square.sqrt(), real(V::splat(weights.inertia)));
    let (mut pending, mut below) = (four(front[0]), V::load(front[1].re));
    for (plane, (cell, entry)) in cells.iter().zip(entries).enumerate() {
        let (height, link) = (V::splat(cell.height), V::splat(beta * cell.conductance));
        let own = mass.mul_add(height, below);
        let inverse = V::splat(1.0) / (own + link);
        let ratio = link * inverse;
        below = ratio * own;

        let mut source =
            four(state[plane]).scale_add(inertia, four(pushes[plane])).scale(real(height));
        let mut flux = Four::<V>::zeroed();
        if let Some(white) = white.get(plane * stride..plane * stride + 2) {
            flux = four(white[0]).scale(real(noise * V::splat(cell.root_conductance)));
            source = four(white[1])
                .scale_add(real(sideways * V::splat(cell.root_height)), source - flux);
        }
        let sum = source + pending;
        pending = sum.scale_add(real(ratio), flux);
        (entry.value, entry.ratios[0]) = (cast(sum.scale(real(inverse))), ratio.quad());
    }
    (front[0], front[1].re) = (cast(pending), below.quad());
}

/// Substitutes downward from the solution in the cell `above`, and sets the `state`.
#[inline(always)]
pub fn substitute<V: Lanes>(entries: &[Entry], keep: f64, above: &mut Cx, state: &mut [Cx]) {
    let (real, four) = (Four::<V>::real, cast::<Cx, Four<V>>);
    let (mut solution, keep) = (four(*above), real(V::splat(keep)));
    for (entry, value) in entries.iter().zip(state).rev() {
        solution = solution.scale_add(real(V::load(entry.ratios[0])), four(entry.value));
        *value = cast(four(*value).scale_add(keep, solution));
    }
    *above = cast(solution);
}
