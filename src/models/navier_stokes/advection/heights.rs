//! The cells along the last axis, whose heights may differ between walls.
//!
//! Cell k lies between faces k and k + 1. The *gap* of a face is the distance between the centres on
//! its two sides, or from a wall to the first centre.

use crate::models::navier_stokes::case::Case;

#[derive(Debug, Clone)]
pub struct Heights {
    pub faces: Vec<f64>,
    pub cells: Vec<f64>,
    pub gaps: Vec<f64>,
}

impl Heights {
    pub fn new(case: &Case) -> Self {
        let (axis, depth) = (case.grid().last_axis(), case.grid().depth());
        let faces: Vec<f64> = (0..=depth).map(|face| case.coordinate(axis, face as f64)).collect();
        let cells: Vec<f64> = faces.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let half = |cell: usize| cells.get(cell).map_or(0.0, |height| 0.5 * height);
        let gaps = (0..=depth).map(|face| half(face.wrapping_sub(1)) + half(face)).collect();
        Self { faces, cells, gaps }
    }

    pub fn centres(&self) -> Vec<f64> {
        self.faces.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect()
    }

    /// From wall to wall.
    pub fn total(&self) -> f64 {
        self.faces[self.cells.len()]
    }

    /// The mean of a profile at the centres.
    pub fn mean(&self, profile: &[f64]) -> f64 {
        let terms = self.cells.iter().zip(profile).map(|(height, value)| height * value);
        terms.sum::<f64>() / self.total()
    }
}
