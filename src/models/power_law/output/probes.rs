//! The velocity at named points, at whole steps and at half steps.

use crate::error::{Error, Result, require};
use crate::models::Named;
use crate::models::power_law::case::Probe;
use crate::models::power_law::scheme::State;
use crate::models::power_law::space::Space;

pub struct Probes {
    columns: Vec<String>,
    /// Each probe's triangle and barycentric coordinates.
    sites: Vec<(usize, [f64; 3])>,
}

impl Probes {
    pub fn new(space: &Space, probes: &[Probe]) -> Result<Self> {
        let (mut columns, mut sites) = (Vec::new(), Vec::new());
        for (index, Probe { name, position }) in probes.iter().enumerate() {
            let key = format!("probes.{index}.name");
            let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            require(is_plain, &key, "must be a letter and then letters, digits or _")?;
            for column in ["x", "y", "midpoint_x", "midpoint_y"].map(|end| format!("{name}_{end}"))
            {
                let clash = format!("gives a second column `{column}`. Choose another name");
                require(!columns.contains(&column), &key, clash)?;
                columns.push(column);
            }
            sites.push(space.mesh.locate(*position).ok_or_else(|| {
                let key = format!("probes.{index}.position");
                Error::key(
                    key,
                    format!("{position:?} is outside the mesh. Move it, or remove the probe"),
                )
            })?);
        }
        Ok(Self { columns, sites })
    }

    pub fn observe(&self, space: &Space, state: &State) -> Named<f64> {
        let both = |&site| [&state.whole, &state.half].map(|field| space.velocity_at(field, site));
        self.columns.iter().cloned().zip(self.sites.iter().flat_map(both).flatten()).collect()
    }
}
