//! The table `import`, in which a case says how a file holds a field. `docs/import.md` has the keys.

use std::ops::Deref;

use serde::{Deserialize, Serialize};
use toml::Value;

use super::Location;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Import {
    pub datasets: Option<Names>,
    pub axes: Option<Letters>,
    pub location: Option<Location>,
    pub time_index: Option<i64>,
    pub endpoints: Option<Letters>,
    pub resample: Option<bool>,
    pub missing: Option<f64>,
}

impl Import {
    /// For one of this program's own files, on any grid.
    pub fn resampling() -> Self {
        Self { resample: Some(true), endpoints: Some(Letters(String::new())), ..Self::default() }
    }

    /// For a scalar in the file of a `vector`: what this table leaves open is as for the vector.
    pub fn beside(self, vector: &Self) -> Self {
        let axes = vector.axes.as_ref().map(|axes| Letters(axes.replace('c', "")));
        Self {
            datasets: self.datasets,
            axes: self.axes.or(axes),
            location: self.location.or(vector.location),
            time_index: self.time_index.or(vector.time_index),
            endpoints: self.endpoints.or(vector.endpoints.clone()),
            resample: self.resample.or(vector.resample),
            missing: self.missing.or(vector.missing),
        }
    }
}

/// One name, or a list of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value")]
pub struct Names(pub Vec<String>);

impl TryFrom<Value> for Names {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let items = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
        let name = |item: &Value| Some(item.as_str()?.trim_start_matches('/').to_owned());
        let names = items.iter().map(name).collect::<Option<_>>().filter(|_| !items.is_empty());
        names.map(Self).ok_or(r#"must be a name, or one for each component: ["u", "v", "w"]"#)
    }
}

impl Deref for Names {
    type Target = [String];
    fn deref(&self) -> &[String] {
        &self.0
    }
}

/// A letter for each of some axes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Letters(pub String);

impl TryFrom<String> for Letters {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let letters = text.to_lowercase().replace([' ', ','], "");
        let is_sound = |letter| "xyzct".contains(letter) && letters.matches(letter).count() == 1;
        match letters.chars().all(is_sound) {
            true => Ok(Self(letters)),
            false => {
                Err("must be letters among x, y, z, c (component) and t (time), each at most \
                once, as in \"zyx\"")
            }
        }
    }
}

impl Deref for Letters {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}
