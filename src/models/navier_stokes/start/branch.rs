//! Starting a new run from another's checkpoint, on any grid of the same box and in either scheme.
//!
//! The forcing and the noise go on where they were. Between grids, each mode that both can hold is
//! moved to the new places and projected, since continuity differs a little from grid to grid.

use super::Draft;
use crate::error::{Error, Result, require};
use crate::grid::{Axis, Column, Grid, Scheme, Symbols, Wave};
use crate::models::navier_stokes::case::NewModes;
use crate::models::navier_stokes::modes::{Fields, StoredModes};
use crate::simd::{Cx, LANES, Quad};
use crate::storage::Reader;
use crate::storage::import::Location;

impl Draft<'_> {
    pub(super) fn branch(&mut self, file: &Reader) -> Result<()> {
        let team = self.flow.team.clone();
        let source = team.agree(source_grid(file, self.flow.grid))?;
        let mend = "is a checkpoint of a flow between walls. Add its [walls], or take its fields as \
            periodic ones with initial.kind = \"file\"";
        team.agree(require(StoredModes::group_of(file).is_some(), "initial.path", mend))?;
        team.agree(self.flow.restore_randomness(file))?;
        announce(source, self.flow.grid);
        let (names, mut stored) = (self.flow.field_names(), StoredModes::new(file, source));
        for species in 0..self.flow.species.len() {
            let fields = self.flow.species[species].fields.clone();
            if !stored.has(&names[fields.start]) {
                continue;
            }
            if (source.cells, source.scheme) == (self.flow.grid.cells, self.flow.grid.scheme) {
                self.flow.restore_fields(file, fields)?;
                continue;
            }
            let first = fields.start;
            team.agree(self.resample(&mut stored, &Symbols::new(source), first, &names[fields]))?;
            if self.flow.case.initial.new_modes != Some(NewModes::Zero) {
                self.add_equilibrium(species, |symbols, wave| {
                    Quad(kept(source, symbols.grid, wave).0.map(|kept| 1.0 - kept))
                });
            }
        }
        Ok(())
    }

    /// Adds the modes of one species, whose fields have these `names`, from another grid.
    fn resample(
        &mut self,
        stored: &mut StoredModes,
        source: &Symbols,
        first_field: usize,
        names: &[String],
    ) -> Result<()> {
        let (from, to, layout) = (source.grid, self.flow.grid, self.flow.layout().clone());
        let (nz, old_ky) =
            (from.modes()[2], |ky: usize| from.index(Axis::Y, to.periods(Axis::Y, ky)));
        let kys: Vec<usize> =
            layout.ky.clone().filter(|&ky| is_kept(from, to, Axis::Y, ky)).collect();
        for block in layout.blocks.start..layout.blocks.end.min(from.blocks()) {
            for run in kys.chunk_by(|&a, &b| old_ky(a) + 1 == old_ky(b)) {
                let old_kys = old_ky(run[0])..old_ky(run[0]) + run.len();
                let lines = names.iter().map(|name| stored.read(name, block, old_kys.clone()));
                let lines = lines.collect::<Result<Vec<_>>>()?;
                for (number, &ky) in run.iter().enumerate() {
                    let values: Vec<Cx> = lines
                        .iter()
                        .flat_map(|field| &field[number * nz..][..nz])
                        .copied()
                        .collect();
                    let column = layout.column_of(block * LANES, ky).expect("it is this rank's");
                    let old = Fields { values: &values, nz, velocity_fields: names.len() };
                    self.move_column(column, first_field, source, old);
                }
            }
        }
        Ok(())
    }

    /// Adds a column of the `old` grid, moved to the new grid's places.
    fn move_column(&mut self, column: Column, first_field: usize, source: &Symbols, old: Fields) {
        let (from, to, symbols) = (source.grid, self.flow.grid, &self.flow.symbols);
        let index = |axis: Axis, index: usize| from.index(axis, to.periods(axis, index));
        let old_column = Column { ky: index(Axis::Y, column.ky), ..column };
        for wave in symbols.waves(column).filter(|wave| is_kept(from, to, Axis::Z, wave.kz)) {
            let old_wave = source.wave(old_column, index(Axis::Z, wave.kz));
            let moved = |mode: Cx, face: Option<Axis>| {
                let distance = Axis::ALL.map(|axis| {
                    to.place(face)[axis] * to.spacing()[axis]
                        - from.place(face)[axis] * from.spacing()[axis]
                });
                (mode * symbols.shift(&wave, distance)).scale(kept(from, to, &wave))
            };
            if first_field == 0 {
                let velocity = old.velocity(&old_wave);
                let velocity = Axis::ALL.map(|axis| moved(velocity[axis], Some(axis)));
                self.modes.add_velocity(&wave, velocity);
            } else {
                *self.modes.field_mut(first_field, &wave) = moved(old.field(0, &old_wave), None);
            }
        }
    }
}

