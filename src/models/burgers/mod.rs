//! The fluctuating Burgers equation, ∂u/∂t + c u ∂u/∂x = ν ∂²u/∂x² + √(2νT) ∂Z/∂x, discretised as
//! in Donev's notes. `docs/burgers.md` gives the method. A run takes one rank.

mod access;
mod case;
mod correlation;
mod diffusion;
mod initial;
mod legend;
mod line;
mod pace;
mod spectrum;
#[cfg(test)]
mod tests;

pub use case::Case;

use self::correlation::Correlation;
use self::line::Line;
use self::spectrum::Fourier;
use super::stability::{Order, Stability};
use super::{
    Abilities, Adaptation, Averages, Clock, Context, Model, Named, Plan, Settings, Spectra, View,
    clock, decay, named,
};
use crate::case::{Shared, Time};
use crate::error::{Error, Result, require};
use crate::parallel::Ranks;
use crate::random::{Source, Stream};
use crate::statistics::{Average, skewness_and_kurtosis};
use crate::storage::import::Location;
use crate::storage::xdmf::{Mesh, Scene};
use crate::storage::{Legend, Reader, Writer};

const VELOCITY: &str = "velocity/x";
/// The line, the solver's ring, the transform and one sample, between fixed ends.
const BYTES_PER_CELL: f64 = 150.0;

impl Settings for Case {
    fn abilities(&self) -> Abilities {
        Abilities {
            is_distributed: false,
            adapts_step: Adaptation::ToCfl,
            has_spectra: true,
            has_snapshots: true,
            has_slices: false,
        }
    }

    fn validate(&self, shared: &Shared) -> Result<()> {
        self.check(shared)
    }

    fn plan(&self, shared: &Shared, _: &Ranks) -> Result<Plan> {
        let field = 8.0 * self.cells() as f64;
        let correlation = self.diagnostics.correlation.as_ref().map_or(0.0, Correlation::bytes);
        let mut plan = Plan {
            bytes_per_rank: BYTES_PER_CELL * self.cells() as f64 + correlation,
            checkpoint_bytes: field + correlation,
            snapshot_bytes: field,
            ..Plan::default()
        };
        let rates = self.predicted_rates();
        Stability::new(Order::Second, shared.time, rates).describe(rates, &mut plan);
        plan.warnings.extend(clock::overridden_limit(&shared.time));
        Ok(plan)
    }

    fn legend(&self) -> Result<Legend> {
        Ok(legend::make(self))
    }

    fn build(&self, context: &Context) -> Result<Box<dyn Model>> {
        Ok(Box::new(Burgers {
            line: Line::new(self, context.seeds.stream(Stream::Noise)),
            initial: context.seeds.stream(Stream::Initial),
            time: context.shared.time,
            stability: Stability::new(Order::Second, context.shared.time, self.predicted_rates()),
            fourier: Fourier::new(self.cells()),
            correlation: self.diagnostics.correlation.as_ref().map(Correlation::new),
        }))
    }
}

struct Burgers {
    line: Line,
    initial: Source,
    time: Time,
    stability: Stability,
    fourier: Fourier,
    correlation: Option<Correlation>,
}

impl Burgers {
    fn begin_with(&mut self, cells: &[f64]) {
        self.line.set(cells);
        let warning = |step: f64| decay::warning(self.line.decay_rate(), step);
        self.time.step.and_then(|step| warning(*step)).inspect(|warning| log::warn!("{warning}"));
    }
}

impl Model for Burgers {
    fn start(&mut self) -> Result<()> {
        self.begin_with(&initial::velocity(&self.line.case, self.initial)?);
        Ok(())
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        if let Some(correlation) = &mut self.correlation
            && clock.is_averaging()
            && correlation.is_due(clock.step)
        {
            correlation.add(self.fourier.modes(self.line.cells()));
        }
        let limit = self.time.cfl.map_or(0.0, |cfl| *cfl * self.line.step_limit());
        require(
            limit != f64::INFINITY || self.time.max_step.is_some(),
            "time.cfl",
            "sets no step where nothing is advected or diffuses. Add time.max_step, or use time.step",
        )?;
        let size = clock.step_size(limit);
        self.line.step(clock.step, size);
        // The implicit solve spreads an overflow to every cell.
        if !self.line.cells()[0].is_finite() {
            return Err(Error::blow_up("it is no longer finite"));
        }
        Ok(size)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        self.stability.watch(self.line.measured_rates());
        let (case, cells) = (&self.line.case, self.line.cells());
        let faces = self.line.gradients().count() as f64;
        let moments = [2, 3, 4]
            .map(|power| self.line.gradients().map(|g| g.powi(power)).sum::<f64>() / faces);
        let [skewness, kurtosis] = skewness_and_kurtosis(moments);
        let count = cells.len() as f64;
        Ok(named([
            ("energy", 0.5 * cells.iter().map(|u| u * u).sum::<f64>() / count),
            ("dissipation", *case.fluid.viscosity * moments[0] * faces / count),
            ("momentum", cells.iter().sum::<f64>() / count),
            ("skewness", skewness),
            ("kurtosis", kurtosis),
        ]))
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        Location::Centres.record(file)?;
        file.list(VELOCITY, self.line.cells())?;
        self.correlation.iter().try_for_each(|correlation| correlation.save(file))
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        let mut cells = vec![0.0; self.line.case.cells()];
        file.fill(VELOCITY, &mut cells)?;
        self.line.set(&cells);
        self.correlation.iter_mut().try_for_each(|correlation| correlation.restore(file))
    }

    fn spectra(&mut self) -> Result<Spectra> {
        Ok(self.fourier.spectra(&self.line.case, self.line.cells()))
    }

    fn snapshot(&mut self, _view: View, file: &mut Writer) -> Result<Option<Scene>> {
        let (count, origin, spacing) =
            (self.line.case.cells(), [0.0; 3], [self.line.case.spacing(); 3]);
        Location::Centres.record(file)?;
        file.list("grid/origin", &origin)?;
        file.list("grid/spacing", &spacing)?;
        // With the three axes that XDMF wants.
        let cells = ndarray::aview1(self.line.cells());
        file.array(VELOCITY, cells.insert_axis(ndarray::Axis(0)).insert_axis(ndarray::Axis(0)))?;
        let mesh = Mesh::Uniform { cells: [count, 1, 1], origin, spacing };
        Ok(Some(Scene { mesh, fields: vec![VELOCITY.into()], bytes: 8 }))
    }

    fn report(&mut self, _averages: &Averages, file: &mut Writer) -> Result<Named<Average>> {
        if let Some((correlation, step)) = self.correlation.as_ref().zip(self.time.step) {
            correlation.report(self.line.case.length(), *step, file)?;
        }
        Ok(Vec::new())
    }

    fn difference(&mut self, first: &Reader, second: &Reader) -> Result<Spectra> {
        let (first, second) = (first.list::<f64>(VELOCITY)?, second.list::<f64>(VELOCITY)?);
        let difference: Vec<f64> = second.iter().zip(first).map(|(b, a)| b - a).collect();
        Ok(self.fourier.spectra(&self.line.case, &difference))
    }
}
