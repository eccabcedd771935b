//! The velocity in each cell at the start.

use super::case::{Case, Start};
use crate::case::Expression;
use crate::error::{Error, Result};
use crate::models::{aliasing, start};
use crate::parallel::Team;
use crate::random::Source;
use crate::storage::import::{Location, Target};

pub fn velocity(case: &Case, source: Source) -> Result<Vec<f64>> {
    let (initial, count) = (&case.initial, case.cells());
    let target = Target {
        dimensions: 1,
        cells: [count, 1, 1],
        is_periodic: [case.ends().is_none(); 3],
        location: Location::Centres,
        part: [0..count, 0..1, 0..1],
    };
    if let Some([formula]) = initial.velocity.as_deref() {
        return sample(case, &target, formula);
    }
    if let Some(path) = &initial.path {
        let (team, import) = (Team::solo(), initial.import.clone().unwrap_or_default());
        if initial.kind == Start::Checkpoint {
            start::open_initial(&team, path, true)?;
        }
        return Ok(start::velocity(&path.0, &import)
            .read(&team, &target, Some(0))?
            .into_iter()
            .collect());
    }
    let mut cells = vec![0.0; count];
    if initial.kind == Start::Thermal {
        draw_from_gibbs(case, source, &mut cells);
    }
    Ok(cells)
}

fn sample(case: &Case, target: &Target, formula: &Expression) -> Result<Vec<f64>> {
    const KEY: &str = "initial.velocity";
    let value = |cell: usize| {
        let x = (cell as f64 + 0.5) * case.spacing();
        match formula.evaluate([x, 0.0, 0.0]) {
            value if value.is_finite() => Ok(value),
            value => Err(Error::key(
                KEY,
                format!("gives {value} at x = {x}. Make it finite in every cell"),
            )),
        }
    };
    let cells = (0..case.cells()).map(value).collect::<Result<_>>()?;
    aliasing::warn(KEY, target, None, |[x, ..]| formula.evaluate([x * case.length(), 0.0, 0.0]));
    Ok(cells)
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
