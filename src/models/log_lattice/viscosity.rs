//! The viscous half of a split step, u ← u exp(−ν k² Δt), and the reversible viscosity ν_r.

use super::lattice::Lattice;
use crate::models::fluid::Conserved;
use crate::simd::Cx;

/// On a lattice the conserved quantity is Σ |k|^(2 order) |u|².
impl Conserved {
    fn order(self) -> usize {
        match self {
            Self::Energy => 0,
            Self::Enstrophy => 1,
        }
    }

    pub fn of(self, lattice: &Lattice, velocity: &[Cx]) -> f64 {
        lattice.moment(&lattice.site_products(velocity, velocity), self.order())
    }

    /// The viscosity that cancels the change which `inviscid` = N + f makes in the invariant
    /// (Costa et al., equations 3 and 4; in 3, the share of N is zero).
    pub fn viscosity(self, lattice: &Lattice, velocity: &[Cx], inviscid: &[Cx]) -> f64 {
        lattice.moment(&lattice.site_products(velocity, inviscid), self.order())
            / lattice.moment(&lattice.site_products(velocity, velocity), self.order() + 1)
    }

    /// The s = ν Δt whose damping brings the invariant G to `target`, or `None` if that would take
    /// a negative viscosity too violent for so long a step.
    ///
    /// ln G(s) is convex and falls, so Newton's method overshoots at most once and then climbs to
    /// the root.
    pub fn exposure(self, lattice: &Lattice, velocity: &[Cx], target: f64) -> Option<f64> {
        const LARGEST_GROWTH_EXPONENT: f64 = 20.0;
        let floor = -LARGEST_GROWTH_EXPONENT / lattice.largest_square();
        let undamped = lattice.site_products(velocity, velocity);
        let (mut exposure, mut damped) = (0.0, undamped.clone());
        for iteration in 0..100 {
            let value = lattice.moment(&damped, self.order());
            let excess = (value - target) / target;
            // Round-off can trap the iteration in a cycle just outside the tighter bound.
            let bound = if iteration < 50 { 4.0 } else { 32.0 } * f64::EPSILON;
            if excess.abs() <= bound {
                return Some(exposure);
            }
            if exposure == floor && excess < 0.0 {
                return None;
            }
            let slope = 2.0 * lattice.moment(&damped, self.order() + 1) / value;
            exposure = floor.max(exposure + excess.ln_1p() / slope);
            for ((damped, undamped), factor) in
                damped.iter_mut().zip(&undamped).zip(decay(lattice, exposure))
            {
                *damped = undamped * factor * factor;
            }
        }
        None
    }
}

/// exp(−k² s) at each site, as a product over the axes.
pub fn decay(lattice: &Lattice, exposure: f64) -> Vec<f64> {
    let axis: Vec<f64> = lattice.nodes.iter().map(|k| (-k * k * exposure).exp()).collect();
    let mut factors = vec![1.0];
    for _ in 0..lattice.dimensions {
        let mut longer = Vec::with_capacity(factors.len() * axis.len());
        factors.iter().for_each(|outer| longer.extend(axis.iter().map(|inner| outer * inner)));
        factors = longer;
    }
    factors
}
