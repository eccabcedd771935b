//! The forces. Most are a few plane waves, a(x) = Σ Re[c exp(i k·x)], which both solvers take as
//! Fourier modes. A formula, a band and the couplings come to the Fourier solver as whole columns.

mod band;
mod columns;
mod couplings;
mod expression;
mod process;
mod random;
mod taylor_green;
mod uniform;

use std::ops::Range;

use rustfft::num_complex::Complex64;

pub use band::{Band, Span};
pub use couplings::{Couplings, magnitude};
pub use expression::Sampled;
pub use process::MOST_TIME_SCALES_IN_A_STEP;

use super::case::{self, Case, ForcingKind, vector};
use super::modes::Mode;
use crate::error::Result;
use crate::grid::{Axis, Grid};
use crate::random::Source;
use crate::simd::LANES;
use crate::storage::{Reader, Writer};

/// One component of one wave, whose c is `scale` times a complex amplitude.
struct Term {
    periods: [i64; 3],
    axis: Axis,
    scale: Complex64,
}

impl Term {
    /// Whether the wave is too short for the grid, and is left out. Two periods on three cells are
    /// not: they act as one period, with the same mean square, and stored runs depend on that.
    fn is_left_out(&self, grid: Grid) -> bool {
        grid.axes().any(|axis| {
            self.excess(grid, axis) > 0 && (grid.cells[axis] != 3 || grid.is_spectral())
        })
    }

    /// By how many modes `axis` falls short of two for each period.
    fn excess(&self, grid: Grid, axis: Axis) -> i64 {
        2 * self.periods[axis].abs() - grid.modes()[axis] as i64
    }
}

/// The warning for a grid that cannot hold all `terms`. A wave of two cells survives in one phase
/// only, which matters to a steady force.
fn too_few_cells(terms: &[Term], grid: Grid, is_steady: bool) -> Option<String> {
    let is_short = |term: &Term, axis| term.excess(grid, axis) > -i64::from(is_steady);
    let axis = grid.axes().find(|&axis| terms.iter().any(|term| is_short(term, axis)))?;
    let left_out = terms.iter().filter(|term| term.is_left_out(grid)).count();
    let fate = match 100 * left_out / terms.len() {
        0 => "they are aliased".into(),
        share => format!("{share}% of its waves are left out"),
    };
    Some(format!(
        "the grid cannot hold the force's shortest waves along {}, so {fate}. Give each axis at \
         least {} cells, or give grid.cells and grid.length two entries for a plane",
        axis.name(),
        if grid.is_spectral() { 7 } else { 4 }
    ))
}

/// A steady force has only its terms, with amplitudes of 1. Every rank keeps its own copy.
trait Force {
    fn terms(&self, grid: Grid) -> Vec<Term>;

    fn mean_square_amplitude(&self) -> f64 {
        1.0
    }

    /// The real and imaginary part of each term's amplitude at this instant, if they vary.
    fn amplitudes(&self) -> Option<&[[f64; 2]]> {
        None
    }

    /// Moves on by a step of this `size`, and sets `mean` to the amplitudes' mean on the way.
    fn advance(&mut self, _size: f64, _mean: &mut [[f64; 2]]) -> Result<()> {
        Ok(())
    }

    fn save(&self, _file: &mut Writer) -> Result<()> {
        Ok(())
    }

    /// Goes on with the history in `file`, if that has one for the same waves.
    fn restore(&mut self, _file: &Reader) -> Result<()> {
        Ok(())
    }
}

fn chosen(settings: &case::Forcing, grid: Grid, source: Source) -> Option<Box<dyn Force>> {
    Some(match settings.kind {
        ForcingKind::None | ForcingKind::FlowRate | ForcingKind::Band | ForcingKind::Expression => {
            return None;
        }
        ForcingKind::PressureGradient => {
            Box::new(uniform::Uniform { acceleration: vector(settings.acceleration.as_ref()) })
        }
        ForcingKind::OrnsteinUhlenbeck => {
            Box::new(random::Random::new(settings.clone(), grid, source))
        }
        ForcingKind::TaylorGreen => Box::new(taylor_green::TaylorGreen {
            amplitude: settings.amplitude.unwrap_or_default(),
        }),
    })
}

/// What one term adds to one mode: `factor` times its amplitude, or times the conjugate.
struct Entry {
    mode: Mode,
    term: usize,
    is_conjugate: bool,
    factor: Complex64,
}

impl Entry {
    fn column(&self) -> (usize, usize) {
        (self.mode.slot / LANES, self.mode.ky)
    }

    fn value(&self, amplitudes: &[[f64; 2]]) -> (Mode, Complex64) {
        let [re, im] = amplitudes[self.term];
        (self.mode, self.factor * Complex64::new(re, if self.is_conjugate { -im } else { im }))
    }
}

