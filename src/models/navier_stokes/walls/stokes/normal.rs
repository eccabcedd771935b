//! The pentadiagonal solve of w, the velocity across the walls, which needs no pressure.
//!
//! Continuity gives the horizontal velocity along (kx, ky) from w. With g the gaps and h the heights,
//! the energy of the two is w† B w/κ², and their dissipation is ν w† Bᵀ C B w/κ², where
//!
//! ```text
//! (B w)[k] = κ² g[k] w[k] + (w[k] − w[k − 1])/h[k − 1] + (w[k] − w[k + 1])/h[k]
//! ```
//!
//! is in proportion to the vorticity on face k, and C holds the faces' conductances. The walls' own
//! faces count in C if they do not slip. So B ẇ = −ν Bᵀ C B w + q + Bᵀ √C ξ, with one deviate ξ on
//! each face, and Crank-Nicolson keeps the equilibrium B⁻¹ at any step. A force (f_v, f_w) gives
//! q[k] = κ² g[k] f_w[k] + g_y (f_v[k] − f_v[k − 1]).
//!
//! Each plane adds to the rows of three faces, and completes the lowest. So a host needs nothing of
//! the planes below it but the *front* of the elimination, and nothing of those above but two values.

use bytemuck::{Zeroable, cast};

use super::{Entry, Weights};
use crate::models::navier_stokes::advection::Heights;
use crate::simd::{Cx, Four, Lanes, Pair};

#[derive(Clone, Copy)]
pub struct Face {
    gap: f64,
    /// 1/h of the cell below, of the cell above, and of the next one up.
    below: f64,
    pub above: f64,
    beyond: f64,
    conductance: f64,
    root_conductance: f64,
    /// What the vorticities of the two neighbouring faces add to the diagonal of Bᵀ C B.
    neighbours: f64,
    /// 0 on the walls, where w is no unknown, and 1 between them.
    is_free: f64,
}

/// From one below the bottom wall to the top wall.
pub fn faces(heights: &Heights, conductances: &[f64]) -> Vec<Face> {
    let depth = heights.cells.len() as isize;
    let nearest = |values: &[f64], at: isize| values[(at.max(0) as usize).min(values.len() - 1)];
    let (per_height, conductance) =
        (|cell| nearest(&heights.cells, cell).recip(), |face| nearest(conductances, face));
    let face = |at: isize| Face {
        gap: nearest(&heights.gaps, at),
        below: per_height(at - 1),
        above: per_height(at),
        beyond: per_height(at + 1),
        conductance: conductance(at),
        root_conductance: conductance(at).sqrt(),
        neighbours: conductance(at - 1) * per_height(at - 1).powi(2)
            + conductance(at + 1) * per_height(at).powi(2),
        is_free: f64::from(0 < at && at < depth),
    };
    (-1..=depth).map(face).collect()
}

/// The right-hand sides of the next two rows so far, and then what is to be taken from the three
/// entries of the matrix that those rows share.
pub type Front = [Cx; 4];

/// Eliminates upward: entry k is of the row of the face below plane k, which comes first in `faces`.
/// `lifts` are κ² f_w and `shears` are g_y f_v. `white` has a deviate for each face, `stride` apart.
#[inline(always)]
pub fn eliminate<V: Lanes>(
    (faces, weights): (&[Face], &Weights),
    (state, lifts, shears): (&[Cx], &[Cx], &[Cx]),
    (white, stride): (&[Cx], usize),
    front: &mut Front,
    entries: &mut [Entry],
) {
    let (real, four, splat) = (Four::<V>::real, cast::<Cx, Four<V>>, V::splat);
    let (square, beta) = (V::load(weights.square), splat(weights.beta));
    let (noise, inertia) = (V::load(weights.noise) * square.sqrt(), real(splat(weights.inertia)));
    let mut sums = [four(front[0]), four(front[1])];
    let mut taken = [V::load(front[2].re), V::load(front[2].im), V::load(front[3].re)];
    let mut mass = square.mul_add(splat(faces[0].gap), splat(faces[0].below + faces[0].above));
    for (plane, (pair, entry)) in faces.windows(2).zip(entries).enumerate() {
        let (row, face) = (&pair[0], &pair[1]);
        let next_mass = square.mul_add(splat(face.gap), splat(face.below + face.above));
        let curl = mass * splat(row.conductance);
        let diagonal = curl.mul_add(mass, splat(row.neighbours)).mul_add(beta, mass) - taken[0];
        let curls = next_mass.mul_add(splat(face.conductance), curl);
        let first = curls.mul_add(beta, splat(1.0)).mul_add(splat(-row.above), -taken[1]);
        let second = beta * splat(face.conductance * row.above * row.beyond);
        let inverse = splat(row.is_free) / diagonal;
        let ratios = [-first * inverse, -second * inverse];
        taken = [first.mul_from(ratios[0], taken[2]), -second * ratios[0], -second * ratios[1]];

        let mut spread = four(state[plane]).scale(inertia);
        if let Some(&deviate) = white.get(plane * stride) {
            spread = four(deviate).scale_add(real(noise * splat(face.root_conductance)), spread);
        }
        let shear = four(shears[plane]);
        let pushed = four(lifts[plane]).scale_add(real(splat(face.gap)), shear);
        let whole = spread.scale_add(real(splat(-face.below)), sums[0]);
        let this = spread.scale_add(real(next_mass), pushed) + sums[1];
        let next = spread.scale_add(real(splat(-face.above)), Four::<V>::zeroed() - shear);
        sums = [whole.scale_add(real(ratios[0]), this), whole.scale_add(real(ratios[1]), next)];
        *entry = Entry {
            value: cast(whole.scale(real(inverse))),
            ratios: [ratios[0].quad(), ratios[1].quad()],
        };
        mass = next_mass;
    }
    (front[0], front[1]) = (cast(sums[0]), cast(sums[1]));
    (front[2].re, front[2].im, front[3].re) = (taken[0].quad(), taken[1].quad(), taken[2].quad());
}

/// Substitutes downward from the `solutions` on the last plane's two faces, and sets the `state`,
/// which includes the upper of those. Leaves the solutions that the planes below need.
#[inline(always)]
pub fn substitute<V: Lanes>(
    entries: &[Entry],
    keep: f64,
    solutions: &mut [Cx; 2],
    state: &mut [Cx],
) {
    let (real, four) = (Four::<V>::real, cast::<Cx, Four<V>>);
    let (mut low, mut high, keep) = (four(solutions[0]), four(solutions[1]), real(V::splat(keep)));
    let (last, state) = state.split_last_mut().expect("there is a face above");
    *last = cast(four(*last).scale_add(keep, high));
    for (entry, value) in entries.iter().zip(state).rev() {
        *value = cast(four(*value).scale_add(keep, low));
        let known = high.scale_add(real(V::load(entry.ratios[1])), four(entry.value));
        (low, high) = (low.scale_add(real(V::load(entry.ratios[0])), known), low);
    }
    *solutions = [cast(low), cast(high)];
}
