//! The error of taking the viscous decay after the rest of a step, which Dormand-Prince cannot see.
//!
//! What the inviscid half adds then decays for a whole step, and not for half of one on average. So
//! it comes out too weak by λΔt/2, where λ is the decay rate of the modes that matter: the forced
//! ones, and those that hold the energy.

use super::case::Case;
use super::lattice::Lattice;
use crate::simd::Cx;

/// The largest λΔt of an adaptive step.
const MOST_DECAY: f64 = 0.1;
/// Up to this many times its equilibrium value, the enstrophy may be noise, whose decay is exact.
const THERMAL_MARGIN: f64 = 4.0;

pub struct Splitting {
    forced_square: f64,
    thermal_enstrophy: f64,
    tolerance: f64,
}

impl Splitting {
    pub fn new(case: &Case, lattice: &Lattice) -> Self {
        let forcing = case.forcing().filter(|forcing| forcing.amplitude() > 0.0);
        let freedom = ((lattice.dimensions - 1) * lattice.modes_per_site()) as f64;
        Self {
            forced_square: forcing.map_or(0.0, |forcing| forcing.mean_square(lattice)),
            thermal_enstrophy: case.thermal_energy()
                * freedom
                * lattice.squares.iter().sum::<f64>(),
            tolerance: *case.time.tolerance,
        }
    }

    /// The longest step that resolves the decay, given the inviscid half of one from `before` to
    /// `after`. Where that half does next to nothing, the decay is exact at any step.
    pub fn longest_step(
        &self,
        lattice: &Lattice,
        before: &[Cx],
        after: &[Cx],
        viscosity: f64,
    ) -> f64 {
        let squares = lattice.site_products(after, after);
        let (size, enstrophy) = (lattice.moment(&squares, 0), lattice.moment(&squares, 1));
        let change: Vec<Cx> =
            after.iter().zip(before).map(|(after, before)| *after - *before).collect();
        if lattice.moment(&lattice.site_products(&change, &change), 0)
            <= self.tolerance.powi(2) * size
        {
            return f64::INFINITY;
        }
        let energetic = (enstrophy - THERMAL_MARGIN * self.thermal_enstrophy) / size;
        MOST_DECAY / (viscosity.abs() * energetic.max(self.forced_square))
    }
}
