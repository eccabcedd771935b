//! The keys of `[fluid]` that several models share, and what they may be together.

use serde::{Deserialize, Serialize};

use crate::case::{NonNegative, Units};
use crate::error::{Error, Result, require};

/// What a reversible viscosity holds constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Conserved {
    Energy,
    Enstrophy,
}

/// The refusal of new fields in which a reversible viscosity would have nothing to act on.
pub fn nothing_to_conserve() -> Error {
    Error::Input("fluid.conserve needs a flow that is not uniform or at rest. Give another".into())
}

pub fn check_viscosity(viscosity: Option<NonNegative>, conserve: Option<Conserved>) -> Result<()> {
    require(
        viscosity.is_some() != conserve.is_some(),
        "fluid.viscosity",
        "give either this or fluid.conserve = \"energy\" or \"enstrophy\"",
    )
}

pub fn check_temperature(
    temperature: NonNegative,
    conserve: Option<Conserved>,
    units: Option<Units>,
) -> Result<()> {
    require(
        *temperature == 0.0 || conserve.is_none(),
        "fluid.temperature",
        "cannot go with fluid.conserve: thermal noise balances a fixed, positive viscosity, and a \
         reversible one varies and may be negative. Set it to 0, or give fluid.viscosity",
    )?;
    require(
        *temperature == 0.0 || units.is_some(),
        "units",
        "is needed with a temperature. Add \"cgs\", \"si\" or \"reduced\"",
    )
}
