//! What a checkpoint holds. A run resumes from its solver's own state, which no transform has
//! rounded; the real fields beside that are for people and other programs.

use std::ops::Range;

use super::flow::Flow;
use super::modes::{Modes, StoredModes};
use crate::error::Result;
use crate::grid::Axis;
use crate::simd::LANES;
use crate::storage::{Reader, Writer};

impl Flow {
    /// The dataset of each stored field, within its solver's group.
    pub fn field_names(&self) -> Vec<String> {
        let velocity = self.grid.axes().skip(1).map(|axis| axis.name().to_owned());
        velocity
            .chain(self.scalars().into_iter().map(|(name, _)| format!("scalars/{name}")))
            .collect()
    }

    pub fn save(&mut self, file: &mut Writer) -> Result<()> {
        let dimensions = self.grid.dimensions;
        file.list("grid/cells", &self.grid.cells.map(|count| count as u64)[..dimensions])?;
        file.list("grid/length", &self.grid.length[..dimensions])?;
        file.list("noise/draws", &[self.draws])?;
        self.forcing.save(file)?;
        self.pace.save(file)?;
        self.case.location().record(file)?;
        if let Some(thermostat) = &self.thermostat {
            file.list("reversible", &[thermostat.target, thermostat.viscosity])?;
        }
        let mut real = self.engine.real_field();
        let (group, extent) = self.engine.solver().datasets();
        for (field, name) in self.field_names().iter().enumerate() {
            let block = self.engine.solver().export(field);
            file.blocks(&format!("{group}/{name}"), &extent.shape, &extent.offset, block.view())?;
        }

        let (shape, offset) = (self.grid.shape(), self.layout().real_offset());
        for axis in Axis::ALL {
            self.engine.read_component(&mut real, axis);
            let name = format!("velocity/{}", axis.name());
            file.blocks(&name, &shape, &offset, real.view().into_dyn())?;
        }
        for (name, field) in self.scalars() {
            self.engine.read_scalar(&mut real, field);
            file.blocks(&format!("scalars/{name}"), &shape, &offset, real.view().into_dyn())?;
        }
        Ok(())
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        let mut small_parts = || {
            self.restore_randomness(file)?;
            self.pace.restore(file)?;
            self.thermostat.iter_mut().try_for_each(|thermostat| thermostat.restore(file))
        };
        let outcome = small_parts();
        self.team.agree(outcome)?;
        self.restore_fields(file, 0..self.case.fields())
    }

    pub fn restore_randomness(&mut self, file: &Reader) -> Result<()> {
        file.fill("noise/draws", std::slice::from_mut(&mut self.draws))?;
        self.forcing.restore(file)
    }

    /// Fills some empty `fields` from a checkpoint of the same grid: to the bit if the same solver
    /// wrote it, and otherwise to round-off.
    pub fn restore_fields(&mut self, file: &Reader, fields: Range<usize>) -> Result<()> {
        let (names, mut stored) = (self.field_names(), StoredModes::new(file, self.grid));
        let (group, extent) = self.engine.solver().datasets();
        if stored.group == group {
            return fields.into_iter().try_for_each(|field| {
                let name = format!("{group}/{}", names[field]);
                let block = file.blocks(&self.team, &name, &extent.offset, &extent.block)?;
                self.engine.solver_mut().import(field, &block);
                Ok(())
            });
        }
        let (layout, nz) = (self.layout(), self.grid.modes()[2]);
        let mut modes = Modes::zeroed(layout, self.case.fields());
        let mut pieces = fields.flat_map(|field| layout.blocks.clone().map(move |at| (field, at)));
        self.team.agree(pieces.try_for_each(|(field, block)| {
            let lines = stored.read(&names[field], block, layout.ky.clone())?;
            for (ky, line) in layout.ky.clone().zip(lines.chunks(nz)) {
                let column = layout.column_of(block * LANES, ky).expect("it is this rank's");
                modes.column_mut(column)[field * nz..][..nz].copy_from_slice(line);
            }
            Ok(())
        }))?;
        self.engine.add(modes);
        Ok(())
    }
}
