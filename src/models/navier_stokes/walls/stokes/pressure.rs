//! The pressure that balances a force, which a step never needs.
//!
//! The force f less its projection is ∇p. The projection's divergence along the walls is −∂w/∂z, so
//! each wave has p = −(g_x f_u + g_y f_v + ∂w/∂z)/κ². The mean over the planes is hydrostatic.

use super::Stokes;
use crate::models::navier_stokes::modes::MEAN_LANE;
use crate::simd::{Buffer, Cx, Pack, Quad};

/// The state that a solver does not hold at present: the flow's, or the projection of the force.
pub struct Aside {
    state: Buffer<Cx>,
    means: Vec<Vec<f64>>,
}

impl Stokes {
    /// An empty projection. The register, which is free between steps, will sum the divergence along
    /// the walls of all that is added.
    pub fn begin_pressure(&mut self) -> Aside {
        self.register.fill(Cx::default());
        let means = self.profiles.iter().map(|profile| profile.values.clone());
        Aside { state: Buffer::zeroed(self.state.len()), means: means.collect() }
    }

    pub fn swap(&mut self, aside: &mut Aside) {
        std::mem::swap(&mut self.state, &mut aside.state);
        for (profile, means) in self.profiles.iter_mut().zip(&mut aside.means) {
            std::mem::swap(&mut profile.values, means);
        }
    }

    /// Replaces w by the pressure, whose mean is 0. The force's last component must have been the
    /// last thing added.
    pub fn take_pressure(&mut self) {
        let rises = self.mean_advection.iter().zip(&self.heights.gaps[..self.heights.cells.len()]);
        let add = |sum: &mut f64, (force, gap): (&f64, &f64)| {
            *sum += force * gap;
            Some(*sum)
        };
        let hydrostatic: Vec<f64> = rises.scan(0.0, add).collect();
        let level = self.heights.mean(&hydrostatic);
        for (number, column) in self.columns.iter().enumerate() {
            let (along, span) = (self.span(number, 0), self.span(number, self.normal_field()));
            let (along, w) = (&self.register[along], &mut self.state[span]);
            for (plane, z) in self.planes.clone().enumerate() {
                let rise = (w[plane + 1] - w[plane]).scale(Quad::splat(self.faces[z + 1].above));
                w[plane] = (along[plane] + rise).scale(-column.per_square);
                if column.holds_means() {
                    w[plane].set_lane(MEAN_LANE, (hydrostatic[z] - level).into());
                }
            }
        }
    }
}
