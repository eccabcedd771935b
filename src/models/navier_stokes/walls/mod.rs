//! Flow between two parallel walls.

pub mod keys;

use super::case::Case;
use crate::case::Shared;
use crate::error::{Error, Result};
use crate::models::{Context, Model, Plan};
use crate::parallel::Ranks;

/// For every case, with walls or without.
pub fn validate(_case: &Case, _shared: &Shared) -> Result<()> {
    Ok(())
}

pub fn plan(_case: &Case, _shared: &Shared, _ranks: &Ranks) -> Result<Plan> {
    Err(Error::key("walls", "are not offered. Remove them"))
}

pub fn build(_case: &Case, _context: &Context) -> Result<Box<dyn Model>> {
    Err(Error::key("walls", "are not offered. Remove them"))
}
