//! Formulas in `x`, `y` and `z`, as written in a case file: `"sin(2*pi*x) * y^2"`.
//!
//! The rules are those of written mathematics: `-x^2` is `-(x^2)`, `2^3^2` is `2^(3^2)`, and every
//! number is real, so `1/2` is a half. A comparison gives 1 or 0, which serves for piecewise data.

mod parser;
mod term;
#[cfg(test)]
mod tests;

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::term::Term;

/// A parsed formula, which remembers its text.
#[derive(Clone, Debug)]
pub struct Expression {
    text: String,
    root: Term,
}

impl Expression {
    /// Parses `text`, or says where it goes wrong and how to mend it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let root = parser::parse(text)?;
        let text = text.to_owned();
        Ok(Self { text, root })
    }

    /// The value of a formula without coordinates, such as `2*pi`, which may stand for any number.
    pub fn constant(text: &str) -> Result<f64, String> {
        let root = parser::parse(text)?;
        if let Some(axis) = (0..3).find(|&axis| root.uses(axis)) {
            let name = ["x", "y", "z"][axis];
            return Err(format!("is one number, so {text:?} cannot depend on {name}. Remove that"));
        }
        match root.evaluate([0.0; 3]) {
            value if value.is_finite() => Ok(value),
            value => Err(format!("must be a finite number, but {text:?} is {value}")),
        }
    }

    /// The value at `[x, y, z]`. It may be infinite or NaN, as for `1/x` at the origin.
    pub fn evaluate(&self, point: [f64; 3]) -> f64 {
        self.root.evaluate(point)
    }

    /// Whether the formula mentions `x` (axis 0), `y` (1) or `z` (2).
    pub fn uses(&self, axis: usize) -> bool {
        self.root.uses(axis)
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Serialize for Expression {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl<'de> Deserialize<'de> for Expression {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextOrNumber)
    }
}

struct TextOrNumber;

impl de::Visitor<'_> for TextOrNumber {
    type Value = Expression;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a number, or an expression in quotes such as \"sin(pi*x)\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Expression, E> {
        Expression::parse(text).map_err(E::custom)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Expression, E> {
        match value.is_finite() {
            true => self.visit_str(&format!("{value:?}")),
            false => Err(E::custom(format!("{value} is no finite number"))),
        }
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Expression, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Expression, E> {
        self.visit_str(&value.to_string())
    }
}
