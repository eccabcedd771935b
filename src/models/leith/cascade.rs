//! A Leith spectrum as the driver sees it: its state, its columns and its report.

use std::slice;

use ndarray::{Array1, ArrayD};

use super::case::Case;
use super::cells::Cells;
use super::initial;
use super::step::{Solution, Step};
use crate::error::{Error, Result};
use crate::models::fluid::{Conserved, nothing_to_conserve};
use crate::models::{Access, Averages, Clock, Entry, Model, Named, Replacements, Spectra, named};
use crate::statistics::Average;
use crate::storage::{Reader, Writer};

const SPECTRUM: &str = "spectrum";

pub struct Cascade {
    case: Case,
    cells: Cells,
    state: Solution,
    /// The first value of the conserved quantity. Each step aims at it, so errors cannot add up.
    invariant: f64,
}

impl Cascade {
    pub fn new(case: &Case) -> Self {
        let zeros = vec![0.0; *case.wavenumbers.cells];
        let state = Solution { levels: zeros.clone(), fluxes: zeros, viscosity: 0.0 };
        Self { case: case.clone(), cells: Cells::new(case), state, invariant: 0.0 }
    }

    fn begin_with(&mut self, levels: Vec<f64>) {
        let cells = &self.cells;
        let edges = cells.neighbours(&levels).zip(cells.diffusivities(&levels));
        let fluxes =
            edges.map(|((below, above), diffusivity)| diffusivity * (below - above)).collect();
        self.state =
            Solution { levels, fluxes, viscosity: *self.case.fluid.viscosity.unwrap_or_default() };
        if let Some(invariant) = self.case.fluid.conserve {
            self.invariant = cells.total(invariant, &self.state.levels);
            self.state.viscosity = self.balancing_viscosity(invariant);
        }
    }

    /// The flux into each cell from below.
    fn inflows(&self) -> Vec<f64> {
        std::iter::once(self.case.power())
            .chain(self.state.fluxes.iter().copied())
            .take(self.state.fluxes.len())
            .collect()
    }

    fn spectrum(&self) -> Vec<f64> {
        let geometry = self.case.wavenumbers.geometry;
        self.cells
            .wavenumbers
            .iter()
            .zip(&self.state.levels)
            .map(|(&k, level)| level * geometry.equipartition(k))
            .collect()
    }

    /// The viscosity that cancels the present rate of change of the invariant.
    fn balancing_viscosity(&self, invariant: Conserved) -> f64 {
        let (cells, state) = (&self.cells, &self.state);
        let (mut gain, mut loss) = (0.0, 0.0);
        for (cell, inflow) in self.inflows().into_iter().enumerate() {
            let weight = cells.weight(invariant, cell);
            gain += weight * (inflow - state.fluxes[cell]);
            loss += weight
                * cells.weight(Conserved::Enstrophy, cell)
                * cells.capacities[cell]
                * state.levels[cell];
        }
        gain / loss
    }
}

impl Access for Cascade {
    fn catalogue(&self) -> Vec<Entry> {
        let wavenumbers = self.cells.wavenumbers.clone();
        vec![Entry::state(SPECTRUM, &[wavenumbers.len()]).along(0, "wavenumber", wavenumbers)]
    }

    fn field(&mut self, _: &str) -> ArrayD<f64> {
        Array1::from(self.spectrum()).into_dyn()
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        let Some(spectrum) = given.list(SPECTRUM) else { return Ok(()) };
        let levels = initial::levels_of(&self.case, &self.cells, spectrum)?;
        if self.case.fluid.conserve.is_some() && levels.iter().all(|&level| level == 0.0) {
            return Err(nothing_to_conserve());
        }
        self.begin_with(levels);
        Ok(())
    }
}

impl Model for Cascade {
    fn start(&mut self) -> Result<()> {
        self.begin_with(initial::levels(&self.case, &self.cells)?);
        Ok(())
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        let size = clock.step_size(f64::INFINITY);
        let step = Step::new(&self.cells, &self.state.levels, self.case.power(), size);
        let solution = match self.case.fluid.conserve {
            None => step.with_viscosity(self.state.viscosity),
            Some(invariant) => step.conserving(invariant, self.invariant, self.state.viscosity),
        };
        self.state = solution.ok_or_else(|| {
            Error::blow_up("no viscosity leaves the spectrum finite and positive")
        })?;
        Ok(size)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        let Solution { levels, fluxes, viscosity } = &self.state;
        let (energy, enstrophy) = (
            self.cells.total(Conserved::Energy, levels),
            self.cells.total(Conserved::Enstrophy, levels),
        );
        let thermal = vec![1.0; levels.len()];
        let largest = energy * self.cells.total(Conserved::Enstrophy, &thermal)
            / self.cells.total(Conserved::Energy, &thermal);
        Ok(named([
            ("energy", energy),
            ("enstrophy", enstrophy),
            ("viscosity", *viscosity),
            ("dissipation", viscosity * enstrophy),
            ("injection", self.case.power()),
            ("outflow", fluxes[fluxes.len() - 1]),
            ("normalised_enstrophy", enstrophy / largest.max(f64::MIN_POSITIVE)),
        ]))
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        file.list("wavenumber", &self.cells.wavenumbers)?;
        file.list(SPECTRUM, &self.spectrum())?;
        file.list("level", &self.state.levels)?;
        file.list("outflow", &self.state.fluxes)?;
        file.list("viscosity", &[self.state.viscosity])?;
        file.list("invariant", &[self.invariant])
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        file.fill("level", &mut self.state.levels)?;
        file.fill("outflow", &mut self.state.fluxes)?;
        file.fill("viscosity", slice::from_mut(&mut self.state.viscosity))?;
        file.fill("invariant", slice::from_mut(&mut self.invariant))
    }

    fn spectra(&mut self) -> Result<Spectra> {
        Ok(Spectra {
            axes: vec![
                ("wavenumber".into(), self.cells.wavenumbers.clone()),
                ("width".into(), self.cells.widths.clone()),
            ],
            curves: vec![("energy".into(), self.spectrum()), ("flux".into(), self.inflows())],
        })
    }

    /// R_r = (ε/k_min)^(2/3)/E: the energy of a Kolmogorov cascade of power ε, over that held.
    fn report(&mut self, averages: &Averages, _: &mut Writer) -> Result<Named<Average>> {
        let cascade_energy = (self.case.power() / *self.case.wavenumbers.range[0]).powf(2.0 / 3.0);
        let control = averages
            .series
            .get("energy")
            .map(|energy| Average::derived(cascade_energy / energy.mean));
        Ok(named(control.map(|value| ("control_parameter", value))))
    }
}
