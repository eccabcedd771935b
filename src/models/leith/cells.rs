//! Finite volumes of equal width in ln k. The unknown of a cell is its level θ = E/kᵐ.

use super::case::Case;
use crate::models::fluid::Conserved;

pub struct Cells {
    /// The geometric centres.
    pub wavenumbers: Vec<f64>,
    pub widths: Vec<f64>,
    /// kᵐ Δk: a cell's energy for a unit level.
    pub capacities: Vec<f64>,
    /// Across each cell's upper edge, for a unit fall in θ^(3/2). The last leads to the outlet, and
    /// is zero without one.
    conductances: Vec<f64>,
    pub outlet_level: f64,
}

impl Cells {
    pub fn new(case: &Case) -> Self {
        let (geometry, count) = (case.wavenumbers.geometry, *case.wavenumbers.cells);
        let [smallest, largest] = case.wavenumbers.range.map(|k| *k);
        let at = |position: f64| smallest * (largest / smallest).powf(position / count as f64);
        let wavenumbers: Vec<f64> = (0..count).map(|cell| at(cell as f64 + 0.5)).collect();
        let widths: Vec<f64> =
            (0..count).map(|cell| at(cell as f64 + 1.0) - at(cell as f64)).collect();
        let conductance =
            |low: f64, high: f64| *case.fluid.leith_constant * geometry.conductance(low, high);
        let mut conductances: Vec<f64> =
            wavenumbers.windows(2).map(|pair| conductance(pair[0], pair[1])).collect();
        conductances.push(
            case.wavenumbers.outlet.map_or(0.0, |_| conductance(wavenumbers[count - 1], largest)),
        );
        Self {
            capacities: wavenumbers
                .iter()
                .zip(&widths)
                .map(|(&k, width)| geometry.equipartition(k) * width)
                .collect(),
            wavenumbers,
            widths,
            conductances,
            outlet_level: *case.wavenumbers.outlet.unwrap_or_default()
                / geometry.equipartition(largest),
        }
    }

    /// Each cell's level and the one above it.
    pub fn neighbours<'a>(&'a self, levels: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
        levels.iter().copied().zip(levels[1..].iter().copied().chain([self.outlet_level]))
    }

    /// The g ≥ 0 for which the flux across each upper edge is g (θ − θ_above).
    pub fn diffusivities(&self, levels: &[f64]) -> Vec<f64> {
        // (a³ − b³)/(a² − b²), without the differences.
        let secant =
            |a: f64, b: f64| if a + b > 0.0 { (a * a + a * b + b * b) / (a + b) } else { 0.0 };
        let edges = self.neighbours(levels).zip(&self.conductances);
        edges
            .map(|((below, above), conductance)| conductance * secant(below.sqrt(), above.sqrt()))
            .collect()
    }

    /// The energy ∫E dk or the enstrophy 2∫k²E dk.
    pub fn total(&self, invariant: Conserved, levels: &[f64]) -> f64 {
        (0..levels.len())
            .map(|cell| self.weight(invariant, cell) * self.capacities[cell] * levels[cell])
            .sum()
    }

    /// What a unit of energy in this cell adds to the total.
    pub fn weight(&self, invariant: Conserved, cell: usize) -> f64 {
        match invariant {
            Conserved::Energy => 1.0,
            Conserved::Enstrophy => 2.0 * self.wavenumbers[cell] * self.wavenumbers[cell],
        }
    }
}
