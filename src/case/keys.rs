//! Dotted keys, such as `grid.cells` or `scalars.0.noise`: overriding, listing and comparing them.

use std::collections::BTreeMap;

use toml::{Table, Value};

use super::respell;
use crate::error::{Error, Result};

/// Keys of one table that exclude each other: setting one drops the rest.
const EITHER_OR: [(&str, &[&str]); 6] = [
    ("time", &["steps", "end"]),
    ("time", &["step", "cfl"]),
    ("fluid", &["viscosity", "conserve"]),
    ("initial", &["energy", "enstrophy"]),
    ("mesh", &["squares", "file"]),
    ("output.", &["steps", "time", "minutes"]),
];

pub fn join(parent: &str, name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let name = if is_bare { name.to_owned() } else { format!("{name:?}") };
    if parent.is_empty() { name } else { format!("{parent}.{name}") }
}

/// The parts of a dotted key, which may be quoted as in TOML.
pub fn split(key: &str) -> Result<Vec<String>> {
    let refusal = || Error::Input(format!("`{key}` is not a key. Write it as in grid.cells"));
    let mut value = Value::Table(format!("{key} = 0").parse().map_err(|_| refusal())?);
    let mut parts = Vec::new();
    while let Value::Table(table) = value {
        let (name, inner) = table.into_iter().next().ok_or_else(refusal)?;
        parts.push(name);
        value = inner;
    }
    Ok(parts)
}

/// Reads `key=value`. A value that is not TOML is a string whose quotes the shell has eaten.
pub fn assignment(text: &str) -> Result<(String, Value)> {
    let (key, value) = text.split_once('=').ok_or_else(|| {
        Error::Input(format!("`{text}` has no value. Write key=value, as in grid.cells=[64,64,64]"))
    })?;
    let parts = split(key.trim())?;
    Ok((
        parts.iter().fold(String::new(), |key, part| join(&key, part)),
        lenient_value(value.trim()),
    ))
}

fn lenient_value(text: &str) -> Value {
    let list = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    match (text.parse::<Value>(), text.parse::<f64>(), list) {
        (Ok(value), ..) if !value.is_datetime() => value,
        (_, Ok(number), _) => number.into(),
        (.., Some(list)) if !list.contains(['[', '{']) => {
            let items = respell::pieces(list, ",").into_iter();
            Value::Array(items.map(|(item, _)| lenient_value(item.trim())).collect())
        }
        _ => text.into(),
    }
}

/// Sets `key`, making the tables on the way and dropping the keys that it excludes.
pub fn set(root: &mut Table, key: &str, value: Value) -> Result<()> {
    let mut whole = Value::Table(std::mem::take(root));
    let outcome = set_within(&mut whole, "", &split(key)?, value);
    if let Value::Table(table) = whole {
        *root = table;
    }
    outcome
}

fn set_within(place: &mut Value, key: &str, parts: &[String], value: Value) -> Result<()> {
    let Some((name, rest)) = parts.split_first() else {
        *place = value;
        return Ok(());
    };
    let child = match place {
        Value::Table(table) => {
            for (_, rivals) in EITHER_OR.iter().filter(|(parent, rivals)| {
                key.starts_with(parent) && rest.is_empty() && rivals.contains(&name.as_str())
            }) {
                table.retain(|other, _| other == name || !rivals.contains(&other));
            }
            table.entry(name).or_insert_with(|| Table::new().into())
        }
        Value::Array(items) => {
            let count = items.len();
            name.parse().ok().and_then(|index: usize| items.get_mut(index)).ok_or_else(|| {
                Error::key(
                    key,
                    format!(
                        "is a list of {count}, with no entry `{name}`. Count from 0, as in {key}.0"
                    ),
                )
            })?
        }
        _ => {
            return Err(Error::key(
                key,
                format!("is one value, with no key `{name}`. Set it whole"),
            ));
        }
    };
    set_within(child, &join(key, name), rest, value)
}

/// `table` with nothing in it but the way to the key with these `parts`.
pub fn only(table: &Table, parts: &[String]) -> Table {
    fn prune(value: &Value, parts: &[String]) -> Value {
        match (value, parts) {
            (Value::Table(table), [_, ..]) => only(table, parts).into(),
            (Value::Array(items), [index, rest @ ..]) => {
                let item = index.parse().ok().and_then(|index: usize| items.get(index));
                Value::Array(item.map(|item| prune(item, rest)).into_iter().collect())
            }
            _ => value.clone(),
        }
    }
    let entry = |(name, rest): (&String, _)| Some((name.clone(), prune(table.get(name)?, rest)));
    parts.split_first().and_then(entry).into_iter().collect()
}

/// Every value by its dotted key. Lists of plain values count as one value.
pub fn flatten(table: &Table) -> BTreeMap<String, Value> {
    fn visit(key: String, value: &Value, leaves: &mut BTreeMap<String, Value>) {
        match value {
            Value::Table(table) => {
                table.iter().for_each(|(name, child)| visit(join(&key, name), child, leaves));
            }
            Value::Array(items) if items.iter().any(Value::is_table) => {
                for (index, item) in items.iter().enumerate() {
                    visit(join(&key, &index.to_string()), item, leaves);
                }
            }
            _ => drop(leaves.insert(key, value.clone())),
        }
    }
    let mut leaves = BTreeMap::new();
    table.iter().for_each(|(name, value)| visit(join("", name), value, &mut leaves));
    leaves
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn after(case: &str, text: &str) -> Table {
        let mut table = case.parse().unwrap();
        let (key, value) = assignment(text).unwrap();
        set(&mut table, &key, value).unwrap();
        table
    }

    #[test]
    fn an_override_drops_its_rival_and_nothing_else() {
        for (case, text, expected) in [
            ("time = {step = 1, end = 2}", "time.steps=3", "time = {step = 1, steps = 3}"),
            ("time = {step = 1, end = 2}", "time.cfl = .5", "time = {end = 2, cfl = 0.5}"),
            ("output.series.steps = 1", "output.series.time=2", "output.series.time = 2"),
            ("[[scalars]]\nnoise = 1", "scalars.0.noise=2", "[[scalars]]\nnoise = 2"),
            ("", "grid.length=[2*pi, max(1, e)]", "grid.length = ['2*pi', 'max(1, e)']"),
            ("", "output.fields=[velocity, pressure]", "output.fields = ['velocity', 'pressure']"),
        ] {
            assert_eq!(flatten(&after(case, text)), flatten(&expected.parse().unwrap()), "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded_properties())]
        #[test]
        fn what_is_set_is_listed(parts in prop::collection::vec("[a-c._ 0]{1,4}", 1..4), number: i64) {
            let key = parts.iter().fold(String::new(), |key, part| join(&key, part));
            prop_assert_eq!(&split(&key).unwrap(), &parts);
            prop_assert_eq!(&flatten(&after("", &format!("{key}={number}")))[&key], &number.into());
        }
    }
}
