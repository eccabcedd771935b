//! The large-scale force: a few plane waves, a(x) = Σ Re[c exp(i k·x)], applied as Fourier modes.

mod process;

use rustfft::num_complex::Complex64;

pub use process::MOST_TIME_SCALES_IN_A_STEP;

use self::process::OrnsteinUhlenbeck;
use crate::error::Result;
use crate::grid::{Axis, Column, Grid, Layout, Symbols, Wave};
use crate::models::navier_stokes::case::{self, ForcedModes, ForcingKind};
use crate::models::navier_stokes::solvers::fourier::modes::{MEAN_LANE, Modes};
use crate::parallel::Team;
use crate::random::Source;
use crate::simd::{Cx, LANES};
use crate::storage::{Reader, Writer};

/// One component of one wave, whose c is `scale` times a complex amplitude.
struct Term {
    periods: [i64; 3],
    axis: Axis,
    scale: Complex64,
}

/// What one term adds to one stored number: `factor` times its amplitude, or times the conjugate.
struct Entry {
    column: Column,
    slot: usize,
    /// In the column's `[field][kz]`.
    place: usize,
    term: usize,
    is_conjugate: bool,
    factor: Complex64,
}

impl Entry {
    fn value(&self, amplitudes: &[[f64; 2]]) -> Complex64 {
        let [re, im] = amplitudes[self.term];
        self.factor * Complex64::new(re, if self.is_conjugate { -im } else { im })
    }
}

pub struct Forcing {
    grid: Grid,
    /// Those in this rank's columns, by column.
    entries: Vec<Entry>,
    /// None for a steady force.
    process: Option<OrnsteinUhlenbeck>,
    /// The amplitudes' mean over the step under way.
    applied: Vec<[f64; 2]>,
    mean_square: f64,
}

impl Forcing {
    pub fn new(settings: Option<case::Forcing>, layout: &Layout, source: Source) -> Self {
        let terms = terms(settings, layout.grid);
        let time_scale = settings
            .filter(|settings| settings.kind == ForcingKind::OrnsteinUhlenbeck)
            .and_then(|settings| settings.time_scale);
        let mut entries: Vec<Entry> = terms
            .iter()
            .enumerate()
            .flat_map(|(number, term)| entries(number, term, layout))
            .collect();
        entries.sort_by_key(|entry| entry.column.number);
        Self {
            grid: layout.grid,
            entries,
            process: time_scale
                .map(|time_scale| OrnsteinUhlenbeck::new(2 * terms.len(), *time_scale, source)),
            applied: vec![[1.0, 0.0]; terms.len()],
            mean_square: mean_square(settings, layout.grid),
        }
    }

    pub fn typical_acceleration(&self) -> f64 {
        self.mean_square.sqrt()
    }

    /// Moves on by a step of this `size`.
    pub fn advance(&mut self, size: f64, team: &Team) -> Result<()> {
        self.process
            .as_mut()
            .map_or(Ok(()), |process| process.advance(size, team, self.applied.as_flattened_mut()))
    }

    /// Turns one `column` of the `advection`, which is times the number of cells, into A − F.
    pub fn subtract_from(&self, column: Column, advection: &mut [Cx]) {
        let first = self.entries.partition_point(|entry| entry.column.number < column.number);
        for entry in
            self.entries[first..].iter().take_while(|entry| entry.column.number == column.number)
        {
            let (four, lane) = (&mut advection[entry.place], entry.slot % LANES);
            four.set_lane(
                lane,
                four.lane(lane) - entry.value(&self.applied) * self.grid.cell_count(),
            );
        }
    }

    /// The terms of ⟨a·u⟩ that this rank holds now, each with the wave and lane of its mode.
    pub fn power<'a>(
        &'a self,
        symbols: &'a Symbols,
        modes: &'a Modes,
    ) -> impl Iterator<Item = (Wave<'a>, usize, f64)> {
        let amplitudes =
            self.process.as_ref().map_or(&self.applied[..], |process| process.values.as_chunks().0);
        self.entries.iter().map(move |entry| {
            let velocity = modes.column(entry.column).values[entry.place].lane(entry.slot % LANES);
            let (wave, lane) = (
                symbols.wave(entry.column, entry.place % self.grid.cells[2]),
                entry.slot.max(MEAN_LANE) % LANES,
            );
            (wave, lane, wave.x.weight.0[lane] * (entry.value(amplitudes) * velocity.conj()).re)
        })
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        self.process.iter().try_for_each(|process| process.save(file))
    }

    /// Goes on with the history in `file`, if that has one for the same waves.
    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        self.process.iter_mut().try_for_each(|process| process.restore(file))
    }
}

/// ⟨|a|²⟩, before projection.
pub fn mean_square(settings: Option<case::Forcing>, grid: Grid) -> f64 {
    let is_steady = settings.is_some_and(|settings| settings.kind == ForcingKind::TaylorGreen);
    terms(settings, grid).iter().map(|term| term.scale.norm_sqr()).sum::<f64>()
        * if is_steady { 0.5 } else { 1.0 }
}

fn terms(settings: Option<case::Forcing>, grid: Grid) -> Vec<Term> {
    let Some(settings) = settings else { return Vec::new() };
    let depth = i64::from(grid.dimensions == 3);
    match settings.kind {
        ForcingKind::None => Vec::new(),
        // (sin X cos Y cos Z, −cos X sin Y cos Z, 0), as a sum over the signs of Y and Z.
        ForcingKind::TaylorGreen => {
            let scale =
                Complex64::I * settings.amplitude.unwrap_or_default() / (2 + 2 * depth) as f64;
            let waves = (-depth..=depth).step_by(2).flat_map(|z| [[1, 1, z], [1, -1, z]]);
            let term =
                |periods, axis, sign: i64| Term { periods, axis, scale: scale * sign as f64 };
            waves
                .flat_map(|periods| {
                    [term(periods, Axis::X, -1), term(periods, Axis::Y, periods[1])]
                })
                .collect()
        }
        // An octant's cosine and sine amplitudes have variance σ²/2 each. Equation 6 is the sum
        // over the sphere of 2 Re[b exp(i k·x)], and equation 5 gives b's two parts σ²/4 each.
        ForcingKind::OrnsteinUhlenbeck => {
            let (lowest, share) =
                if settings.modes == ForcedModes::Octant { (0, 0.5) } else { (-2, 1.0) };
            let scale = (share * *settings.variance.unwrap_or_default()).sqrt().into();
            let cube = (lowest * depth..=2 * depth)
                .flat_map(|z| (lowest..=2).flat_map(move |y| (lowest..=2).map(move |x| [x, y, z])));
            let waves = cube.filter(|[x, y, z]| (1..=8).contains(&(x * x + y * y + z * z)));
            waves
                .flat_map(|periods| grid.axes().map(move |axis| Term { periods, axis, scale }))
                .collect()
        }
    }
}

/// A wave is half at k and half, conjugated, at −k. As in the advection, a gradient is subtracted
/// to cancel its x component, except at kx = 0.
fn entries(number: usize, term: &Term, layout: &Layout) -> Vec<Entry> {
    let (grid, offset) = (layout.grid, Grid::offset(Some(term.axis)));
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
            _ if 2 * index[0] > grid.cells[0] || index == [0; 3] => Vec::new(),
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
        entries.extend(shares.into_iter().filter_map(|(slot, field, factor)| {
            let (column, place) =
                (layout.column_of(slot, index[1])?, field * grid.cells[2] + index[2]);
            Some(Entry { column, slot, place, term: number, is_conjugate: sign < 0, factor })
        }));
    }
    entries
}
