//! Particles that the flow carries.

use serde::{Deserialize, Serialize};

use super::case::Case;
use crate::case::Shared;
use crate::error::{Result, require};
use crate::models::{Context, Model, Plan};
use crate::parallel::Ranks;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Keys {
    pub name: String,
}

pub fn validate(case: &Case, _shared: &Shared) -> Result<()> {
    require(case.particles.is_empty(), "particles", "are not offered. Remove them")
}

/// Adds the particles' needs to the fluid's `plan`.
pub fn plan(_case: &Case, _shared: &Shared, _ranks: &Ranks, plan: Plan) -> Result<Plan> {
    Ok(plan)
}

/// The `fluid` together with the case's particles.
pub fn carried_by(
    fluid: impl Model + 'static,
    _case: &Case,
    _context: &Context,
) -> Result<Box<dyn Model>> {
    Ok(Box::new(fluid))
}
