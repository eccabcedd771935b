//! A copy of the fields that a stage sweeps, for the forces that are made from their modes. The
//! state cannot serve: within a step it holds an integrator's partial sums.

use crate::grid::{Column, Layout, Symbols};
use crate::models::navier_stokes::case::{Case, ForcingKind};
use crate::models::navier_stokes::forces::{Band, Couplings};
use crate::models::navier_stokes::modes::{Fields, Modes};
use crate::simd::Cx;

pub struct Watched {
    modes: Modes,
    /// For each of this rank's columns. The others are never written, and take no memory.
    is_watched: Vec<bool>,
}

impl Watched {
    pub fn is_needed(case: &Case) -> bool {
        case.forcing_kind() == ForcingKind::Band || couples_modes(case)
    }

    pub fn of(case: &Case, layout: &Layout, symbols: &Symbols) -> Option<Self> {
        let band = Band::of(case, layout, symbols).filter(|_| !couples_modes(case));
        let is_watched = |column| band.as_ref().is_none_or(|band| band.acts_on(column));
        Self::is_needed(case).then(|| Self {
            modes: Modes::zeroed(layout, case.fields()),
            is_watched: layout.all_columns().map(is_watched).collect(),
        })
    }

    /// Copies the stored fields at the start of `lines`.
    pub fn note(&mut self, column: Column, lines: &[Cx]) {
        if self.is_watched[column.number] {
            let copy = self.modes.column_mut(column);
            copy.copy_from_slice(&lines[..copy.len()]);
        }
    }

    pub fn column(&self, column: Column) -> Option<Fields<'_>> {
        self.is_watched[column.number].then(|| self.modes.column(column))
    }

    pub fn modes(&self) -> &Modes {
        &self.modes
    }
}

fn couples_modes(case: &Case) -> bool {
    case.is_spectral() && !Couplings::new(case).is_empty()
}
