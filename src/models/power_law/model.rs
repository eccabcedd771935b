//! One path of the scheme, as the driver sees it.

use super::case::{Case, Given, Initial};
use super::output::fields;
use super::output::measures::Measures;
use super::output::probes::Probes;
use super::scheme::{Scheme, State, brownian};
use super::space::{self, Space};
use crate::error::{Error, Result};
use crate::models::{Averages, Clock, Context, Model, Named, View, named};
use crate::random::{Source, Stream};
use crate::statistics::Average;
use crate::storage::xdmf::Scene;
use crate::storage::{Reader, Writer};

pub struct PowerLaw {
    scheme: Scheme,
    initial: Initial,
    probes: Probes,
    member: u64,
    noise: Source,
    amplitude: f64,
    pub state: State,
    tally: Tally,
    measures: Measures,
}

/// What the steps so far leave to be observed.
#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Tally {
    steps: f64,
    /// W(t)
    brownian_path: f64,
    /// ‖uⁿ − uⁿ⁻¹‖², and its sum over n.
    squared_increment: f64,
    squared_increments: f64,
    /// Of the last step.
    iterations: f64,
}

impl PowerLaw {
    pub fn new(case: &Case, context: &Context) -> Result<Self> {
        let problem = case.problem()?;
        let space = &problem.space;
        Ok(Self {
            initial: case.initial.clone(),
            probes: Probes::new(space, &case.probes)?,
            member: context.seeds.member,
            noise: context.seeds.stream(Stream::Noise),
            amplitude: case.amplitude(),
            state: State { whole: space.zeros(), half: space.zeros() },
            tally: Tally::default(),
            measures: Measures::new(space.velocities(), *context.shared.output.average_from),
            scheme: Scheme::new(problem, case.newton()?)
                .map_err(|cause| Error::key("mesh", cause))?,
        })
    }

    pub fn space(&self) -> &Space {
        &self.scheme.problem.space
    }

    pub fn begin_with(&mut self, given: &Given) {
        self.state = self.scheme.start(&given.load);
        given.warn_if_altered(self.space(), &self.state.whole);
    }
}

impl Model for PowerLaw {
    fn start(&mut self) -> Result<()> {
        self.begin_with(&self.initial.given(self.space())?);
        Ok(())
    }

    fn advance(&mut self, clock: &Clock) -> Result<f64> {
        let step = clock.step_size(f64::INFINITY);
        let kick = brownian::increment(&self.noise, clock.step, step);
        let before = self.state.whole.clone();
        let iterations =
            (self.scheme.step(&mut self.state, step, self.amplitude * kick)).map_err(|cause| {
                Error::Run(format!(
                    "member {}, in the step to t = {}: {cause}",
                    self.member,
                    clock.time + step
                ))
            })?;

        if clock.is_averaging() {
            self.measures.add(&before, &self.state.half);
        }
        let increment: Vec<f64> =
            self.state.whole.iter().zip(before).map(|(now, then)| now - then).collect();
        let squared_increment = self.space().squared_norm(&increment);
        self.tally = Tally {
            steps: self.tally.steps + 1.0,
            brownian_path: self.tally.brownian_path + kick,
            squared_increment,
            squared_increments: self.tally.squared_increments + squared_increment,
            iterations: iterations as f64,
        };
        Ok(step)
    }

    fn observe(&mut self) -> Result<Named<f64>> {
        let (problem, state, tally) = (&self.scheme.problem, &self.state, self.tally);
        let values = [
            ("energy", 0.5 * problem.space.squared_norm(&state.whole)),
            ("midpoint_energy", 0.5 * problem.space.squared_norm(&state.half)),
            ("dissipation", space::dissipation(&problem.space, &problem.rheology, &state.half)),
            ("squared_increment", tally.squared_increment),
            ("mean_squared_increment", tally.squared_increments / tally.steps.max(1.0)),
            ("brownian_path", tally.brownian_path),
            ("iterations", tally.iterations),
        ];
        Ok([named(values), self.probes.observe(&problem.space, state)].concat())
    }

    fn save(&mut self, file: &mut Writer) -> Result<()> {
        fields::save(file, self.space(), &self.state)?;
        file.list::<f64>("tally", bytemuck::cast_slice(&[self.tally]))?;
        self.measures.save(file)
    }

    fn restore(&mut self, file: &Reader) -> Result<()> {
        fields::restore(file, &self.scheme.problem.space, &mut self.state)?;
        file.fill::<f64>("tally", bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.tally)))?;
        self.measures.restore(file)
    }

    fn snapshot(&mut self, _: View, file: &mut Writer) -> Result<Option<Scene>> {
        fields::snapshot(file, self.space(), &self.state).map(Some)
    }

    fn report(&mut self, _: &Averages, file: &mut Writer) -> Result<Named<Average>> {
        self.measures.report(file).map(|()| Vec::new())
    }
}
