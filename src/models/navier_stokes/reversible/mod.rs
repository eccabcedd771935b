//! Gallavotti's reversible viscosity, by the splitting of Costa, Barral and Dubrulle (II D).
//!
//! After an inviscid step each mode is multiplied by exp(−νK²Δt), with the ν of either sign that
//! brings the energy or the enstrophy back to its first value. So there is no drift.

mod thermostat;

pub use thermostat::Thermostat;

use super::flow::Flow;
use super::modes::square;
use crate::error::{Error, Result};
use crate::grid::Wave;
use crate::parallel::ExactSum;
use crate::simd::Quad;

const MOST_ITERATIONS: usize = 60;
/// A few times the rounding error of a sum over modes.
const TOLERANCE: f64 = 2e-15;

impl Flow {
    /// Takes the present state's value as the one to keep, and sets the viscosity that would keep
    /// it at this instant (their equations 3 and 4).
    pub fn start_thermostat(&mut self) -> Result<()> {
        let Some(mut thermostat) = self.thermostat.take() else { return Ok(()) };
        thermostat.tabulate(&self.symbols, 0.0);
        let [value, loss] = self.conserved_and_loss(&thermostat);
        if loss <= 0.0 {
            self.thermostat = Some(thermostat);
            return Err(Error::key(
                "initial.kind",
                "gives a uniform flow, in which no viscosity can conserve anything. Choose another",
            ));
        }
        let mut gain = [ExactSum::ZERO];
        self.injection(|wave, lane, power| gain[0].add(power * thermostat.weight(wave).0[lane]));
        let mut add = |wave: &Wave, rate: Quad| {
            (rate * thermostat.weight(wave) * wave.x.weight)
                .0
                .into_iter()
                .for_each(|term| gain[0].add(term))
        };
        self.transfer(|_, _, wave, rate| add(wave, rate));
        if self.forcing.couplings.is_buoyant() {
            self.buoyancy_work(|_, wave, rate| add(wave, rate));
        }
        let fluid = self.species[0].clone();
        self.visit_modes(self.velocity_fields(), |_, state, wave| {
            add(wave, -square(state.velocity(wave)) * fluid.hyper_rate(wave.laplacian()))
        });
        ExactSum::combine(&mut gain, &self.team);
        (thermostat.target, thermostat.viscosity) = (value, gain[0].value() / loss);
        self.thermostat = Some(thermostat);
        Ok(())
    }

    pub fn apply_reversible_viscosity(&mut self, size: f64) -> Result<()> {
        let Some(mut thermostat) = self.thermostat.take() else { return Ok(()) };
        // The logarithm of the conserved sum is convex in ν, so Newton's method converges on it.
        let converged = (0..MOST_ITERATIONS).any(|_| {
            thermostat.tabulate(&self.symbols, size);
            let [value, loss] = self.conserved_and_loss(&thermostat);
            let excess = (value / thermostat.target).ln();
            let is_close = excess.abs() <= TOLERANCE;
            thermostat.viscosity +=
                if is_close { 0.0 } else { excess * value / (2.0 * size * loss) };
            is_close
        });
        let columns = self.layout().all_columns();
        let modes = self.engine.solver_mut().modes_mut().expect("`conserve` runs on `fourier`");
        for wave in columns.flat_map(|column| self.symbols.waves(column)) {
            modes.scale_velocity(&wave, thermostat.decay(&wave));
        }
        self.thermostat = Some(thermostat);
        if converged {
            Ok(())
        } else {
            Err(Error::blow_up("no viscosity restores the conserved quantity"))
        }
    }

    /// The conserved sum after the tabulated decay, and the same with one more K².
    fn conserved_and_loss(&mut self, thermostat: &Thermostat) -> [f64; 2] {
        self.sum_over_modes(self.velocity_fields(), |state, wave| {
            let decay = thermostat.decay(wave);
            let value = square(state.velocity(wave)) * (decay * decay) * thermostat.weight(wave);
            [value, value * wave.laplacian()]
        })
    }
}
