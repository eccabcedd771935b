//! The keys of `[[particles]]`, and their checks. `docs/particles.md` gives their meaning.

use serde::{Deserialize, Serialize};

use crate::case::{Count, InputPath, NonNegative, Positive, Shared};
use crate::error::{Result, require};
use crate::human;
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::case::validate::{column_name, one_for_each_axis};

/// A particle's number has 32 bits.
pub const MOST_PARTICLES: usize = u32::MAX as usize;
const MOST_CLOUDS: usize = 64;
const MOST_SEPARATIONS: usize = 64;
/// Two positions in a box round their difference by 1e-16 of its length.
const SMALLEST_SEPARATION: f64 = 1e-13;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Keys {
    pub name: String,
    pub count: Option<Count>,
    pub separations: Option<Vec<Positive>>,
    pub path: Option<InputPath>,
    #[serde(default)]
    pub kernel: Kernel,
    #[serde(default)]
    pub diffusivity: NonNegative,
    #[serde(default)]
    pub response_time: NonNegative,
    pub gravity: Option<Vec<f64>>,
    pub velocity: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kernel {
    #[default]
    Solenoidal,
    Peskin,
}

impl Keys {
    pub fn is_inertial(&self) -> bool {
        *self.response_time > 0.0
    }

    /// One for each set of pairs.
    pub fn separations(&self) -> &[Positive] {
        self.separations.as_deref().unwrap_or_default()
    }

    /// The group of a file that holds these particles.
    pub fn group(&self) -> String {
        format!("particles/{}", self.name)
    }
}

/// The full key of one cloud's `name`.
pub fn key(cloud: usize, name: &str) -> String {
    format!("particles.{cloud}.{name}")
}

pub fn validate(case: &Case, _: &Shared) -> Result<()> {
    let mend = format!("may have at most {MOST_CLOUDS} entries. Join some");
    require(case.particles.len() <= MOST_CLOUDS, "particles", mend)?;
    (0..case.particles.len()).try_for_each(|cloud| {
        [name, placement, pairs, motion, kernel].iter().try_for_each(|check| check(case, cloud))
    })
}

fn name(case: &Case, cloud: usize) -> Result<()> {
    let name = &case.particles[cloud].name;
    column_name(&key(cloud, "name"), name)?;
    let is_new = case.particles[..cloud].iter().all(|other| &other.name != name);
    require(is_new, &key(cloud, "name"), "is taken by earlier particles. Choose another")
}

fn placement(case: &Case, cloud: usize) -> Result<()> {
    let Keys { count, path, separations, .. } = &case.particles[cloud];
    require(
        count.is_some() || path.is_some(),
        &key(cloud, "count"),
        "is needed, unless `path` gives the positions. Add it",
    )?;
    require(
        count.is_none_or(|count| *count <= MOST_PARTICLES),
        &key(cloud, "count"),
        format!("may be at most {MOST_PARTICLES}. Put the rest in further [[particles]]"),
    )?;
    require(
        separations.is_none() || path.is_none(),
        &key(cloud, "path"),
        "cannot stand beside `separations`. Keep one",
    )
}

fn pairs(case: &Case, cloud: usize) -> Result<()> {
    let Keys { count: Some(count), separations: Some(separations), .. } = &case.particles[cloud]
    else {
        return Ok(());
    };
    require(
        (1..=MOST_SEPARATIONS).contains(&separations.len()),
        &key(cloud, "separations"),
        format!("must have from 1 to {MOST_SEPARATIONS} entries. For no pairs, remove it"),
    )?;
    let (grid, unit) = (case.grid(), 2 * separations.len());
    require(
        count.is_multiple_of(unit),
        &key(cloud, "count"),
        format!(
            "counts particles, and each separation gets as many pairs, so it must be a multiple \
             of {unit}. Use {}",
            count.next_multiple_of(unit)
        ),
    )?;
    let least = SMALLEST_SEPARATION * grid.axes().map(|axis| grid.length[axis]).fold(0.0, f64::max);
    require(
        separations.iter().all(|separation| **separation >= least),
        &key(cloud, "separations"),
        format!(
            "would be lost in the round-off of the positions. Use {} or more",
            human::digits(least, 2)
        ),
    )?;
    let gap = grid.length[grid.last_axis()];
    require(
        case.walls.is_none() || separations.iter().all(|separation| **separation <= gap),
        &key(cloud, "separations"),
        format!("must fit between the walls in any direction. Use {gap} or less"),
    )
}

fn motion(case: &Case, cloud: usize) -> Result<()> {
    let keys = &case.particles[cloud];
    for (name, vector) in [("gravity", &keys.gravity), ("velocity", &keys.velocity)] {
        require(
            vector.is_none() || keys.is_inertial(),
            &key(cloud, name),
            "has no effect on tracers. Remove it, or give a response_time above 0",
        )?;
        one_for_each_axis(case, &key(cloud, name), vector.as_ref().map(Vec::len))?;
    }
    Ok(())
}

fn kernel(case: &Case, cloud: usize) -> Result<()> {
    let is_even = *case.grid.stretching.unwrap_or_default() == 0.0 && case.grid().depth() >= 4;
    require(
        case.particles[cloud].kernel != Kernel::Peskin || case.walls.is_none() || is_even,
        &key(cloud, "kernel"),
        "\"peskin\" needs four or more equal cells between the walls. Use \"solenoidal\", or such \
         a grid without grid.stretching",
    )
}