/// The case's force, as modes of the stored fields.
pub struct Forcing {
    force: Option<Box<dyn Force>>,
    /// By column.
    entries: Vec<Entry>,
    /// The amplitudes' mean over the step under way.
    applied: Vec<[f64; 2]>,
    mean_square: f64,
    /// If the grid cannot hold the force.
    pub warning: Option<String>,
    pub couplings: Couplings,
    /// These two lie in a rank's own columns, so only a flow sets them.
    pub band: Option<Band>,
    pub sampled: Option<Sampled>,
}

impl Forcing {
    pub fn new(case: &Case, source: Source) -> Self {
        let grid = case.grid();
        let force = case.forcing.as_ref().and_then(|settings| chosen(settings, grid, source));
        let terms = force.as_ref().map_or(Vec::new(), |force| force.terms(grid));
        let held = || terms.iter().enumerate().filter(|(_, term)| !term.is_left_out(grid));
        let mut entries: Vec<Entry> =
            held().flat_map(|(number, term)| entries(number, term, grid)).collect();
        entries.sort_by_key(Entry::column);
        let squares: f64 = held().map(|(_, term)| term.scale.norm_sqr()).sum();
        let is_steady = force.as_ref().is_some_and(|force| force.amplitudes().is_none());
        Self {
            warning: too_few_cells(&terms, grid, is_steady),
            mean_square: force
                .as_ref()
                .map_or(0.0, |force| 0.5 * force.mean_square_amplitude() * squares),
            force,
            entries,
            applied: vec![[1.0, 0.0]; terms.len()],
            couplings: Couplings::new(case),
            band: None,
            sampled: None,
        }
    }

    /// ⟨|a|²⟩, before projection.
    pub fn mean_square(&self) -> f64 {
        self.mean_square
    }

    /// One over the time in which the force would take a fluid at rest across a `distance`.
    pub fn starting_rate(&self, distance: f64) -> f64 {
        if let Some(band) = &self.band {
            return (2.0 * band.power / distance.powi(2)).cbrt();
        }
        let mean_square = self.sampled.as_ref().map_or(self.mean_square, |force| force.mean_square);
        (mean_square.sqrt() / distance).sqrt()
    }

    /// Moves on by a step of this `size`.
    pub fn advance(&mut self, size: f64) -> Result<()> {
        self.force.iter_mut().try_for_each(|force| force.advance(size, &mut self.applied))
    }

    /// The blocks from this one on have no force.
    pub fn blocks(&self) -> usize {
        self.entries.last().map_or(0, |entry| entry.column().0 + 1)
    }

    /// The force's mean over the step under way, in one block at some `kys`.
    pub fn applied(
        &self,
        block: usize,
        kys: Range<usize>,
    ) -> impl Iterator<Item = (Mode, Complex64)> {
        let first = self.entries.partition_point(|entry| entry.column() < (block, kys.start));
        let entries =
            self.entries[first..].iter().take_while(move |entry| entry.column() < (block, kys.end));
        entries.map(|entry| entry.value(&self.applied))
    }

    /// The force at this instant.
    pub fn now(&self) -> impl Iterator<Item = (Mode, Complex64)> {
        let amplitudes = self.force.as_ref().and_then(|force| force.amplitudes());
        self.entries.iter().map(move |entry| entry.value(amplitudes.unwrap_or(&self.applied)))
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        self.force.iter().try_for_each(|force| force.save(file))
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        self.force.iter_mut().try_for_each(|force| force.restore(file))
    }
}

/// A wave is half at k and half, conjugated, at −k. As in the advection, a gradient is subtracted
/// to cancel its x component, except at kx = 0.
fn entries(number: usize, term: &Term, grid: Grid) -> Vec<Entry> {
    let offset = grid.place(Some(term.axis));
    let turns: f64 = Axis::ALL
        .iter()
        .map(|&axis| term.periods[axis] as f64 * offset[axis] / grid.cells[axis] as f64)
        .sum();
    let half = 0.5 * term.scale * Complex64::cis(std::f64::consts::TAU * turns);
    let mut entries = Vec::new();
    for (sign, factor) in [(1, half), (-1, half.conj())] {
        let index = Axis::ALL.map(|axis| grid.index(axis, sign * term.periods[axis]));
        let gradient = |axis: Axis| grid.difference(axis, index[axis]).conj();
        // (slot, field, factor)
        let shares = match term.axis {
            _ if 2 * index[0] > grid.modes()[0] || (index == [0; 3] && term.periods != [0; 3]) => {
                Vec::new()
            }
            Axis::X if index[0] == 0 => vec![(0, 0, factor)],
            Axis::X => grid
                .axes()
                .skip(1)
                .map(|axis| {
                    (index[0] + 1, axis as usize - 1, -factor * gradient(axis) / gradient(Axis::X))
                })
                .collect(),
            axis => vec![(index[0] + 1, axis as usize - 1, factor)],
        };
        entries.extend(shares.into_iter().map(|(slot, field, factor)| {
            let mode = Mode { field, slot, ky: index[1], kz: index[2] };
            Entry { mode, term: number, is_conjugate: sign < 0, factor }
        }));
    }
    entries
}
