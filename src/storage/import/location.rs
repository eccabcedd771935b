//! Where in its cell a value sits, and how this program's own files say so.

use std::path::Path;

use hdf5::types::FixedAscii;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::Line;
use crate::error::Result;
use crate::storage::{Reader, Writer};

const ATTRIBUTE: &str = "location";
type Name = FixedAscii<16>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Location {
    /// Each component on the low face that it crosses, and scalars at the centres.
    Faces,
    /// The same, on the high face.
    HighFaces,
    Centres,
    /// The low corners, (i, j, k)·Δ.
    Points,
    /// At the centres, each component as the mean of its two faces.
    FaceMeans,
}

impl Location {
    /// The values along an axis of so many `cells`, which `is_own` if they are that component.
    pub fn line(self, cells: usize, is_own: bool) -> Line {
        let offset = match (self, is_own) {
            (Self::Points, _) | (Self::Faces, true) => 0.0,
            (Self::HighFaces, true) => 1.0,
            _ => 0.5,
        };
        Line { cells, count: cells, offset, is_averaged: is_own && self == Self::FaceMeans }
    }

    /// Notes in `file` that its fields sit here.
    pub fn record(self, file: &mut Writer) -> Result<()> {
        let name = Value::try_from(self).expect("a location is a name");
        let name = Name::from_ascii(name.as_str().unwrap_or_default());
        file.locate(self);
        file.attribute(ATTRIBUTE, name.expect("a short one"))
    }

    pub fn recorded(file: &Reader) -> Option<Self> {
        Value::from(file.attribute::<Name>(ATTRIBUTE).ok()?.as_str()).try_into().ok()
    }
}

/// Whether `path` is a snapshot of a run that has `output.centred` set. Those of version 0.1 may
/// not say so themselves.
pub fn is_of_centred_run(path: &Path) -> bool {
    let case = |folder: &Path| {
        let texts = ["case.resolved.toml", "case.toml"]
            .map(|name| std::fs::read_to_string(folder.join(name)));
        texts.into_iter().flatten().next()?.parse::<Table>().ok()
    };
    let is_centred = |case: Table| case.get("output")?.get("centred")?.as_bool();
    path.parent().is_some_and(|folder| folder.ends_with("snapshots"))
        && path.ancestors().skip(2).take(2).find_map(case).and_then(is_centred) == Some(true)
}
