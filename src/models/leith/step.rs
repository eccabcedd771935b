//! One backward Euler step, with the diffusivities of the step's start:
//!
//!   c (θ' − θ)/Δt = Π'_below − Π'_above − 2νk² c θ',   Π'_above = g (θ' − θ'_above).
//!
//! Its matrix is an M-matrix, so θ' ≥ 0 for any Δt. The energy budget closes exactly, and steady
//! states do not depend on Δt. The scheme is of first order in time.

use super::cells::Cells;
use crate::models::fluid::Conserved;

pub struct Step<'a> {
    cells: &'a Cells,
    size: f64,
    diffusivities: Vec<f64>,
    /// c θ/Δt, and the injected power in the first cell.
    sources: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Solution {
    pub levels: Vec<f64>,
    /// Across each cell's upper edge.
    pub fluxes: Vec<f64>,
    pub viscosity: f64,
}

impl<'a> Step<'a> {
    pub fn new(cells: &'a Cells, levels: &[f64], power: f64, size: f64) -> Self {
        let mut sources: Vec<f64> = cells
            .capacities
            .iter()
            .zip(levels)
            .map(|(capacity, level)| capacity * level / size)
            .collect();
        sources[0] += power;
        Self { cells, size, diffusivities: cells.diffusivities(levels), sources }
    }

    /// `None` if the viscosity is so negative that the spectrum would not stay positive.
    pub fn with_viscosity(&self, viscosity: f64) -> Option<Solution> {
        self.solve(viscosity, &self.sources, self.cells.outlet_level)
    }

    /// The step whose viscosity brings the invariant G to `target`, by Newton's method on ln G(ν),
    /// which is convex and falls from infinity.
    pub fn conserving(&self, invariant: Conserved, target: f64, guess: f64) -> Option<Solution> {
        let cells = self.cells;
        let (mut viscosity, mut admissible) = (guess, guess.max(0.0));
        for _ in 0..200 {
            let Some(mut solution) = self.with_viscosity(viscosity) else {
                viscosity = 0.5 * (viscosity + admissible);
                continue;
            };
            let value = cells.total(invariant, &solution.levels);
            let losses: Vec<f64> = (0..solution.levels.len())
                .map(|cell| {
                    cells.weight(Conserved::Enstrophy, cell)
                        * cells.capacities[cell]
                        * solution.levels[cell]
                })
                .collect();
            let slope =
                cells.total(invariant, &self.solve(viscosity, &losses, 0.0)?.levels) / value;
            let (excess, correction) = ((value / target).ln(), (value / target).ln() / slope);
            if excess.abs() < 1e-13 || correction.abs() < 1e-14 * viscosity.abs() {
                // What is left is the round-off of the elimination.
                solution.levels.iter_mut().for_each(|level| *level *= target / value);
                return Some(solution);
            }
            (viscosity, admissible) = (viscosity + correction, viscosity);
        }
        None
    }

    /// Gaussian elimination that never subtracts. Where the spectrum is thermal, g Δt exceeds c by
    /// many more than sixteen digits, and the usual form would lose both the energy and the flux.
    fn solve(&self, viscosity: f64, sources: &[f64], outlet_level: f64) -> Option<Solution> {
        // With the cells below eliminated, a cell obeys loss · θ + Π_above = gain.
        let mut reduced: Vec<(f64, f64)> = Vec::with_capacity(sources.len());
        let (mut loss, mut gain) = (0.0, 0.0);
        for (cell, &diffusivity) in self.diffusivities.iter().enumerate() {
            let rate =
                self.size.recip() + viscosity * self.cells.weight(Conserved::Enstrophy, cell);
            (loss, gain) = (loss + rate * self.cells.capacities[cell], gain + sources[cell]);
            let pivot = Some(loss + diffusivity).filter(|&pivot| pivot > 0.0)?;
            reduced.push((loss, gain));
            (loss, gain) = (loss * (diffusivity / pivot), gain * (diffusivity / pivot));
        }
        let (mut levels, mut fluxes) = (vec![0.0; sources.len()], vec![0.0; sources.len()]);
        let mut above = outlet_level;
        for (cell, (loss, gain)) in reduced.into_iter().enumerate().rev() {
            let diffusivity = self.diffusivities[cell];
            levels[cell] = (gain + diffusivity * above) / (loss + diffusivity);
            fluxes[cell] = (gain - loss * above) * (diffusivity / (loss + diffusivity));
            above = levels[cell];
        }
        Some(Solution { levels, fluxes, viscosity })
    }
}
