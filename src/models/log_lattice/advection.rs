//! The nonlinear term N_i = −P_il [i k_j (u_j ∗ u_l)] (Costa et al., equation 12).
//!
//! The stress u_j ∗ u_l comes from squares alone: 2 u_j∗u_l = (u_j + u_l)∗² − u_j∗² − u_l∗².

use bytemuck::{cast_slice, cast_slice_mut};

use super::convolution::Convolution;
use super::lattice::{Lattice, add_to, wavevectors};
use crate::simd::{Cx, Lanes, vectorised};

/// The pairs of axes; two dimensions have only the first.
const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

pub struct Advection {
    convolution: Convolution,
    sum: Vec<Cx>,
    /// The square of each component, then of the sum of each pair.
    squares: Vec<Cx>,
}

impl Advection {
    pub fn new(lattice: &Lattice) -> Self {
        let sites = lattice.sites.len();
        let fields = lattice.dimensions * (lattice.dimensions + 1) / 2;
        Self {
            convolution: Convolution::new(lattice),
            sum: vec![Cx::default(); sites],
            squares: vec![Cx::default(); fields * sites],
        }
    }

    pub fn evaluate(&mut self, lattice: &Lattice, velocity: &[Cx], term: &mut [Cx]) {
        let sites = lattice.sites.len();
        let component = |axis: usize| &velocity[axis * sites..][..sites];
        let (of_components, of_sums) = self.squares.split_at_mut(velocity.len());
        for (axis, square) in of_components.chunks_exact_mut(sites).enumerate() {
            self.convolution.square(component(axis), square);
        }
        for ([first, second], square) in PAIRS.into_iter().zip(of_sums.chunks_exact_mut(sites)) {
            self.sum.copy_from_slice(component(first));
            add_to(&mut self.sum, component(second));
            self.convolution.square(&self.sum, square);
        }
        minus_divergence(lattice, &self.squares, self.convolution.normalisation(), term);
        lattice.project(term);
    }
}

vectorised! {
    fn minus_divergence<V>(lattice: &Lattice, squares: &[Cx], normalisation: f64, term: &mut [Cx]) {
        if lattice.is_planar() {
            minus_divergence_in::<V, 2>(
                lattice,
                cast_slice(squares),
                normalisation,
                cast_slice_mut(term),
            );
        } else {
            minus_divergence_in::<V, 3>(
                lattice,
                cast_slice(squares),
                normalisation,
                cast_slice_mut(term),
            );
        }
    }
}

/// −i k_j (u_j ∗ u_l).
#[inline(always)]
fn minus_divergence_in<V: Lanes, const DIMENSIONS: usize>(
    lattice: &Lattice,
    squares: &[Cx<V>],
    normalisation: f64,
    term: &mut [Cx<V>],
) {
    let sites = lattice.sites.len();
    for (site, &[x, y, z]) in lattice.sites.iter().enumerate() {
        let k = wavevectors::<V>([-normalisation * x, -normalisation * y, -normalisation * z]);
        let square = |field: usize| squares[field * sites + site];
        let mut divergence = [square(0); DIMENSIONS];
        for axis in 0..DIMENSIONS {
            divergence[axis] = square(axis).scale(k[axis]);
        }
        for (pair, &[j, l]) in PAIRS[..DIMENSIONS * (DIMENSIONS - 1) / 2].iter().enumerate() {
            let stress = (square(DIMENSIONS + pair) - square(j) - square(l)).scale(V::splat(0.5));
            divergence[j] = divergence[j] + stress.scale(k[l]);
            divergence[l] = divergence[l] + stress.scale(k[j]);
        }
        for (axis, divergence) in divergence.into_iter().enumerate() {
            term[axis * sites + site] = divergence.times_i();
        }
    }
}
