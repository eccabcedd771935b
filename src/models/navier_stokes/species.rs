//! What the velocity and the scalars have in common.

use std::ops::Range;

use super::case::Case;
use crate::grid::Grid;
use crate::models::decay::Squares;
use crate::random::{Seeds, Source, Stream};

/// The velocity or one scalar: fields that diffuse, and fluctuate, together.
#[derive(Clone)]
pub struct Species {
    pub fields: Range<usize>,
    pub diffusivity: f64,
    /// The standard deviation, at equilibrium, of the real part of each free mode.
    pub deviation: f64,
    pub source: Source,
}

impl Species {
    /// The velocity, then the scalars.
    pub fn all(case: &Case, seeds: Seeds) -> Vec<Self> {
        let grid = case.grid();
        let species = |fields: Range<usize>, diffusivity: f64, level: f64, stream: Stream| Self {
            fields,
            diffusivity,
            deviation: (0.5 * level / grid.volume()).sqrt(),
            source: seeds.stream(stream),
        };
        let velocity =
            species(0..grid.dimensions - 1, case.viscosity(), case.thermal_level(), Stream::Noise);
        let scalars = case.scalars.iter().zip(velocity.fields.end..).map(|(scalar, field)| {
            let stream = Stream::Scalar(name_key(&scalar.name));
            species(field..field + 1, *scalar.diffusivity, *scalar.noise, stream)
        });
        [velocity].into_iter().chain(scalars).collect()
    }

    /// Each mode but the mean has the same variance. Over those of an axis, K² averages 2/Δ².
    pub fn equilibrium(&self, grid: Grid) -> Squares {
        let variance = 2.0 * self.deviation.powi(2) * self.fields.len() as f64;
        let laplacian: f64 =
            grid.inverse_spacing().iter().map(|per_cell| 2.0 * per_cell * per_cell).sum();
        Squares {
            value: (grid.cell_count() - 1.0) * variance,
            gradient: laplacian * grid.cell_count() * variance,
        }
    }

    pub fn is_velocity(&self) -> bool {
        self.fields.start == 0
    }

    pub fn is_noisy(&self) -> bool {
        self.deviation * self.diffusivity > 0.0
    }
}

/// A scalar's noise is keyed by its name (hashed by FNV-1a), so that adding another leaves it be.
fn name_key(name: &str) -> u32 {
    name.bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
