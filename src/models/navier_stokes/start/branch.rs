//! Starting a new run from another's checkpoint, on the same grid or a finer or coarser one.
//!
//! The forcing and the noise go on where they were. Between grids, each mode that both can hold is
//! moved to the new faces and projected, since continuity differs a little from grid to grid.

use bytemuck::Zeroable;
use rustfft::num_complex::Complex64;

use crate::error::{Error, Result, require};
use crate::grid::{Axis, Column, Grid, Symbols, Wave};
use crate::models::navier_stokes::case::NewModes;
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::solvers::fourier::modes::Fields;
use crate::simd::{Cx, LANES, Quad};
use crate::storage::Reader;

impl Flow {
    pub fn branch(&mut self, file: &Reader) -> Result<()> {
        let team = self.team.clone();
        let source = team.agree(self.source_grid(file))?;
        team.agree(self.restore_randomness(file))?;
        let datasets = self.mode_datasets();
        for species in 0..self.species.len() {
            let fields = self.species[species].fields.clone();
            if !file.has(&datasets[fields.start]) {
                continue;
            }
            if source.cells == self.grid.cells {
                team.agree(
                    fields
                        .into_iter()
                        .try_for_each(|field| self.restore_field(file, field, &datasets[field])),
                )?;
                continue;
            }
            team.agree(self.resample(file, &Symbols::new(source), species, &datasets[fields]))?;
            if self.case.initial.new_modes != Some(NewModes::Zero) {
                self.add_equilibrium(species, |symbols, wave| {
                    Quad(kept(source, symbols.grid, wave).0.map(|kept| 1.0 - kept))
                });
            }
        }
        Ok(())
    }

    fn source_grid(&self, file: &Reader) -> Result<Grid> {
        let mend =
            "is not a checkpoint of this model. For a plain field use initial.kind = \"file\"";
        require(file.has("modes/y") && file.has("grid/cells"), "initial.path", mend)?;
        let cells: Vec<usize> =
            file.list::<u64>("grid/cells")?.into_iter().map(|count| count as usize).collect();
        let length = file.list::<f64>("grid/length")?;
        let source = Grid::new(&cells, &length);
        let is_alike =
            |axis: Axis| (source.length[axis] / self.grid.length[axis] - 1.0).abs() < 1e-9;
        if source.dimensions != self.grid.dimensions || !Axis::ALL.into_iter().all(is_alike) {
            return Err(Error::key(
                "grid.length",
                format!(
                    "must be the checkpoint's, {length:?}. A branch may change the cells, but not \
                     the box"
                ),
            ));
        }
        Ok(source)
    }

    /// Adds the modes of one species from the `datasets` of another grid.
    fn resample(
        &mut self,
        file: &Reader,
        source: &Symbols,
        species: usize,
        datasets: &[String],
    ) -> Result<()> {
        let (from, to, first_field) = (source.grid, self.grid, self.species[species].fields.start);
        let slots = from.slots();
        let mut values = vec![Cx::zeroed(); datasets.len() * from.cells[2]];
        let index = |axis: Axis, index: usize| from.index(axis, to.periods(axis, index));
        for column in self.layout().all_columns() {
            if column.block * LANES >= slots || !is_kept(from, to, Axis::Y, column.ky) {
                continue;
            }
            let old = Column { ky: index(Axis::Y, column.ky), ..column };
            let lanes = LANES.min(slots - column.block * LANES);
            values.fill(Cx::zeroed());
            for (name, line) in datasets.iter().zip(values.chunks_mut(from.cells[2])) {
                let block = file.block(
                    name,
                    &[column.block * LANES, old.ky, 0, 0],
                    &[lanes, 1, line.len(), 2],
                )?;
                for (lane, kz) in ndarray::indices([lanes, line.len()]) {
                    line[kz].set_lane(
                        lane,
                        Complex64::new(block[[lane, 0, kz, 0]], block[[lane, 0, kz, 1]]),
                    );
                }
            }
            let fields =
                Fields { values: &values, nz: from.cells[2], velocity_fields: datasets.len() };
            for wave in
                self.symbols.waves(column).filter(|wave| is_kept(from, to, Axis::Z, wave.kz))
            {
                let old_wave = source.wave(old, index(Axis::Z, wave.kz));
                let moved = |mode: Cx, face: Option<Axis>| {
                    let distance = Axis::ALL.map(|axis| {
                        Grid::offset(face)[axis] * (to.spacing()[axis] - from.spacing()[axis])
                    });
                    (mode * self.symbols.shift(&wave, distance)).scale(kept(from, to, &wave))
                };
                if first_field == 0 {
                    let velocity = fields.velocity(&old_wave);
                    self.modes.add_velocity(
                        &wave,
                        Axis::ALL.map(|axis| moved(velocity[axis], Some(axis))),
                    );
                } else {
                    *self.modes.field_mut(first_field, &wave) =
                        moved(fields.field(0, &old_wave), None);
                }
            }
        }
        Ok(())
    }
}

/// Whether both grids hold the mode at the new grid's `index`. A wave of two cells has no phase to
/// move, so it survives only along an axis that does not change.
fn is_kept(from: Grid, to: Grid, axis: Axis, index: usize) -> bool {
    let (old, new) = (from.cells[axis], to.cells[axis]);
    old == new || 2 * to.periods(axis, index).unsigned_abs() < old.min(new) as u64
}

/// 1 in the lanes of `wave` that both grids hold, else 0. The spare slot goes with kx = 0.
fn kept(from: Grid, to: Grid, wave: &Wave) -> Quad {
    let in_plane =
        is_kept(from, to, Axis::Y, wave.column.ky) && is_kept(from, to, Axis::Z, wave.kz);
    let kx = |lane: usize| (wave.column.block * LANES + lane).saturating_sub(1);
    Quad(std::array::from_fn(|lane| {
        f64::from(in_plane && 2 * kx(lane) <= to.cells[0] && is_kept(from, to, Axis::X, kx(lane)))
    }))
}
