//! The particles as `[count, dimensions]` arrays in the order of their numbers, beside the fluid's
//! fields.

use ndarray::{Array2, ArrayD};

use super::Laden;
use super::cloud::Cloud;
use super::motion::HalfStep;
use crate::error::{Error, Result};
use crate::models::{Access, Entry, Replacements};

impl Access for Laden {
    fn catalogue(&self) -> Vec<Entry> {
        let of_cloud = |cloud: &Cloud| {
            let shape = [cloud.home.count, cloud.domain.grid.dimensions];
            [
                Entry::state(cloud.dataset("position"), &shape),
                Entry::derived(cloud.dataset("velocity"), &shape),
            ]
        };
        self.fluid.catalogue().into_iter().chain(self.clouds.iter().flat_map(of_cloud)).collect()
    }

    fn field(&mut self, name: &str) -> ArrayD<f64> {
        for cloud in &mut self.clouds {
            let dimensions = cloud.domain.grid.dimensions;
            if name == cloud.dataset("position") {
                return cloud.table(dimensions, |particle| particle.position).into_dyn();
            } else if name == cloud.dataset("velocity") {
                return cloud.table(dimensions, |particle| particle.velocity).into_dyn();
            }
        }
        self.fluid.field(name)
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        let positions = self.clouds.iter().map(|cloud| cloud.new_positions(given));
        let positions: Vec<_> = positions.collect::<Result<_>>()?;
        self.fluid.set_fields(given)?;
        if !(given.touches("velocity") || given.touches("particles")) {
            return Ok(());
        }
        // The particles meet the new flow in a half step of no length. That is no acceleration.
        let mut kept = Vec::new();
        for (cloud, positions) in self.clouds.iter_mut().zip(positions) {
            kept.push((cloud.accelerations, positions.is_some() || cloud.has_just_started()));
            positions.into_iter().for_each(|positions| cloud.move_to(positions));
            let next = 0.5 * self.fixed_step.unwrap_or(0.0);
            cloud.expect(HalfStep::first(&cloud.keys, next, cloud.keys.is_inertial()));
        }
        self.meet_the_flow()?;
        for (cloud, (accelerations, starts_anew)) in self.clouds.iter_mut().zip(kept) {
            cloud.accelerations = accelerations;
            if starts_anew {
                cloud.note_first_velocities();
            }
        }
        Ok(())
    }
}

impl Cloud {
    fn new_positions(&self, given: &Replacements) -> Result<Option<Array2<f64>>> {
        let name = self.dataset("position");
        let Some(values) = given.get(&name) else { return Ok(None) };
        let positions = values.to_owned().into_dimensionality().expect("it has the cloud's shape");
        self.check_positions(&positions)
            .map_err(|fault| Error::Input(format!("`{name}`: {fault}")))?;
        Ok(Some(positions))
    }

    /// Displacements count from these `positions` on.
    fn move_to(&mut self, positions: Array2<f64>) {
        self.particles.sort_unstable_by_key(|particle| particle.number);
        self.fill(&positions, |particle| &mut particle.position);
        self.home.origins = positions;
    }
}
