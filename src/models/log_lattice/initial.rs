//! The starting fields.

use rustfft::num_complex::Complex64;

use super::archive;
use super::case::{Case, Initial, Start};
use super::lattice::{Lattice, scale_sites};
use crate::error::{Result, require};
use crate::models::fluid::Conserved;
use crate::models::start::{self, Chosen};
use crate::parallel::Team;
use crate::random::Source;
use crate::simd::Cx;

impl Initial {
    pub fn validate(&self, case: &Case) -> Result<()> {
        require(
            self.energy.is_none() || self.enstrophy.is_none(),
            "initial.enstrophy",
            "cannot stand beside initial.energy, since one factor scales both. Keep either",
        )?;
        Chosen(self.kind).needs("path", &self.path, &[Start::File, Start::Checkpoint])?;
        require(
            self.kind != Start::Rest || (case.fluid.conserve.is_none() && self.target().is_none()),
            "initial.kind",
            "\"rest\" has no energy to scale or conserve. Choose another kind, or remove \
             fluid.conserve, initial.energy and initial.enstrophy",
        )?;
        require(
            self.kind != Start::Thermal || *case.fluid.temperature > 0.0 || self.target().is_some(),
            "initial.kind",
            "\"thermal\" needs a size. Give fluid.temperature, initial.energy or initial.enstrophy",
        )
    }

    pub fn velocity(&self, case: &Case, lattice: &Lattice, source: Source) -> Result<Vec<Cx>> {
        let mut velocity = match (self.kind, &self.path) {
            (kind, Some(path)) => {
                let file = start::open_initial(&Team::solo(), path, kind == Start::Checkpoint)?;
                let mut velocity = archive::read(lattice, &file)?;
                project(lattice, &mut velocity);
                velocity
            }
            (Start::LargeScale, _) => {
                large_scale(lattice, self.wavenumber.map_or(3.0 * lattice.nodes[0], |k| *k), source)
            }
            (Start::Thermal, _) => lattice.white_noise(source, 0),
            _ => lattice.zeros(),
        };
        let size = Conserved::Energy.of(lattice, &velocity);
        let target =
            self.target().or((self.kind == Start::LargeScale).then_some((Conserved::Energy, 2.0)));
        require(
            size.is_finite() && (size > 0.0 || (target.is_none() && case.fluid.conserve.is_none())),
            "initial",
            format!(
                "gives a field of energy {}. Mend initial.path or widen initial.wavenumber",
                size / 2.0
            ),
        )?;
        let variance = match target {
            Some((invariant, value)) => value / invariant.of(lattice, &velocity),
            None if self.kind == Start::Thermal => case.thermal_energy() / 2.0,
            None => 1.0,
        };
        scale_sites(&mut velocity, &vec![variance.sqrt(); lattice.sites.len()]);
        Ok(velocity)
    }

    fn target(&self) -> Option<(Conserved, f64)> {
        let energy = self.energy.map(|energy| (Conserved::Energy, 2.0 * *energy));
        energy.or(self.enstrophy.map(|enstrophy| (Conserved::Enstrophy, *enstrophy)))
    }
}

/// Makes a user's `velocity` solenoidal, with a warning if it was not.
pub fn project(lattice: &Lattice, velocity: &mut [Cx]) {
    let given = Conserved::Energy.of(lattice, velocity);
    lattice.project(velocity);
    start::warn_of_projection(1.0 - Conserved::Energy.of(lattice, velocity) / given, "");
}

/// Equation 13, u = (U, −U k_x/k_y, 0), with U = exp(−k²/width²) (1 + ξ/2) for complex normal ξ.
///
/// The paper leaves U open. Its mean here makes the forcing's first work positive, so a reversible
/// run does not begin with a negative viscosity; ξ breaks the mirror symmetries, which the flow
/// would otherwise keep. ξ is keyed by node, so lattices of any size share their large scales.
fn large_scale(lattice: &Lattice, width: f64, source: Source) -> Vec<Cx> {
    lattice.field(|mode| {
        let key =
            lattice.node_numbers(mode.site).iter().fold(mode.lane, |key, node| key << 16 | node);
        let mut normals = [0.0; 2];
        source.normals(0, key as u64, &mut normals);
        let envelope = (-lattice.squares[mode.site] / (width * width)).exp();
        let amplitude = envelope * Complex64::new(1.0 + 0.5 * normals[0], 0.5 * normals[1]);
        [amplitude, -amplitude * mode.wavevector[0] / mode.wavevector[1], Complex64::ZERO]
    })
}
