//! The implicit solve (1 − a δ₁) w = b, where (δ_s w)_j = w_{j−s} − 2 w_j + w_{j+s}.
//!
//! Elimination would chain each cell to the last. Cyclic reduction does not, so it vectorises:
//!
//! ```text
//! (1 + β δ_s)(1 − a δ_s) = 1 − a β δ_2s,   with β = a/(1 + 4a).
//! ```
//!
//! Each smoothing of b by 1 + β δ_s thus leaves the same problem with twice the stride and a
//! smaller a, which soon falls below round-off: after four passes for a = 0.1, and nine for 100.

use crate::simd::vectorised;

pub struct Diffusion {
    cells: usize,
    /// The right-hand side. Between fixed ends it is followed by its odd image, which makes the
    /// problem periodic: b₁ … b_N, 0, −b_N … −b₁, 0.
    ring: Vec<f64>,
    spare: Vec<f64>,
}

impl Diffusion {
    pub fn new(cells: usize, has_ends: bool) -> Self {
        let length = if has_ends { 2 * (cells + 1) } else { cells };
        Self { cells, ring: vec![0.0; length], spare: vec![0.0; length] }
    }

    pub fn right_hand_side(&mut self) -> &mut [f64] {
        &mut self.ring[..self.cells]
    }

    /// Returns w. Between fixed ends, w is 0 in the cell beyond each.
    pub fn solve(&mut self, mut a: f64) -> &[f64] {
        if let (cells, [first, image @ .., last]) = self.ring.split_at_mut(self.cells) {
            (*first, *last) = (0.0, 0.0);
            image.iter_mut().zip(cells.iter().rev()).for_each(|(image, value)| *image = -value);
        }
        let (mut stride, length) = (1, self.ring.len());
        while 4.0 * a > f64::EPSILON {
            let weight = a / (1.0 + 4.0 * a);
            smooth(&self.ring, stride.min(length - stride), weight, &mut self.spare);
            std::mem::swap(&mut self.ring, &mut self.spare);
            (a, stride) = (a * weight, 2 * stride % length);
        }
        &self.ring[..self.cells]
    }
}

vectorised! {
    /// Sets `out` to (1 + weight δ_stride) `ring`, for a stride of at most half the ring.
    fn smooth<V>(ring: &[f64], stride: usize, weight: f64, out: &mut [f64]) {
        let wrap = ring.len() - stride;
        // In each of three stretches, neither neighbour passes the seam.
        for (stretch, behind, ahead) in [
            (0..stride, wrap, stride),
            (stride..wrap, 0, 2 * stride),
            (wrap..ring.len(), wrap - stride, 0),
        ] {
            let neighbours = ring[behind..].iter().zip(&ring[ahead..]);
            let cells = out[stretch.clone()].iter_mut().zip(&ring[stretch]);
            for ((out, here), (behind, ahead)) in cells.zip(neighbours) {
                *out = here + weight * ((behind + ahead) - (here + here));
            }
        }
    }
}
