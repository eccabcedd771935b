//! The velocity in each cell at the start.

use super::VELOCITY;
use super::case::{Case, Start};
use crate::error::{Error, Result};
use crate::models::start;
use crate::parallel::Team;
use crate::random::Source;

pub fn velocity(case: &Case, source: Source) -> Result<Vec<f64>> {
    let mut cells = vec![0.0; case.cells()];
    let centre = |cell: usize| (cell as f64 + 0.5) * case.spacing();
    if case.initial.kind == Start::Thermal {
        draw_from_gibbs(case, source, &mut cells);
    }
    if let Some([formula]) = case.initial.velocity.as_deref() {
        cells = (0..case.cells()).map(|cell| formula.evaluate([centre(cell), 0.0, 0.0])).collect();
    }
    if let Some(path) = &case.initial.path {
        start::open_initial(&Team::solo(), path, case.initial.kind == Start::Checkpoint)?
            .fill(VELOCITY, &mut cells)
            .map_err(|error| Error::key("initial.path", error))?;
    }
    let key = if case.initial.path.is_some() { "initial.path" } else { "initial.velocity" };
    match cells.iter().position(|value| !value.is_finite()) {
        Some(cell) => Err(Error::key(
            key,
            format!("gives {} at x = {}. Make it finite in every cell", cells[cell], centre(cell)),
        )),
        None => Ok(cells),
    }
}

/// Independent cells of variance T/Δx: with no total momentum on a ring, and about the straight
/// line between fixed ends.
fn draw_from_gibbs(case: &Case, source: Source, cells: &mut [f64]) {
    source.normals(0, 0, cells);
    let count = cells.len() as f64;
    let drift = -case.thermal_speed() * cells.iter().sum::<f64>() / count;
    let [left, right] = case.ends().unwrap_or([drift; 2]);
    for (cell, value) in cells.iter_mut().enumerate() {
        let mean = left + (right - left) * (cell + 1) as f64 / (count + 1.0);
        *value = mean + case.thermal_speed() * *value;
    }
}
