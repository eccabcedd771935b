//! The embedded Runge-Kutta pair of orders 5 and 4 of Dormand and Prince (1980).

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::lattice::Lattice;
use crate::simd::{Cx, vectorised};

/// The weights of the earlier slopes in each later stage. The last stage is the new solution.
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
/// The fifth-order weights less the fourth-order ones.
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

pub struct DormandPrince {
    slopes: [Vec<Cx>; 7],
    error: Vec<Cx>,
}

impl DormandPrince {
    pub fn new(lattice: &Lattice) -> Self {
        Self { slopes: std::array::from_fn(|_| lattice.zeros()), error: lattice.zeros() }
    }

    /// Takes one step of du/dt = `slope`(u) from `start` to `end`, and returns its relative error.
    ///
    /// That is the larger of the errors in the norms of energy and of enstrophy: the first alone
    /// would let the small scales, which hold little energy, go unstable unseen.
    pub fn attempt(
        &mut self,
        lattice: &Lattice,
        mut slope: impl FnMut(&[Cx], &mut [Cx]),
        step: f64,
        start: &[Cx],
        end: &mut [Cx],
    ) -> f64 {
        slope(start, &mut self.slopes[0]);
        for weights in STAGES {
            combine(Some(start), step, weights, &self.slopes, end);
            slope(end, &mut self.slopes[weights.len()]);
        }
        combine(None, step, &ERROR, &self.slopes, &mut self.error);

        let (error, size) =
            (lattice.site_products(&self.error, &self.error), lattice.site_products(end, end));
        let relative = |order| {
            lattice.moment(&error, order) / lattice.moment(&size, order).max(f64::MIN_POSITIVE)
        };
        let (in_energy, in_enstrophy) = (relative(0), relative(1));
        if (in_energy + in_enstrophy).is_finite() {
            in_energy.max(in_enstrophy).sqrt()
        } else {
            f64::INFINITY
        }
    }
}

/// The factor on the step after one whose error was `excess` times the tolerance.
///
/// The exponent is 3/16 for the textbook's 1/5, since square roots round alike on all machines.
pub fn step_factor(excess: f64) -> f64 {
    let eighth_root = excess.sqrt().sqrt().sqrt();
    (0.9 / (eighth_root * eighth_root.sqrt())).clamp(0.2, 4.0)
}

vectorised! {
    /// `out` = `start` + `step` Σ weight · slope.
    fn combine<V>(
        start: Option<&[Cx]>,
        step: f64,
        weights: &[f64],
        slopes: &[Vec<Cx>],
        out: &mut [Cx],
    ) {
        const TILE: usize = 64;
        for (tile, out) in cast_slice_mut::<_, Cx<V>>(out).chunks_mut(TILE).enumerate() {
            let range = tile * TILE..tile * TILE + out.len();
            match start {
                Some(start) => out.copy_from_slice(cast_slice(&start[range.clone()])),
                None => out.fill(Cx::zeroed()),
            }
            for (&weight, slope) in weights.iter().zip(slopes).filter(|&(&weight, _)| weight != 0.0)
            {
                let weight = V::splat(step * weight);
                for (out, slope) in
                    out.iter_mut().zip(cast_slice::<_, Cx<V>>(&slope[range.clone()]))
                {
                    *out = *out + slope.scale(weight);
                }
            }
        }
    }
}
