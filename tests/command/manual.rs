//! The manual's tables of keys against the keys that the program really reads.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use toml::{Table, Value};

use crate::formats::MODELS;
use crate::support::{Lab, finish};

/// For each model, a case that gives only what it must.
const SPARSE_CASES: [&str; 5] = [
    "grid = { cells = [4, 4], length = [1, 1] }\nfluid.viscosity = 1\nforcing = { variance = 1, time_scale = 1 }\nscalars = [{ name = 'a', diffusivity = 1 }]",
    "model = 'burgers'\ngrid = { cells = [8], length = [1] }\nfluid.viscosity = 1",
    "model = 'log-lattice'\nlattice = {}\nfluid.viscosity = 1\nforcing = { kind = 'band', amplitude = 1 }",
    "model = 'leith'\nwavenumbers = { range = [1, 10], cells = 8 }\nfluid.viscosity = 1",
    "model = 'power-law-stokes'\nmesh.squares = 2\nfluid = { exponent = 2, regularisation = 0 }",
];

fn sparse_case(number: usize) -> String {
    format!("{}\ntime = {{ step = 1e-3, steps = 0 }}", SPARSE_CASES[number])
}

/// Each key in the tables that apply to `model`, with its cell under "Default".
fn documented(model: &str) -> BTreeMap<String, String> {
    let page = |name: &str| {
        fs::read_to_string(format!("{}/docs/{name}.md", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let cases = page("cases");
    let (shared, own) = cases.split_once("## Keys of `navier-stokes`").unwrap();
    let own = match model {
        "navier-stokes" => {
            [own.into(), page("walls"), page("spectral"), page("particles")].join("\n")
        }
        _ => page(model),
    };
    let text = format!("{shared}\n{own}");
    let tables = text
        .split("\n\n")
        .map(str::trim)
        .filter(|block| block.starts_with("| Key | Unit | Default |"));
    let entry = |row: &str| {
        let cells: Vec<&str> = row.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        (cells[1].to_owned(), cells[3].to_owned())
    };
    tables.flat_map(|table| table.lines().skip(2)).map(entry).collect()
}

/// The keys under `table`, as the program lists them when it meets an unknown one there.
fn accepted(lab: &Lab, table: &str) -> BTreeSet<String> {
    let probes = match table {
        "" => vec!["unheard-of=1".to_owned()],
        _ if table.starts_with("scalars.") => {
            vec![format!("{}={{unheard-of=1}}", table.replacen('.', ".0.", 1))]
        }
        _ => vec![format!("{table}={{unheard-of=1}}"), format!("{table}=[{{unheard-of=1}}]")],
    };
    let names = probes.iter().find_map(|probe| {
        let output =
            finish(lab.command(0).args(["check", "case.toml", "--set", probe]).spawn().unwrap());
        let messages = String::from_utf8(output.stderr).unwrap();
        Some(
            messages
                .split_once("unheard-of: unknown key")?
                .1
                .split_once("Valid here: ")?
                .1
                .trim()
                .to_owned(),
        )
    });
    match names.as_deref() {
        // A schedule counts as one value, and so does the table that has a page of its own.
        None | Some("steps, time, minutes") => [table.to_owned()].into(),
        Some(names) if table.ends_with(".import") => {
            let page = include_str!("../../docs/import.md");
            let listed = |name: &str| page.contains(&format!("\n| `{name}` |"));
            assert!(names.split(", ").all(listed), "docs/import.md lacks one of {names}");
            [table.to_owned()].into()
        }
        Some(names) => names
            .split(", ")
            .flat_map(|name| accepted(lab, format!("{table}.{name}").trim_start_matches('.')))
            .collect(),
    }
}

#[test]
fn every_key_is_documented_and_every_documented_key_exists() {
    for (number, model) in MODELS.into_iter().enumerate() {
        let (real, documented) = (
            accepted(&Lab::new(&sparse_case(number)), ""),
            documented(model).into_keys().collect(),
        );
        let odd: Vec<&String> = real.symmetric_difference(&documented).collect();
        assert!(odd.is_empty(), "{model}: the manual and the program disagree on {odd:?}");
    }
}

fn lookup<'a>(case: &'a Table, key: &str) -> Option<&'a Value> {
    let (first, rest) = key.split_once('.').unwrap_or((key, ""));
    match (case.get(first)?, rest) {
        (value, "") => Some(value),
        (Value::Array(entries), _) => lookup(entries.first()?.as_table()?, rest),
        (table, _) => lookup(table.as_table()?, rest),
    }
}

/// With every number as a float.
fn plain(value: &Value) -> Value {
    match value {
        Value::Integer(number) => Value::Float(*number as f64),
        Value::Array(items) => Value::Array(items.iter().map(plain).collect()),
        other => other.clone(),
    }
}

#[test]
fn the_documented_defaults_are_those_that_a_run_fills_in() {
    for (number, model) in MODELS.into_iter().enumerate() {
        let lab = Lab::new(&sparse_case(number));
        lab.run(0, "run", &[]);
        let [given, resolved] =
            ["case.toml", "run/case.toml"].map(|file| lab.text(file).parse::<Table>().unwrap());
        let mut checked = 0;
        for (key, default) in
            documented(model).into_iter().filter(|(key, _)| lookup(&given, key).is_none())
        {
            if let (Some(filled), Ok(default)) = (lookup(&resolved, &key), default.parse::<Value>())
            {
                assert_eq!(plain(filled), plain(&default), "{model}: {key}");
                checked += 1;
            }
        }
        assert!(checked >= 8, "{model}");
    }
}
