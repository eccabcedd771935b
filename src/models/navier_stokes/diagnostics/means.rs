//! The uniform part of each field, and how fast diffusion changes the rest.

use super::series::{departure_sums, velocity_departure_sums};
use crate::models::decay::{Decay, Squares};
use crate::models::navier_stokes::case::Case;
use crate::models::navier_stokes::flow::Flow;
use crate::models::navier_stokes::modes::{MEAN_LANE, Mode, SPARE_LANE};
use crate::parallel::ExactSum;

/// Room for each species' sums, so that a step allocates nothing.
pub struct DecayMeter {
    means: Vec<[f64; 3]>,
    sums: Vec<[ExactSum; 2]>,
}

impl DecayMeter {
    pub fn new(case: &Case) -> Self {
        let species = 1 + case.scalars.len();
        Self { means: vec![[0.0; 3]; species], sums: vec![[ExactSum::ZERO; 2]; species] }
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
        let DecayMeter { means, sums } = &mut self.pace.meter;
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

        let cells = self.grid.cell_count();
        let rates = self.species.iter().zip(&*means).zip(&*sums).map(|((species, mean), sums)| {
            let [value, gradient] = sums.each_ref().map(|sum| sum.value() / cells);
            let freedom = species.fields.len() as f64 * (cells - 1.0);
            let equilibrium = species.equilibrium(self.grid);
            let decay = Decay { diffusivity: species.diffusivity, equilibrium, freedom };
            decay.rate(Squares { value, gradient }, mean.iter().map(|part| part * part).sum())
        });
        rates.fold(0.0, f64::max)
    }
}
