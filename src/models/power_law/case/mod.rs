//! The case keys of `power-law-stokes`.

mod initial;
mod setup;

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use toml::Value;

pub use self::initial::Given;

use super::mesh::Point;
use crate::case::{Count, Expression, InputPath, NonNegative, Positive, whole_number};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Case {
    pub mesh: Domain,
    pub fluid: Fluid,
    #[serde(default)]
    pub initial: Initial,
    pub forcing: Option<Forcing>,
    pub noise: Option<Noise>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub boundaries: Vec<Boundary>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<Probe>,
    #[serde(default)]
    pub solver: Solver,
}

/// The x and y components of a field.
pub type Formulas = [Expression; 2];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Domain {
    pub squares: Option<Squares>,
    pub length: Option<[Positive; 2]>,
    pub file: Option<InputPath>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(untagged, try_from = "Value")]
pub enum Squares {
    Both(Count),
    Each([Count; 2]),
}

impl TryFrom<Value> for Squares {
    type Error = &'static str;

    fn try_from(value: Value) -> std::result::Result<Self, Self::Error> {
        let count = |value| Count::try_from(usize::try_from(whole_number(value)?).ok()?).ok();
        let squares = match value.as_array().map(Vec::as_slice) {
            Some([x, y]) => count(x).zip(count(y)).map(|counts| Self::Each(counts.into())),
            _ => count(&value).map(Self::Both),
        };
        squares.ok_or("must be a whole number from 1 up, or two of them: [along x, along y]")
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fluid {
    pub exponent: f64,
    pub regularisation: NonNegative,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Initial {
    /// Where it is absent, the other keys imply it.
    pub kind: Option<Start>,
    pub velocity: Option<Formulas>,
    pub path: Option<InputPath>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Start {
    Rest,
    Expression,
    File,
    Checkpoint,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Forcing {
    pub kind: Option<ForcingKind>,
    pub force: Option<Formulas>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ForcingKind {
    Expression,
    None,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Noise {
    #[serde(default = "one")]
    pub amplitude: f64,
    pub sigma: Formulas,
}

fn one() -> f64 {
    1.0
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Boundary {
    pub name: String,
    pub velocity: Formulas,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Probe {
    pub name: String,
    pub position: Point,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Solver {
    pub tolerance: Positive,
    pub max_iterations: Count,
}

impl Default for Solver {
    fn default() -> Self {
        Self { tolerance: Positive(1e-8), max_iterations: Count(200) }
    }
}

/// The field `formulas` at `point`, or an error about `key` if it is not finite there.
pub fn evaluate(formulas: &Formulas, [x, y]: Point, key: impl Display) -> Result<Point> {
    if formulas.iter().any(|formula| formula.uses(2)) {
        return Err(Error::key(key, "uses z, but the flow is plane. Write it in x and y"));
    }
    match formulas.each_ref().map(|formula| formula.evaluate([x, y, 0.0])) {
        value if value.iter().all(|part| part.is_finite()) => Ok(value),
        value => {
            Err(Error::key(key, format!("is {value:?} at x = {x}, y = {y}. Make it finite there")))
        }
    }
}
