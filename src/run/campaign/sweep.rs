//! `[sweep]`: every combination of the listed values, and one table of their time averages.

use std::path::Path;

use toml::Value;

use crate::case::{Expression, keys};
use crate::error::{Error, Result, require};
use crate::models::Named;
use crate::run::Case;
use crate::statistics::Average;
use crate::storage::Table;

const MOST_POINTS: usize = 10_000;

/// Without `[sweep]` there are no keys, and so one point.
#[derive(Debug, Default)]
pub struct Sweep {
    keys: Named<Vec<Value>>,
}

impl Sweep {
    pub fn of(case: &Case) -> Result<Self> {
        let mut sweep = Self::default();
        if let Some(table) = case.sweep() {
            sweep.add("sweep", "", table).map_err(|error| case.locate(error))?;
        }
        let limit = format!("has over {MOST_POINTS} combinations. Split it into several cases");
        require(sweep.points() <= MOST_POINTS, "sweep", limit)?;
        Ok(sweep)
    }

    /// Takes `"forcing.variance" = [...]` with or without its quotes.
    fn add(&mut self, place: &str, key: &str, value: &Value) -> Result<()> {
        match value {
            Value::Table(table) => table.iter().try_for_each(|(name, inner)| {
                let key = keys::split(name)?
                    .iter()
                    .fold(key.to_owned(), |key, part| keys::join(&key, part));
                self.add(&keys::join(place, name), &key, inner)
            }),
            Value::Array(values) if !values.is_empty() && !key.is_empty() => {
                let is_fixed = ["model", "sweep", "ensemble", "output.directory"]
                    .iter()
                    .any(|fixed| key.starts_with(fixed));
                require(!is_fixed, place, "cannot be swept. Make a case for each value")?;
                self.keys.retain(|(known, _)| known != key);
                self.keys.push((key.into(), values.clone()));
                Ok(())
            }
            _ => {
                Err(Error::key(place, "must list values, as in \"forcing.variance\" = [0.1, 2.5]"))
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    pub fn points(&self) -> usize {
        self.keys.iter().fold(1, |count, (_, values)| count.saturating_mul(values.len()))
    }

    pub fn to_toml(&self) -> toml::Table {
        self.keys.iter().map(|(key, values)| (key.clone(), values.clone().into())).collect()
    }

    /// `case` at one point.
    pub fn apply(&self, case: &Case, point: usize) -> Result<Case> {
        let mut case = case.clone();
        self.values(point)
            .into_iter()
            .try_for_each(|(key, value)| case.set_value(key, value.clone()))?;
        Ok(case)
    }

    /// The last key changes fastest.
    fn values(&self, point: usize) -> Vec<(&str, &Value)> {
        let mut stride = self.points();
        let mut next = |count: usize| {
            stride /= count;
            point / stride % count
        };
        self.keys.iter().map(|(key, values)| (key.as_str(), &values[next(values.len())])).collect()
    }

    /// Writes a row for each point. One that has no averages gets NaN.
    pub fn write_table(&self, path: &Path, averages: &[Named<Average>]) -> Result<()> {
        let mut names: Vec<&String> = Vec::new();
        for (name, _) in averages.iter().flatten() {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let mut header = vec!["point".to_owned()];
        header.extend(self.keys.iter().map(|(key, _)| Table::label(key)));
        header.extend(names.iter().flat_map(|name| Average::columns(name)));
        let rows = averages.iter().enumerate().map(|(point, quantities)| {
            let mut row = vec![point.to_string()];
            row.extend(self.values(point).into_iter().map(|(_, value)| match value {
                Value::Float(number) => Table::number(*number),
                Value::String(text) => {
                    Expression::constant(text).map_or_else(|_| Table::label(text), Table::number)
                }
                other => other.to_string(),
            }));
            for name in &names {
                row.extend(Average::find(quantities, name).numbers().map(Table::number));
            }
            row
        });
        Table::write_text(path, [header].into_iter().chain(rows))
    }
}