/// The grid of a checkpoint, which must have the same box as `grid`.
pub fn source_grid(file: &Reader, grid: Grid) -> Result<Grid> {
    let mend = "is not a checkpoint of this model. For a plain field use initial.kind = \"file\"";
    require(
        file.has("noise/draws") && file.has("grid/cells") && file.has("velocity/y"),
        "initial.path",
        mend,
    )?;
    let cells: Vec<usize> =
        file.list::<u64>("grid/cells")?.into_iter().map(|count| count as usize).collect();
    let length = file.list::<f64>("grid/length")?;
    let mut source = Grid::new(&cells, &length);
    if Location::recorded(file) == Some(Location::Points) {
        source.scheme = Scheme::Spectral;
    }
    let is_alike = |axis: Axis| (source.length[axis] / grid.length[axis] - 1.0).abs() < 1e-9;
    if source.dimensions != grid.dimensions || !Axis::ALL.into_iter().all(is_alike) {
        return Err(Error::key(
            "grid.length",
            format!(
                "must be the checkpoint's, since a branch may change the cells but not the box: \
                     set grid.length = {length:?}"
            ),
        ));
    }
    Ok(source)
}

fn announce(from: Grid, to: Grid) {
    let cells = &from.cells[..from.dimensions];
    if from.is_spectral() || to.is_spectral() {
        // A wave of two cells cannot be moved, so the new grid takes none.
        let old = Vec::from_iter(from.axes().map(|axis| from.modes()[axis] / 2));
        let new = Vec::from_iter(to.axes().map(|axis| (to.modes()[axis] - 1) / 2));
        if old.iter().zip(&new).any(|(old, new)| new < old) {
            log::warn!(
                "the checkpoint has waves of up to {old:?} periods, and this grid keeps {new:?}, so \
                 the others were dropped, and the rest projected. To keep them, use more cells"
            );
        } else if (from.cells, from.scheme) != (to.cells, to.scheme) {
            log::info!("the checkpoint's waves of up to {old:?} periods were kept, and projected");
        }
    } else if to.axes().any(|axis| to.cells[axis] < from.cells[axis]) {
        log::warn!(
            "the checkpoint's grid is finer, so the waves that this grid cannot resolve were \
             dropped, and the rest projected. To keep them, set grid.cells = {cells:?}"
        );
    } else if from.cells != to.cells {
        log::info!(
            "the checkpoint's fields on {cells:?} cells were interpolated by Fourier series, without \
             any waves of exactly two cells, and projected"
        );
    }
}

/// Whether both grids hold the mode at the new grid's `index`. A wave of two cells has no phase to
/// move, so it survives only along an axis that does not change.
fn is_kept(from: Grid, to: Grid, axis: Axis, index: usize) -> bool {
    let (old, new) = (from.modes()[axis], to.modes()[axis]);
    (old == new && from.scheme == to.scheme)
        || 2 * to.periods(axis, index).unsigned_abs() < old.min(new) as u64
}

/// 1 in the lanes of `wave` that both grids hold, else 0. The spare slot goes with kx = 0.
fn kept(from: Grid, to: Grid, wave: &Wave) -> Quad {
    let in_plane =
        is_kept(from, to, Axis::Y, wave.column.ky) && is_kept(from, to, Axis::Z, wave.kz);
    let kx = |lane: usize| (wave.column.block * LANES + lane).saturating_sub(1);
    Quad(std::array::from_fn(|lane| {
        f64::from(in_plane && 2 * kx(lane) <= to.modes()[0] && is_kept(from, to, Axis::X, kx(lane)))
    }))
}
