//! A flow on a lattice as the driver sees it: its state, its columns and its report.

use super::case::Case;
use super::lattice::Lattice;
use super::shells::Shells;
use super::step::{State, Stepper};
use super::{archive, scaling};
use crate::error::Result;
use crate::models::{Averages, Clock, Model, Named, Spectra, View, named};
use crate::random::{Seeds, Stream};
use crate::simd::Cx;
use crate::statistics::{Average, LeithGeometry};
use crate::storage::xdmf::Scene;
use crate::storage::{Reader, Writer};

pub struct Flow {
    pub case: Case,
    seeds: Seeds,
    pub lattice: Lattice,
    shells: Shells,
    stepper: Stepper,
    pub state: State,
}

impl Flow {
    pub fn new(case: &Case, seeds: Seeds, is_adaptive: bool) -> Self {
        let lattice = case.lattice.build();
        Self {
            case: case.clone(),
            seeds,
            shells: Shells::new(&lattice),
            stepper: Stepper::new(case, &lattice, seeds.stream(Stream::Noise), is_adaptive),
            state: State {
                velocity: Vec::new(),
                viscosity: 0.0,
                invariant: 0.0,
                proposed_step: 0.0,
            },
            lattice,
        }
    }

    pub fn begin_with(&mut self, velocity: Vec<Cx>) {
        self.state = self.stepper.first_state(&self.lattice, velocity);
    }

    /// R_r = f₀/(E k_f) of equation 6, with k_f the root mean square |k| of the forced modes.
    fn control_parameter(&self, energy: Average) -> Option<Average> {
        let forcing = self.case.forcing()?;
        let wavenumber = forcing.mean_square(&self.lattice).sqrt();
        let mean = forcing.amplitude() / (energy.mean * wavenumber);
        Some(Average { error: mean * energy.error / energy.mean, ..Average::derived(mean) })
    }
}

impl Model for Flow {
    fn start(&mut self) -> Result<()> {
        let velocity = self.case.initial.velocity(
            &self.case,
            &self.lattice,
            self.seeds.stream(Stream::Initial),
        )?;
        self.begin_with(velocity);
        Ok(())
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        self.stepper.advance(&self.lattice, &mut self.state, clock)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        let (lattice, State { velocity, viscosity, .. }) = (&self.lattice, &self.state);
        let squares = lattice.site_products(velocity, velocity);
        let (energy, enstrophy) = (0.5 * lattice.moment(&squares, 0), lattice.moment(&squares, 1));
        let mut columns = vec![
            ("energy", energy),
            ("enstrophy", enstrophy),
            ("viscosity", *viscosity),
            ("dissipation", viscosity * enstrophy),
            (
                "injection",
                lattice.moment(&lattice.site_products(velocity, &self.stepper.equation.force), 0),
            ),
            (
                "normalised_enstrophy",
                enstrophy / largest_enstrophy(lattice, energy).max(f64::MIN_POSITIVE),
            ),
        ];
        if !lattice.is_planar() {
            columns.push(("helicity", helicity(lattice, velocity)));
        }
        Ok(named(columns))
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        archive::write(&self.lattice, &self.state.velocity, file)?;
        file.list("viscosity", &[self.state.viscosity])?;
        file.list("invariant", &[self.state.invariant])?;
        file.list("proposed_step", &[self.state.proposed_step])
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        self.state.velocity = archive::read(&self.lattice, file)?;
        file.fill("viscosity", std::slice::from_mut(&mut self.state.viscosity))?;
        file.fill("invariant", std::slice::from_mut(&mut self.state.invariant))?;
        file.fill("proposed_step", std::slice::from_mut(&mut self.state.proposed_step))
    }

    fn spectra(&mut self) -> Result<Spectra> {
        let mut advection = self.lattice.zeros();
        self.stepper.equation.advection.evaluate(
            &self.lattice,
            &self.state.velocity,
            &mut advection,
        );
        Ok(self.shells.spectra(&self.lattice, &self.state.velocity, &advection))
    }

    fn snapshot(&mut self, _: View, file: &mut Writer) -> Result<Option<Scene>> {
        archive::write(&self.lattice, &self.state.velocity, file).map(|()| None)
    }

    fn report(&mut self, averages: &Averages, file: &mut Writer) -> Result<Named<Average>> {
        let control =
            averages.series.get("energy").and_then(|&energy| self.control_parameter(energy));
        let mut results = named(control.map(|value| ("control_parameter", value)));
        if let Some(spectrum) = averages.spectra.get("mode_spectrum") {
            let (edges, ratio) = (&self.shells.wavenumbers, self.lattice.spacing.ratio());
            file.list("leith_flux", &leith_flux(edges, spectrum, ratio))?;
            let spectrum = log_squared_spectrum(edges, &averages.spectra["energy"]);
            file.list("log_squared/mode_spectrum", &spectrum)?;
            file.list("log_squared/leith_flux", &leith_flux(edges, &spectrum, ratio))?;
            results.extend(scaling::exponents(&averages.spectra));
        }
        Ok(results)
    }
}

/// Σ k²|u|² in equipartition on many nodes: Ω_max of equation B1, with k_max the largest |k|, and
/// doubled as our enstrophy is.
fn largest_enstrophy(lattice: &Lattice, energy: f64) -> f64 {
    let square = lattice.spacing.ratio() * lattice.spacing.ratio();
    2.0 * energy * square * lattice.largest_square() / (lattice.nodes.len() as f64 * (square - 1.0))
}

/// Σ Re(conj u · (i k × u)), which is 2 k · (Re u × Im u) for each mode.
fn helicity(lattice: &Lattice, velocity: &[Cx]) -> f64 {
    let twice = lattice.modes().map(|mode| {
        let u = lattice.amplitudes(velocity, mode);
        let along =
            |axis: usize| mode.wavevector[axis] * (u[(axis + 1) % 3].conj() * u[(axis + 2) % 3]).im;
        along(0) + along(1) + along(2)
    });
    4.0 * twice.sum::<f64>()
}

/// The paper's E(k) as we infer it: Σ|u|² over the shell's half with k_x > 0, over the width and
/// over ln²k in place of the number of modes. That means nothing up to k = 1.
fn log_squared_spectrum(edges: &[f64], energy: &[f64]) -> Vec<f64> {
    let per_mode =
        |(&k, energy): (&f64, &f64)| if k > 1.0 { energy / k.ln().powi(2) } else { f64::NAN };
    edges.iter().zip(energy).map(per_mode).collect()
}

/// The flux that Leith's closure, with C = 1, gives across each shell's lower edge.
fn leith_flux(edges: &[f64], spectrum: &[f64], ratio: f64) -> Vec<f64> {
    // A spectrum is labelled by its lower edges; moved to the shells' centres, k E(k) must stay.
    let centre = |shell: usize| (edges[shell] * ratio.sqrt(), spectrum[shell] / ratio.sqrt());
    let across = |shell: usize| LeithGeometry::Lattice.flux(centre(shell - 1), centre(shell));
    std::iter::once(0.0).chain((1..edges.len()).map(across)).collect()
}
