//! The level of each cell at the start.

use super::case::{Case, Start};
use super::cells::Cells;
use crate::error::{Error, Result, require};
use crate::models::fluid::Conserved;
use crate::models::start;
use crate::parallel::Team;
use crate::storage::{Reader, import};

pub fn levels(case: &Case, cells: &Cells) -> Result<Vec<f64>> {
    let initial = &case.initial;
    let mut levels = match (initial.kind, &initial.path) {
        (kind, Some(path)) => {
            let file = start::open_initial(&Team::solo(), path, kind == Start::Checkpoint)?;
            read(case, cells, &file).map_err(|error| Error::key("initial.path", error))?
        }
        (Start::LargeScale, _) => {
            let first = cells.wavenumbers[0];
            let width = initial.wavenumber.map_or(2.0 * *case.wavenumbers.range[0], |k| *k);
            let envelope = |&k: &f64| ((first - k) / width * (first + k) / width).exp();
            cells.wavenumbers.iter().map(envelope).collect()
        }
        _ => vec![1.0; cells.wavenumbers.len()],
    };

    let energy = cells.total(Conserved::Energy, &levels);
    let target = initial.energy.map(|energy| *energy).or(initial.path.is_none().then_some(1.0));
    require(
        energy > 0.0 || (target.is_none() && case.fluid.conserve.is_none()),
        "initial.path",
        "holds no energy to scale or conserve. Give another spectrum",
    )?;
    if let Some(target) = target {
        levels.iter_mut().for_each(|level| *level *= target / energy);
    }
    Ok(levels)
}

/// From `/spectrum`, which must lie on this case's `/wavenumber`s.
fn read(case: &Case, cells: &Cells, file: &Reader) -> Result<Vec<f64>> {
    let (wavenumbers, own) = (import::whole(file, "wavenumber")?, &cells.wavenumbers);
    let is_alike = |(theirs, ours): (&f64, &f64)| (theirs / ours - 1.0).abs() < start::SAME_PLACE;
    if wavenumbers.len() != own.len() || !wavenumbers.iter().zip(own).all(is_alike) {
        let mend = "Give the wavenumbers.range and wavenumbers.cells that it was made with";
        return Err(Error::Input(format!("holds other wavenumbers. {mend}")));
    }
    let spectrum = import::whole(file, "spectrum")?;
    if spectrum.len() != own.len() {
        let (found, wanted) = (spectrum.len(), own.len());
        return Err(Error::Input(format!(
            "/spectrum has {found} values. Give one for each of the {wanted} wavenumbers"
        )));
    }
    levels_of(case, cells, spectrum.into_iter().collect())
}

/// The levels of a `spectrum` that has a value for each cell.
pub fn levels_of(case: &Case, cells: &Cells, spectrum: Vec<f64>) -> Result<Vec<f64>> {
    if let Some(value) = spectrum.iter().find(|value| !(0.0..f64::INFINITY).contains(*value)) {
        return Err(Error::Input(format!("/spectrum holds {value}. Make it finite and 0 or more")));
    }
    let level = |(value, &k): (f64, &f64)| value / case.wavenumbers.geometry.equipartition(k);
    Ok(spectrum.into_iter().zip(&cells.wavenumbers).map(level).collect())
}
