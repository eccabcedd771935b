//! The fluid between its walls, and its time step.

use ndarray::Array3;

use super::pace::Pace;
use super::quantities::Quantity;
use super::stokes::{Solve, Stokes};
use crate::error::{Error, Result};
use crate::grid::{Axis, Grid, Layout};
use crate::models::navier_stokes::advection::{RealSpace, Row};
use crate::models::navier_stokes::case::{Case, ForcingKind};
use crate::models::navier_stokes::engine::Engine;
use crate::models::navier_stokes::integrators::{Implicit, Stage};
use crate::models::navier_stokes::species::Species;
use crate::models::navier_stokes::start::Given;
use crate::models::{Clock, Context, Named};
use crate::parallel::{Team, Traffic};
use crate::random::Seeds;
use crate::simd::{Precision, Quad};

pub struct Confined {
    pub case: Case,
    pub grid: Grid,
    pub team: Team,
    pub seeds: Seeds,
    /// How often noise has been drawn. It keys the next draw, and a branch goes on counting.
    pub draws: u64,
    pub last_step: f64,
    pub pace: Pace,
    pub engine: Engine<Stokes>,

    stages: Vec<Implicit>,
}

impl Confined {
    pub fn new(case: &Case, context: &Context) -> Result<Self> {
        let (team, species) = (context.team, Species::all(case, context.seeds));
        let mut flow = Self {
            case: case.clone(),
            grid: case.grid(),
            team: team.clone(),
            seeds: context.seeds,
            draws: 0,
            last_step: 0.0,
            pace: Pace::new(case, &species, context.shared.time),
            stages: with_register(case.time.integrator.stages()),
            engine: Engine::around(case, team, |transform| {
                Stokes::new(case, &species, transform).map(Box::new)
            }),
        };
        flow.sample_force()?;
        Ok(flow)
    }

    /// For each stage, a sweep of real space and a solve. Returns the size of the step.
    pub fn step(&mut self, clock: &Clock) -> Result<f64> {
        let decay_rate = if self.pace.wants_decay_rate(clock) { self.decay_rate() } else { 0.0 };
        let mut rate = [self.engine.advect(self.pace.is_adaptive())];
        if self.pace.is_adaptive() {
            self.team.max(&mut rate);
        }
        let size = clock.step_size(self.pace.limit(rate[0], decay_rate));
        self.stokes_mut().profiles.iter_mut().for_each(|profile| profile.impulse = 0.0);
        let precision = self.layout().partition.precision;
        for (number, &stage) in self.stages.iter().enumerate() {
            if number > 0 {
                self.engine.advect(false);
            }
            let solve = Solve { stage, size, draw: self.draws, given: None };
            self.engine.end_stage(|stokes, transform| stokes.solve(transform, precision, &solve));
            self.draws += u64::from(stage.relaxes);
        }
        self.last_step = size;
        if self.team.any(!self.stokes().is_finite()) {
            return Err(Error::blow_up("it is no longer finite"));
        }
        Ok(size)
    }

    pub fn layout(&self) -> &Layout {
        self.engine.layout()
    }

    pub fn given(&self) -> Given<'_> {
        Given { case: &self.case, team: &self.team, layout: self.layout() }
    }

    pub fn stokes(&self) -> &Stokes {
        self.engine.solver()
    }

    /// The state, to be changed.
    pub fn stokes_mut(&mut self) -> &mut Stokes {
        self.engine.solver_mut()
    }

    /// Shows `visit` each row of real space, in double precision.
    pub fn sweep(&mut self, visit: impl FnMut(&Stokes, &RealSpace, Row)) {
        self.engine.sweep_in(Precision::Double, visit);
    }

    /// Room for this rank's block of a real field.
    pub fn real_field(&mut self) -> Array3<f64> {
        self.engine.real_field()
    }

    /// Sets `real` row by row to what `fill` makes of real space.
    pub fn evaluate(
        &mut self,
        real: &mut Array3<f64>,
        fill: impl Fn(&RealSpace, Row, &mut [Quad]),
    ) {
        self.engine.evaluate(real, fill);
    }

    pub fn read(&mut self, real: &mut Array3<f64>, quantity: Quantity) {
        self.evaluate(real, |space, here, row| quantity.around(space, here).copy_to(row));
    }

    /// Adds `values` to a scalar, or their solenoidal part to the velocity.
    pub fn add(&mut self, quantity: Quantity, values: &Array3<f64>) {
        self.engine.lend(|stokes, transform| {
            transform.meet();
            transform.write(values.view());
            stokes.add(transform, quantity);
        });
    }

    pub fn costs(&mut self) -> (Named<f64>, Traffic) {
        self.engine.costs()
    }

    fn sample_force(&mut self) -> Result<()> {
        let forcing =
            self.case.forcing.clone().filter(|given| given.kind == ForcingKind::Expression);
        let Some(force) = forcing.and_then(|forcing| forcing.force) else { return Ok(()) };
        for (axis, formula) in Axis::ALL.into_iter().zip(force) {
            let values =
                self.given().sampled("forcing.force", Some(axis), |at| formula.evaluate(at))?;
            let mut largest =
                [values.iter().fold(0.0f64, |largest, value| largest.max(value.abs()))];
            self.team.max(&mut largest);
            self.pace.know_acceleration(axis, largest[0]);
            self.add(Quantity::Velocity(axis), &values);
        }
        self.stokes_mut().keep_as_force();
        Ok(())
    }
}

/// The same `stages` for a state that keeps all of a predictor's push. The corrector then takes
/// half of it back, from the register.
fn with_register(stages: &[Stage]) -> Vec<Implicit> {
    let mut surplus = 0.0;
    let unfold = |stage: &Stage| {
        let Stage::Implicit(stage) = *stage else { unreachable!("`rk3` is refused") };
        let before = stage.before - surplus;
        surplus = if stage.predicts { 0.5 * stage.now } else { 0.0 };
        Implicit { before, remembers: stage.remembers || stage.predicts, predicts: false, ..stage }
    };
    stages.iter().map(unfold).collect()
}
