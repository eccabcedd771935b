//! The fluid between its walls, and its time step.

use std::rc::Rc;

use ndarray::{Array3, s};

use super::pace::Pace;
use super::quantities::Quantity;
use super::stokes::{Demand, Stokes};
use crate::error::{Error, Result};
use crate::grid::{Axis, Grid, Layout, Transform};
use crate::models::navier_stokes::advection::{Advection, RealSpace, Row};
use crate::models::navier_stokes::case::{Case, ForcingKind};
use crate::models::navier_stokes::integrators::{Implicit, Stage};
use crate::models::navier_stokes::species::Species;
use crate::models::navier_stokes::start::Given;
use crate::models::{Clock, Context, Named};
use crate::parallel::{Host, Team, Traffic};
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

    stages: Vec<Implicit>,
    stokes: Stokes,
    transform: Transform,
    /// The precision in which the transform holds the state, if it does.
    holds: Option<Precision>,
    space: RealSpace,
    advection: Advection,
}

impl Confined {
    pub fn new(case: &Case, context: &Context) -> Result<Self> {
        let (team, species) = (context.team, Species::all(case, context.seeds));
        let (stokes, transform) = Host::sharing(team, |host| {
            let partition = Rc::new(case.partition(host.sizes.clone()));
            let layout = Layout::new(&partition, host.number, host.mates.rank());
            let transform = Transform::new(&layout, &Rc::new(host), &case.transformed_fields())?;
            Some((Stokes::new(case, &species, &transform)?, transform))
        });
        let mut space = RealSpace::new(&transform);
        space.heights = Some(stokes.heights.clone());
        let mut flow = Self {
            case: case.clone(),
            grid: case.grid(),
            team: team.clone(),
            seeds: context.seeds,
            draws: 0,
            last_step: 0.0,
            pace: Pace::new(case, &species, context.shared.time),
            stages: with_register(case.time.integrator.stages()),
            advection: Advection::new(case, &transform.layout),
            holds: None,
            stokes,
            transform,
            space,
        };
        flow.sample_force()?;
        Ok(flow)
    }

    /// For each stage, a sweep of real space and a solve. Returns the size of the step.
    pub fn step(&mut self, clock: &Clock) -> Result<f64> {
        let decay_rate = if self.pace.wants_decay_rate(clock) { self.decay_rate() } else { 0.0 };
        let mut rate = [self.advect(self.pace.is_adaptive())];
        if self.pace.is_adaptive() {
            self.team.max(&mut rate);
        }
        let size = clock.step_size(self.pace.limit(rate[0], decay_rate));
        self.stokes.profiles.iter_mut().for_each(|profile| profile.impulse = 0.0);
        for number in 0..self.stages.len() {
            if number > 0 {
                self.advect(false);
            }
            let (stage, precision) = (self.stages[number], self.layout().partition.precision);
            let demand = Demand { stage, size, draw: self.draws, given: None };
            self.stokes.solve(&mut self.transform, precision, &demand);
            self.holds = Some(precision);
            self.draws += u64::from(stage.relaxes);
        }
        self.last_step = size;
        if self.team.any(!self.stokes.is_finite()) {
            return Err(Error::blow_up("it is no longer finite"));
        }
        Ok(size)
    }

    pub fn layout(&self) -> &Layout {
        &self.transform.layout
    }

    pub fn given(&self) -> Given<'_> {
        Given { case: &self.case, team: &self.team, layout: self.layout() }
    }

    pub fn stokes(&self) -> &Stokes {
        &self.stokes
    }

    /// The state, to be changed.
    pub fn stokes_mut(&mut self) -> &mut Stokes {
        self.holds = None;
        &mut self.stokes
    }

    /// Shows `visit` each row of real space, in double precision.
    pub fn sweep(&mut self, mut visit: impl FnMut(&Stokes, &RealSpace, Row)) {
        self.sweep_in(Precision::Double, &mut visit);
    }

    /// The same in the precision of a step, which then costs nothing more.
    pub fn sweep_as_stepped(&mut self, visit: &mut dyn FnMut(&RealSpace, Row)) {
        self.sweep_in(self.layout().partition.precision, &mut |_, space, here| visit(space, here));
    }

    /// Room for this rank's block of a real field.
    pub fn real_field(&mut self) -> Array3<f64> {
        self.stokes.make_room();
        Array3::zeros(self.layout().real_shape())
    }

    /// Sets `real` row by row to what `fill` makes of real space.
    pub fn evaluate(
        &mut self,
        real: &mut Array3<f64>,
        fill: impl Fn(&RealSpace, Row, &mut [Quad]),
    ) {
        let mut row = vec![Quad::default(); self.grid.cells[0]];
        self.sweep(|_, space, here| {
            fill(space, here, &mut row);
            space.deal_out(here, &row, real);
        });
    }

    pub fn read(&mut self, real: &mut Array3<f64>, quantity: Quantity) {
        self.evaluate(real, |space, here, row| quantity.around(space, here).copy_to(row));
    }

    /// Adds `values` to a scalar, or their solenoidal part to the velocity.
    pub fn add(&mut self, quantity: Quantity, values: &Array3<f64>) {
        self.transform.meet();
        self.transform.sweep_points(Precision::Double, 0..0, 1, &mut |mut points| {
            let lines = values.slice(s![points.plane, points.lines.clone(), ..]);
            for (lane, line) in lines.outer_iter().enumerate() {
                let [row] = points.fields::<Quad, 1>([0]);
                row.iter_mut().zip(line).for_each(|(four, &value)| four.0[lane] = value);
            }
        });
        self.stokes.add(&mut self.transform, quantity);
        self.holds = None;
    }

    pub fn costs(&mut self) -> (Named<f64>, Traffic) {
        (self.transform.stopwatch.read(), self.stokes.sent())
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

    fn advect(&mut self, measures_rate: bool) -> f64 {
        let precision = self.layout().partition.precision;
        self.prime(precision);
        self.holds = None;
        self.advection.sweep(&mut self.space, &mut self.transform, precision, measures_rate)
    }

    fn sweep_in(&mut self, precision: Precision, visit: &mut dyn FnMut(&Stokes, &RealSpace, Row)) {
        self.prime(precision);
        self.space.sweep(&mut self.transform, precision, false, |space, _, plane| {
            space
                .rows(plane)
                .filter(|_| plane >= 0)
                .for_each(|row| visit(&self.stokes, space, row));
        });
    }

    /// This repeats, to the bit, what the last step ended with.
    fn prime(&mut self, precision: Precision) {
        if self.holds.replace(precision) != Some(precision) {
            self.stokes.prime(&mut self.transform, precision);
        }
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
