//! Particles in checkpoints and in their own files. Each dataset has a row for each particle, in
//! the order of their numbers.

use ndarray::Array2;

use super::cloud::Cloud;
use super::home::singles;
use super::motion::Particle;
use crate::error::Result;
use crate::storage::points::{PLACE, Points, VELOCITY};
use crate::storage::{Element, Reader, Writer};

impl Cloud {
    pub fn save(&mut self, file: &mut Writer) -> Result<()> {
        let dimensions = self.domain.grid.dimensions;
        file.list(&self.dataset("draws"), &[self.draws])?;
        file.list(&self.dataset("acceleration_sums"), &self.acceleration_sums())?;
        self.write(file, "origin", &self.home.origins)?;
        self.write(file, "first_velocity", &self.home.first_velocities)?;
        self.gather(file, "position", dimensions, |particle| particle.position)?;
        self.gather(file, "velocity", dimensions, |particle| particle.velocity)?;
        self.gather(file, "lead", dimensions, |particle| particle.lead)
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        let (team, mut sums) = (self.team.clone(), [0.0; 2]);
        team.agree(self.restore_draws(file))?;
        team.agree(file.fill(&self.dataset("acceleration_sums"), &mut sums))?;
        if team.is_root() {
            self.accelerations.iter_mut().zip(sums).for_each(|(total, sum)| total.add(sum));
        }
        let shape = team.agree(file.shape(&self.dataset("position")))?;
        self.populate(shape.first().copied().unwrap_or(0));
        self.fill(&self.read(file, "position")?, |particle| &mut particle.position);
        self.fill(&self.read(file, "velocity")?, |particle| &mut particle.velocity);
        self.fill(&self.read(file, "lead")?, |particle| &mut particle.lead);
        self.home.origins = self.read(file, "origin")?;
        self.home.first_velocities = self.read(file, "first_velocity")?;
        Ok(())
    }

    pub fn restore_draws(&mut self, file: &Reader) -> Result<()> {
        file.fill(&self.dataset("draws"), std::slice::from_mut(&mut self.draws))
    }

    /// Writes a sample of the trajectories.
    pub fn show(&mut self, file: &mut Writer) -> Result<Points> {
        let domain = self.domain.clone();
        self.gather(file, "position", domain.grid.dimensions, |particle| particle.position)?;
        self.gather(file, PLACE, 3, |particle| singles(domain.wrapped(&particle.position)))?;
        self.gather(file, VELOCITY, 3, |particle| singles(particle.velocity))?;
        Ok(Points {
            name: self.keys.name.clone(),
            group: self.keys.group(),
            count: self.home.count,
        })
    }

    pub fn dataset(&self, name: &str) -> String {
        format!("{}/{name}", self.keys.group())
    }

    /// This home's rows of a dataset. Collective.
    pub fn read<T: Element>(&self, file: &Reader, name: &str) -> Result<Array2<T>> {
        let (numbers, columns) = (&self.home.numbers, self.domain.grid.dimensions);
        let (offset, shape) = ([numbers.start, 0], [numbers.len(), columns]);
        let rows = file.blocks(&self.team, &self.dataset(name), &offset, &shape)?;
        Ok(rows.into_dimensionality().expect("two axes were asked for"))
    }

    fn gather<T: Element + Default>(
        &mut self,
        file: &mut Writer,
        name: &str,
        columns: usize,
        vector: impl Fn(&Particle) -> [T; 3],
    ) -> Result<()> {
        let rows = self.table(columns, vector);
        self.write(file, name, &rows)
    }

    fn write<T: Element>(&self, file: &mut Writer, name: &str, rows: &Array2<T>) -> Result<()> {
        let (shape, offset) = ([self.home.count, rows.ncols()], [self.home.numbers.start, 0]);
        file.blocks(&self.dataset(name), &shape, &offset, rows.view().into_dyn())
    }
}
