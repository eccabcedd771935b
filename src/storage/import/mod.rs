//! Fields from anyone's files: HDF5, NetCDF-4 and NumPy's `.npy`.
//!
//! What a file leaves open, the case must say in an [`Import`] table: nothing is guessed. Each rank
//! reads a share of the values, and the result has the same bits on any number of ranks.
//!
//! Lists over the axes are in the order x, y, z here, and arrays are `[z, y, x]`.

mod arrangement;
mod array;
mod block;
mod keys;
mod line;
mod location;
mod netcdf;
pub mod npy;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::Path;

use ndarray::Array3;

pub use array::whole;
pub use keys::Import;
pub use line::{Line, Resampler};
pub use location::Location;

use self::arrangement::Arrangement;
use self::array::Stored;
use self::block::Block;
use crate::error::{Error, Result};
use crate::human;
use crate::parallel::{ExactSum, Team};

pub const AXES: [&str; 3] = ["x", "y", "z"];
/// A smaller share of a field's mean square is the round-off of single precision.
pub const NOTICEABLE_LOSS: f64 = 1e-11;

/// The grid onto which a field is read.
#[derive(Debug, Clone)]
pub struct Target {
    pub dimensions: usize,
    pub cells: [usize; 3],
    pub is_periodic: [bool; 3],
    /// Where the model keeps its values, and so where a file in the documented layout has them.
    pub location: Location,
    /// This rank's cells.
    pub part: [Range<usize>; 3],
}

impl Target {
    /// Where the values of a vector's `component`, or of a scalar, lie along `axis`.
    pub fn line(&self, component: Option<usize>, axis: usize) -> Line {
        self.location.line(self.cells[axis], component == Some(axis))
    }
}

/// A field that a case asks for.
pub struct Field<'a> {
    /// The key that gave `path`.
    pub path_key: &'a str,
    pub path: &'a Path,
    /// The key of the table `import`.
    pub import_key: &'a str,
    pub import: &'a Import,
    /// In the documented layout: a scalar's dataset, or the group of a vector's `x`, `y` and `z`.
    pub name: &'a str,
}

impl Field<'_> {
    /// This rank's part of a vector's `component`, or of a scalar. Collective.
    pub fn read(
        &self,
        team: &Team,
        target: &Target,
        component: Option<usize>,
    ) -> Result<Array3<f64>> {
        let (stored, arrangement) = team.agree(self.open(target, component))?;
        let wanted = |axis: usize| target.line(component, axis);
        let changed: Vec<usize> = (0..target.dimensions)
            .filter(|&axis| !arrangement.lines[axis].is_same(wanted(axis)))
            .collect();

        // A line is resampled whole, so the ranks share out the lines along each axis in turn.
        let mut counts = [0, 1, 2].map(|axis| match changed.contains(&axis) {
            true => arrangement.lines[axis].count,
            false => target.cells[axis],
        });
        let first = changed.first().map(|&axis| block::whole_lines(team, counts, axis));
        let part = first.unwrap_or(target.part.clone());
        let values = team.agree(self.values(&stored, &arrangement, &part))?;
        let (mut block, mut lost) = (Block { part, values }, 0.0);
        for &axis in &changed {
            block = block.exchange(team, block::whole_lines(team, counts, axis));
            let (from, mut sums) = (arrangement.lines[axis], [ExactSum::ZERO; 2]);
            block = block.resample(axis, from, wanted(axis), target.is_periodic[axis], &mut sums);
            counts[axis] = target.cells[axis];
            ExactSum::combine(&mut sums, team);
            // Between ends the way back has errors of its own, and these two ways there lose nothing.
            let cells = target.cells[axis];
            let is_kept = cells > from.cells || (cells == from.cells && from.is_averaged);
            if target.is_periodic[axis] || !is_kept {
                lost += sums[0].value() / sums[1].value().max(f64::MIN_POSITIVE);
            }
        }
        if lost > NOTICEABLE_LOSS {
            log::warn!(
                "{} has waves that are too short for the places of this grid. Moving it there lost \
                 {} of its mean square",
                stored.label,
                human::share(lost)
            );
        }
        Ok(if changed.is_empty() { block } else { block.exchange(team, target.part.clone()) }
            .values)
    }

    /// Whether the file holds a vector's `component`, or a scalar under its documented name.
    pub fn holds(&self, target: &Target, component: Option<usize>) -> bool {
        match self.import.datasets.is_some() || array::is_npy(self.path) {
            true => component.is_some() && self.open(target, component).is_ok(),
            false => array::exists(self.path, &self.documented_name(component)),
        }
    }

    fn documented_name(&self, component: Option<usize>) -> String {
        component.map_or(self.name.into(), |axis| format!("{}/{}", self.name, AXES[axis]))
    }

    /// Finds the array, and how it lies on the box.
    fn open(&self, target: &Target, component: Option<usize>) -> Result<(Stored, Arrangement)> {
        let components = component.map_or(1, |_| target.dimensions);
        let (name, is_alone) = match self.import.datasets.as_deref() {
            None => (self.documented_name(component), array::is_npy(self.path)),
            Some([only]) => (only.clone(), true),
            Some(names) => {
                let fits = names.len() == components || (components, names.len()) == (2, 3);
                let name = names.get(component.unwrap_or(0)).filter(|_| fits).ok_or_else(|| {
                    let found = names.len();
                    self.refuse("datasets", format!("has {found} names. Give {components}"))
                })?;
                (name.clone(), false)
            }
        };
        let stored = Stored::open(self.path, &name, &format!("{}.datasets", self.import_key))
            .map_err(|error| Error::key(self.path_key, error))?;
        let arrangement =
            Arrangement::new(self, &stored, target, component, is_alone && components > 1)?;
        Ok((stored, arrangement))
    }

    /// The unpacked values of `part`, which must all be there.
    fn values(
        &self,
        stored: &Stored,
        arrangement: &Arrangement,
        part: &[Range<usize>; 3],
    ) -> Result<Array3<f64>> {
        let mut values =
            arrangement.read(stored, part).map_err(|error| Error::key(self.path_key, error))?;
        for ((k, j, i), value) in values.indexed_iter_mut() {
            let known = stored.packing.unpack(*value).filter(|value| !value.is_nan());
            *value = known.or(self.import.missing).filter(|value| value.is_finite()).ok_or_else(|| {
                let (label, place) = (&stored.label, [part[2].start + k, part[1].start + j, part[0].start + i]);
                let what = if value.is_finite() { format!("missing ({})", human::digits(*value, 17)) } else { value.to_string() };
                let or = match value.is_infinite() {
                    true => String::new(),
                    false => format!(", or set {}.missing = 0 to fill the gaps", self.import_key),
                };
                Error::key(
                    self.path_key,
                    format!("{label} is {what} at [k, j, i] = {place:?}. Give a field that is finite everywhere{or}"),
                )
            })?;
        }
        Ok(values)
    }

    /// An error about one key of the `import` table.
    fn refuse(&self, key: &str, message: impl std::fmt::Display) -> Error {
        Error::key(format!("{}.{key}", self.import_key), message)
    }

    /// The advice to give one key of the `import` table one of these `values`.
    fn advice(&self, key: &str, values: &[impl std::fmt::Debug]) -> String {
        let values: Vec<String> = values.iter().map(|value| format!("{value:?}")).collect();
        format!("{}.{key} = {}", self.import_key, values.join(" or "))
    }
}
