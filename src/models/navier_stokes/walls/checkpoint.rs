//! What a checkpoint holds between walls. A run resumes from the solver's own state, in the group
//! `walls`; the real fields beside that are for people, for other programs and for other grids.

use super::flow::Confined;
use super::quantities::Quantity;
use crate::error::Result;
use crate::storage::import::Location;
use crate::storage::xdmf::Mesh;
use crate::storage::{Reader, Writer};

pub const STRETCHING: &str = "grid/stretching";
const LAST_STEP: &str = "walls/last_step";

impl Confined {
    pub fn save(&mut self, file: &mut Writer) -> Result<()> {
        let dimensions = self.grid.dimensions;
        file.list("grid/cells", &self.grid.cells.map(|count| count as u64)[..dimensions])?;
        file.list("grid/length", &self.grid.length[..dimensions])?;
        file.list(STRETCHING, &[*self.case.grid.stretching.unwrap_or_default()])?;
        file.list(
            &Mesh::faces_dataset(self.grid.last_axis().name()),
            &self.stokes().heights.faces,
        )?;
        file.list("noise/draws", &[self.draws])?;
        let impulses = self.stokes().profiles.iter().map(|profile| profile.impulse);
        file.list(LAST_STEP, &Vec::from_iter([self.last_step].into_iter().chain(impulses)))?;
        if self.pace.is_adaptive() {
            self.pace.watch.save(file)?;
        }
        Location::Faces.record(file)?;

        let mut real = self.real_field();
        let (shape, offset) = (self.grid.shape(), self.layout().real_offset());
        for quantity in Quantity::all(&self.case) {
            let [waves, means] = self.datasets(quantity);
            if let Some(name) = waves {
                self.stokes().save(file, quantity.field(self.grid), &name)?;
            }
            if let Some((name, profile)) = means.zip(self.stokes().profile(quantity)) {
                file.list(&name, &profile.values)?;
            }
            self.read(&mut real, quantity);
            file.blocks(&quantity.dataset(&self.case), &shape, &offset, real.view().into_dyn())?;
        }
        if dimensions == 2 {
            real.fill(0.0);
            file.blocks("velocity/z", &shape, &offset, real.view().into_dyn())?;
        }
        Ok(())
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        let mut small_parts = || {
            let mut last = vec![0.0; 1 + self.stokes().profiles.len()];
            file.fill(LAST_STEP, &mut last)?;
            self.last_step = last[0];
            let profiles = self.stokes_mut().profiles.iter_mut();
            profiles.zip(&last[1..]).for_each(|(profile, &impulse)| profile.impulse = impulse);
            self.pace.watch.restore(file)?;
            self.restore_randomness(file)
        };
        let outcome = small_parts();
        self.team.agree(outcome)?;
        Quantity::all(&self.case).try_for_each(|quantity| self.restore_quantity(file, quantity))
    }

    pub fn restore_randomness(&mut self, file: &Reader) -> Result<()> {
        file.fill("noise/draws", std::slice::from_mut(&mut self.draws))
    }

    /// Whether `file` has the solver's own state.
    pub fn has_state(file: &Reader) -> bool {
        file.has(LAST_STEP)
    }

    /// From a checkpoint of the same grid, to the bit. Collective.
    pub fn restore_quantity(&mut self, file: &Reader, quantity: Quantity) -> Result<()> {
        let ([waves, means], team) = (self.datasets(quantity), self.team.clone());
        let (field, stokes) = (quantity.field(self.grid), self.stokes_mut());
        if let Some(name) = waves {
            stokes.restore((file, &team), field, &name)?;
        }
        let profile = stokes.profiles.iter_mut().find(|profile| profile.quantity == quantity);
        team.agree(
            means
                .zip(profile)
                .map_or(Ok(()), |(name, profile)| file.fill(&name, &mut profile.values)),
        )
    }

    /// Those of its waves and of its mean profile. Continuity gives the waves of u, and w has no mean.
    fn datasets(&self, quantity: Quantity) -> [Option<String>; 2] {
        let name = |group: &str| format!("walls/{group}/{}", quantity.dataset(&self.case));
        let has_waves = quantity != Quantity::Velocity(crate::grid::Axis::X);
        [has_waves.then(|| name("waves")), (!quantity.is_normal(self.grid)).then(|| name("means"))]
    }
}
