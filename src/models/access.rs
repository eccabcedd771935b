//! A model's fields as arrays, for a program that reads and sets them between steps.
//!
//! A field has the name and the shape that it has in a checkpoint. Arrays are whole, so all of this
//! is for a team of one.

use ndarray::{ArrayD, ArrayViewD, IxDyn};

use super::Named;
use crate::case::nearest;
use crate::error::{Error, Result};

pub trait Access {
    fn catalogue(&self) -> Vec<Entry>;

    /// The values of a field of the catalogue. Reading changes nothing that follows.
    fn field(&mut self, name: &str) -> ArrayD<f64>;

    /// Replaces some fields, as a start would set them. If that fails, nothing has changed.
    fn set_fields(&mut self, given: &Replacements) -> Result<()>;
}

/// What there is to know of a field without its values.
#[derive(Debug, Clone)]
pub struct Entry {
    pub name: String,
    pub shape: Vec<usize>,
    /// Where the values lie. Each array broadcasts to `shape`.
    pub coordinates: Named<ArrayD<f64>>,
    pub is_settable: bool,
}

impl Entry {
    /// A part of the state, which can be set.
    pub fn state(name: impl Into<String>, shape: &[usize]) -> Self {
        Self { is_settable: true, ..Self::derived(name, shape) }
    }

    /// What follows from the state, or is fixed.
    pub fn derived(name: impl Into<String>, shape: &[usize]) -> Self {
        Self { name: name.into(), shape: shape.into(), coordinates: Vec::new(), is_settable: false }
    }

    /// Adds a coordinate that varies along one `axis` of the array.
    pub fn along(mut self, axis: usize, name: &str, places: impl IntoIterator<Item = f64>) -> Self {
        let mut shape = vec![1; self.shape.len()];
        shape[axis] = self.shape[axis];
        let places = ArrayD::from_shape_vec(shape, places.into_iter().collect());
        self.coordinates.push((name.into(), places.expect("a place for each index")));
        self
    }

    pub fn find<'a>(catalogue: &'a [Self], name: &str) -> Result<&'a Self> {
        let names = || catalogue.iter().map(|entry| entry.name.as_str());
        catalogue.iter().find(|entry| entry.name == name).ok_or_else(|| {
            let guess = nearest(name, names()).map(|best| format!("Did you mean `{best}`? "));
            Error::Input(format!(
                "this case has no field `{name}`. {}Its fields are {}",
                guess.unwrap_or_default(),
                names().collect::<Vec<_>>().join(", ")
            ))
        })
    }

    /// `values` in this field's shape. One number fills it, and so does an array with all of its
    /// axes, some of length 1. An array with fewer axes could mean several things, unless the
    /// missing ones have only one index, as z has in a plane.
    fn fit<'a>(&self, values: &'a ArrayViewD<f64>) -> Result<ArrayViewD<'a, f64>> {
        let (name, shape, found) = (&self.name, &self.shape, values.shape());
        let missing = &shape[..shape.len().saturating_sub(found.len())];
        let is_plain = found.is_empty() || missing.iter().all(|&count| count == 1);
        values.broadcast(IxDyn(shape)).filter(|_| is_plain).ok_or_else(|| {
            let is_reversed = found.iter().rev().eq(shape[missing.len()..].iter()) && is_plain;
            let mend = if is_reversed { "Transpose it" } else { "Give an array of that shape" };
            Error::Input(format!(
                "`{name}` has the shape {shape:?}, but the array for it has {found:?}. {mend}"
            ))
        })
    }
}

/// New values for some fields that can be set: each of the right shape, and finite.
pub struct Replacements<'a>(Vec<(&'a str, ArrayViewD<'a, f64>)>);

impl<'a> Replacements<'a> {
    pub fn checked(catalogue: &[Entry], given: &'a [(&str, ArrayViewD<f64>)]) -> Result<Self> {
        let mut checked = Self(Vec::new());
        for (name, values) in given {
            let entry = Entry::find(catalogue, name)?;
            if !entry.is_settable {
                let settable = catalogue.iter().filter(|entry| entry.is_settable);
                let names: Vec<&str> = settable.map(|entry| entry.name.as_str()).collect();
                let names = names.join(", ");
                return Err(Error::Input(format!("`{name}` can only be read. Set {names}")));
            }
            if checked.get(name).is_some() {
                return Err(Error::Input(format!("`{name}` is given twice. Give it once")));
            }
            let values = entry.fit(values)?;
            if let Some((index, value)) = values.indexed_iter().find(|(_, v)| !v.is_finite()) {
                return Err(Error::Input(format!(
                    "`{name}` is {value} at {:?}. Give a field that is finite everywhere",
                    ndarray::Dimension::slice(&index)
                )));
            }
            checked.0.push((name, values));
        }
        Ok(checked)
    }

    pub fn get(&self, name: &str) -> Option<&ArrayViewD<'a, f64>> {
        self.0.iter().find(|(given, _)| *given == name).map(|(_, values)| values)
    }

    /// A field's values in row-major order.
    pub fn list(&self, name: &str) -> Option<Vec<f64>> {
        self.get(name).map(|values| values.iter().copied().collect())
    }

    /// Whether any field of this group is given, such as a component of the `velocity`.
    pub fn touches(&self, group: &str) -> bool {
        self.0.iter().any(|(name, _)| name.split('/').next() == Some(group))
    }
}
