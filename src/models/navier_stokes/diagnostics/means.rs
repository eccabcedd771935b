//! The uniform part of each field, and how fast diffusion changes the rest.

use super::series::{departure_sums, velocity_departure_sums};
use crate::models::decay::{Decay, Squares};
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::forces::magnitude;
use crate::models::navier_stokes::modes::{MEAN_LANE, Mode, SPARE_LANE};
use crate::parallel::ExactSum;

/// Room for each species' sums, so that a step allocates nothing.
pub struct DecayMeter {
    means: Vec<[f64; 3]>,
    sums: Vec<[ExactSum; 2]>,
    /// Of (f − mean)², of |∇f|² and of the hyperviscous dissipation.
    totals: Vec<[f64; 3]>,
}

impl DecayMeter {
    pub fn new(case: &Case) -> Self {
        let species = 1 + case.scalars.len();
        Self {
            means: vec![[0.0; 3]; species],
            sums: vec![[ExactSum::ZERO; 2]; species],
            totals: vec![[0.0; 3]; species],
        }
    }
}

impl Flow {
    /// Of a scalar, or of the y or z component.
    pub fn mean(&self, field: usize) -> f64 {
        self.uniform_mode(field, MEAN_LANE)
    }

    pub fn mean_velocity(&self) -> [f64; 3] {
        let along_z = if self.grid.dimensions == 3 { self.mean(1) } else { 0.0 };
        [self.uniform_mode(0, SPARE_LANE), self.mean(0), along_z]
    }

    fn uniform_mode(&self, field: usize, slot: usize) -> f64 {
        let (mode, mut sum) = (Mode { field, slot, ky: 0, kz: 0 }, [ExactSum::ZERO]);
        self.engine.solver().parts_of(mode, &mut |part| sum[0].add(part.re));
        ExactSum::combine(&mut sum, &self.team);
        sum[0].value()
    }

    /// The largest of the species' decay rates.
    pub fn decay_rate(&mut self) -> f64 {
        for (number, species) in self.species.iter().enumerate() {
            self.pace.meter.means[number] = match species.is_velocity() {
                true => self.mean_velocity(),
                false => [self.mean(species.fields.start), 0.0, 0.0],
            };
        }
        if self.grid.is_spectral() || self.species[0].hyper.is_some() {
            for species in 0..self.species.len() {
                self.pace.meter.totals[species] = self.departure_in_modes(species);
            }
        } else {
            self.sweep_for_departures();
        }

        let DecayMeter { means, totals, .. } = &self.pace.meter;
        let rates = self.species.iter().zip(means).zip(totals).map(|((species, mean), totals)| {
            let &[value, mut gradient, hyperviscous] = totals;
            let freedom = species.fields.len() as f64 * (self.grid.mode_count() - 1.0);
            let mut decay = Decay {
                diffusivity: species.diffusivity,
                equilibrium: species.equilibrium(self.grid),
                freedom,
            };
            if species.hyper.is_some() {
                // The whole dissipation stands for a diffusivity times a squared gradient.
                gradient = species.diffusivity * gradient + hyperviscous;
                (decay.diffusivity, decay.equilibrium.gradient) =
                    (1.0, species.thermal_dissipation());
            }
            decay.rate(Squares { value, gradient }, mean.iter().map(|part| part * part).sum())
        });
        rates.fold(0.0, f64::max)
    }

    /// √(|b| |∇c|), with the scalars' root mean square gradients as `decay_rate` last found them.
    pub fn buoyancy_frequency(&self) -> f64 {
        let squares = self.forcing.couplings.scalars.iter().map(|scalar| {
            let species = scalar.field + 1 - self.species[0].fields.len();
            magnitude(scalar.buoyancy) * self.pace.meter.totals[species][1].sqrt()
        });
        squares.sum::<f64>().sqrt()
    }

    fn sweep_for_departures(&mut self) {
        let DecayMeter { means, sums, totals } = &mut self.pace.meter;
        sums.fill([ExactSum::ZERO; 2]);
        self.engine.sweep(|space, here| {
            for ((species, mean), sums) in self.species.iter().zip(&*means).zip(&mut *sums) {
                let lines = match species.is_velocity() {
                    true => velocity_departure_sums(space, here, *mean),
                    false => departure_sums(space, here, species.fields.start, mean[0]),
                };
                for (sum, lines) in sums.iter_mut().zip(lines) {
                    space.window.own_lanes(here.row).for_each(|(lane, _)| sum.add(lines.0[lane]));
                }
            }
        });
        ExactSum::combine(sums.as_flattened_mut(), &self.team);
        for (totals, sums) in totals.iter_mut().zip(sums) {
            let [value, gradient] = sums.each_ref().map(|sum| sum.value() / self.grid.cell_count());
            *totals = [value, gradient, 0.0];
        }
    }
}
