//! What `check` and `bench` print: lines for people, or the same figures as JSON.
//!
//! Scripts read the lines too. So each stays a name, two spaces or more, and a value, and a line
//! that has been released keeps its name and the first word of its value.

use serde::Serialize;
use toml::{Table, Value};

#[derive(Debug, Default)]
pub struct Report {
    pub lines: Vec<(String, String)>,
    pub figures: Table,
}

impl Report {
    pub fn say(&mut self, name: &str, value: impl Into<String>) {
        self.lines.push((name.into(), value.into()));
    }

    /// A figure of `None` is left out.
    pub fn record(&mut self, name: &str, figure: impl Serialize) {
        self.figures.extend(Value::try_from(figure).ok().map(|value| (name.into(), value)));
    }

    pub fn append(&mut self, other: Self) {
        self.lines.extend(other.lines);
        self.figures.extend(other.figures);
    }

    pub fn text(&self, as_json: bool) -> String {
        match as_json {
            true => serde_json::to_string_pretty(&self.figures).expect("its keys are text") + "\n",
            false => {
                self.lines.iter().map(|(name, value)| format!("{name:<30}  {value}\n")).collect()
            }
        }
    }
}
