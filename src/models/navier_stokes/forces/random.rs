//! The random force of Bell et al., on the waves with 1 ≤ |n|² ≤ 8.

use super::process::OrnsteinUhlenbeck;
use super::{Force, Term};
use crate::error::Result;
use crate::grid::Grid;
use crate::models::navier_stokes::case::{self, ForcedModes};
use crate::random::Source;
use crate::storage::{Reader, Writer};

pub struct Random {
    settings: case::Forcing,
    process: OrnsteinUhlenbeck,
}

impl Random {
    pub fn new(settings: case::Forcing, grid: Grid, source: Source) -> Self {
        let (count, time_scale) =
            (terms(&settings, grid).len(), settings.time_scale.expect("validated"));
        Self { settings, process: OrnsteinUhlenbeck::new(2 * count, *time_scale, source) }
    }
}

/// An octant's cosine and sine amplitudes have variance σ²/2 each. Equation 6 is the sum over the
/// sphere of 2 Re[b exp(i k·x)], and equation 5 gives b's two parts σ²/4 each.
fn terms(settings: &case::Forcing, grid: Grid) -> Vec<Term> {
    let depth = i64::from(grid.dimensions == 3);
    let (lowest, share) = if settings.modes == ForcedModes::Octant { (0, 0.5) } else { (-2, 1.0) };
    let scale = (share * *settings.variance.unwrap_or_default()).sqrt().into();
    let cube = (lowest * depth..=2 * depth)
        .flat_map(|z| (lowest..=2).flat_map(move |y| (lowest..=2).map(move |x| [x, y, z])));
    let waves = cube.filter(|[x, y, z]| (1..=8).contains(&(x * x + y * y + z * z)));
    waves.flat_map(|periods| grid.axes().map(move |axis| Term { periods, axis, scale })).collect()
}

impl Force for Random {
    fn terms(&self, grid: Grid) -> Vec<Term> {
        terms(&self.settings, grid)
    }

    fn mean_square_amplitude(&self) -> f64 {
        2.0
    }

    fn amplitudes(&self) -> Option<&[[f64; 2]]> {
        Some(self.process.values.as_chunks().0)
    }

    fn advance(&mut self, size: f64, mean: &mut [[f64; 2]]) -> Result<()> {
        self.process.advance(size, mean.as_flattened_mut())
    }

    fn save(&self, file: &mut Writer) -> Result<()> {
        self.process.save(file)
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        self.process.restore(file)
    }
}
