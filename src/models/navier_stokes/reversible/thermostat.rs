//! A reversible viscosity's state, and the decay that it causes in a step.

use crate::error::Result;
use crate::grid::{Grid, Symbols, Wave};
use crate::models::fluid::Conserved;
use crate::simd::{Pack, Quad};
use crate::storage::Reader;

pub struct Thermostat {
    conserved: Conserved,
    /// The first value of Σ|û|², or of Σ K²|û|².
    pub target: f64,
    /// That of the last step.
    pub viscosity: f64,
    /// exp(−νK²Δt) is a product of one factor for each axis.
    decay: (Vec<Quad>, Vec<f64>, Vec<f64>),
}

impl Thermostat {
    pub fn new(conserved: Conserved, grid: Grid) -> Self {
        let [nx, ny, nz] = grid.cells;
        let decay = (Vec::with_capacity(nx), Vec::with_capacity(ny), Vec::with_capacity(nz));
        Self { conserved, target: 0.0, viscosity: 0.0, decay }
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        let mut numbers = [0.0; 2];
        file.fill("reversible", &mut numbers)?;
        [self.target, self.viscosity] = numbers;
        Ok(())
    }

    pub fn weight(&self, wave: &Wave) -> Quad {
        if self.conserved == Conserved::Enstrophy { wave.laplacian() } else { Quad::splat(1.0) }
    }

    pub fn tabulate(&mut self, symbols: &Symbols, size: f64) {
        let ((x, y, z), rate) = (&mut self.decay, -self.viscosity * size);
        x.clear();
        y.clear();
        z.clear();
        x.extend(
            symbols.x.iter().map(|block| {
                Quad(block.difference.norm_sqr().0.map(|square| (rate * square).exp()))
            }),
        );
        y.extend(symbols.y.iter().map(|difference| (rate * difference.norm_sqr()).exp()));
        z.extend(symbols.z.iter().map(|difference| (rate * difference.norm_sqr()).exp()));
    }

    pub fn decay(&self, wave: &Wave) -> Quad {
        self.decay.0[wave.column.block]
            * Quad::splat(self.decay.1[wave.column.ky] * self.decay.2[wave.kz])
    }
}
