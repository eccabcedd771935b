//! What a checkpoint holds. A run resumes from the modes, which no transform has rounded; the real
//! fields beside them are for people and other programs.

use super::flow::Flow;
use super::solvers::fourier::modes::Modes;
use crate::error::Result;
use crate::grid::Axis;
use crate::storage::{Reader, Writer};

impl Flow {
    /// The dataset of each stored field's modes.
    pub fn mode_datasets(&self) -> Vec<String> {
        let velocity = self.grid.axes().skip(1).map(|axis| format!("modes/{}", axis.name()));
        velocity
            .chain(self.scalars().into_iter().map(|(name, _)| format!("modes/scalars/{name}")))
            .collect()
    }

    pub fn save(&mut self, file: &mut Writer) -> Result<()> {
        let dimensions = self.grid.dimensions;
        file.list("grid/cells", &self.grid.cells.map(|count| count as u64)[..dimensions])?;
        file.list("grid/length", &self.grid.length[..dimensions])?;
        file.list("noise/draws", &[self.draws])?;
        self.forcing.save(file)?;
        if let Some(thermostat) = &self.thermostat {
            file.list("reversible", &[thermostat.target, thermostat.viscosity])?;
        }
        let (shape, offset, _) = Modes::dataset(self.layout());
        for (field, name) in self.mode_datasets().iter().enumerate() {
            file.blocks(name, &shape, &offset, self.modes.export(field).view())?;
        }

        let (shape, offset, mut real) =
            (self.grid.shape(), self.layout().real_offset(), self.real_field());
        for axis in Axis::ALL {
            self.realise(&mut real, |_, modes, wave| modes.velocity(wave)[axis]);
            file.blocks(
                &format!("velocity/{}", axis.name()),
                &shape,
                &offset,
                real.view().into_dyn(),
            )?;
        }
        for (name, field) in self.scalars() {
            self.realise(&mut real, |_, modes, wave| modes.field(field, wave));
            file.blocks(&format!("scalars/{name}"), &shape, &offset, real.view().into_dyn())?;
        }
        Ok(())
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        self.restore_randomness(file)?;
        if let Some(thermostat) = &mut self.thermostat {
            let mut numbers = [0.0; 2];
            file.fill("reversible", &mut numbers)?;
            [thermostat.target, thermostat.viscosity] = numbers;
        }
        self.mode_datasets()
            .iter()
            .enumerate()
            .try_for_each(|(field, name)| self.restore_field(file, field, name))
    }

    pub fn restore_randomness(&mut self, file: &Reader) -> Result<()> {
        file.fill("noise/draws", std::slice::from_mut(&mut self.draws))?;
        self.forcing.restore(file)
    }

    pub fn restore_field(&mut self, file: &Reader, field: usize, name: &str) -> Result<()> {
        let (_, offset, block) = Modes::dataset(self.layout());
        self.modes.import(field, &file.block(name, &offset, &block)?);
        self.is_primed = false;
        Ok(())
    }
}
