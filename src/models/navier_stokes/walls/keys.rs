//! The keys that describe walls. `docs/walls.md` gives their units and meaning.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Walls {
    pub bottom: Wall,
    pub top: Wall,
    /// At which the spectra along the walls are taken.
    pub heights: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Wall {
    pub kind: Slip,
    pub velocity: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Slip {
    #[default]
    NoSlip,
    FreeSlip,
}

/// What one wall fixes of a scalar.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Fixed {
    pub value: Option<f64>,
    pub flux: Option<f64>,
}
