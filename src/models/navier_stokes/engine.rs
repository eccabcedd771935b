//! A solver's state together with the memory in which it is transformed and swept.
//!
//! That memory holds the state, ready for a sweep, only until something else is put there. All ways
//! to it lead through this file, so the rest of the model never has to know. The flow between
//! walls uses the same engine round its own solver, without the methods that need Fourier modes.

use std::ops::Range;
use std::rc::Rc;

use ndarray::Array3;

use super::advection::{Advection, Heights, RealSpace, Row};
use super::case::Case;
use super::modes::{Fields, Modes};
use super::solvers::{self, Showing, Solve, Solver, Sweepable};
use super::species::Species;
use super::spectral::{self, Products};
use crate::grid::{Axis, Column, Layout, Points, Transform};
use crate::models::Named;
use crate::parallel::{Host, Team, Traffic};
use crate::simd::{Cx, Precision, Quad};

pub struct Engine<S: ?Sized = dyn Solver> {
    solver: Box<S>,
    transform: Transform,
    /// The precision in which the transform holds the state, if it does.
    holds: Option<Precision>,
    real: RealSide,
}

/// What each scheme does in real space.
enum RealSide {
    Stencils(Box<(RealSpace, Advection)>),
    Points(Products),
}

impl<S: Sweepable + ?Sized> Engine<S> {
    /// With the solver that `make` gives, or None on all ranks if it lacks shared memory.
    pub fn around(case: &Case, team: &Team, make: impl Fn(&Transform) -> Option<Box<S>>) -> Self {
        Host::sharing(team, |host| {
            let partition = Rc::new(case.partition(host.sizes.clone()));
            let layout = Layout::new(&partition, host.number, host.mates.rank());
            let transform = Transform::new(&layout, &Rc::new(host), &case.transformed_fields())?;
            let solver = make(&transform)?;
            let real = match Products::of(layout.grid, case.fields()) {
                Some(products) => RealSide::Points(products),
                None => {
                    let heights = case.walls.is_some().then(|| Heights::new(case));
                    let space = RealSpace::new(&transform, heights);
                    RealSide::Stencils(Box::new((space, Advection::new(case, &layout))))
                }
            };
            Some(Self { solver, transform, holds: None, real })
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.transform.layout
    }

    pub fn solver(&self) -> &S {
        &self.solver
    }

    /// The state, to be changed.
    pub fn solver_mut(&mut self) -> &mut S {
        self.holds = None;
        &mut self.solver
    }

    /// Lends out the state and the transform, for work that is no stage of a step.
    pub fn lend(&mut self, work: impl FnOnce(&mut S, &mut Transform)) {
        self.holds = None;
        work(&mut self.solver, &mut self.transform);
    }

    /// Sweeps real space for the advection, and returns this rank's largest crossing rate,
    /// Σ |u_a|/Δ_a or Σ |u_a| k_max,a, if asked. A solve must follow.
    pub fn advect(&mut self, measures_rate: bool) -> f64 {
        let precision = self.layout().partition.precision;
        self.prime(precision);
        self.holds = None;
        let transform = &mut self.transform;
        match &mut self.real {
            RealSide::Points(products) => products.sweep(transform, precision, measures_rate),
            RealSide::Stencils(stencils) => {
                stencils.1.sweep(&mut stencils.0, transform, precision, measures_rate)
            }
        }
    }

    /// Ends a stage with a `solve` that leaves the state in the transform, in the step's precision.
    pub fn end_stage(&mut self, solve: impl FnOnce(&mut S, &mut Transform)) {
        solve(&mut self.solver, &mut self.transform);
        self.holds = Some(self.layout().partition.precision);
    }

    /// Shows `visit` each row of a staggered grid, in double precision.
    pub fn sweep(&mut self, mut visit: impl FnMut(&RealSpace, Row)) {
        self.sweep_in(Precision::Double, |_, space, here| visit(space, here));
    }

    /// The same in the precision of a step, in which the transform is already primed.
    pub fn sweep_as_stepped(&mut self, mut visit: impl FnMut(&RealSpace, Row)) {
        self.sweep_in(self.layout().partition.precision, |_, space, here| visit(space, here));
    }

    /// The same in any `precision`, with the solver in view.
    pub fn sweep_in(&mut self, precision: Precision, mut visit: impl FnMut(&S, &RealSpace, Row)) {
        self.prime(precision);
        let RealSide::Stencils(stencils) = &mut self.real else {
            unreachable!("the spectral scheme has no stencils")
        };
        stencils.0.sweep(&mut self.transform, precision, false, |space, _, plane| {
            space
                .rows(plane)
                .filter(|_| plane >= 0)
                .for_each(|row| visit(&self.solver, space, row));
        });
    }

    /// Room for this rank's block of a real field.
    pub fn real_field(&mut self) -> Array3<f64> {
        self.solver.make_room();
        Array3::zeros(self.layout().real_shape())
    }

    /// Sets `real` row by row to what `fill` makes of real space. No field crosses between hosts.
    pub fn evaluate(
        &mut self,
        real: &mut Array3<f64>,
        fill: impl Fn(&RealSpace, Row, &mut [Quad]),
    ) {
        let mut row = vec![Quad::default(); self.layout().grid.cells[0]];
        self.sweep(|space, here| {
            fill(space, here, &mut row);
            space.deal_out(here, &row, real);
        });
    }

    pub fn costs(&mut self) -> (Named<f64>, Traffic) {
        (self.transform.stopwatch.read(), self.transform.planes.host.sent() + self.solver.sent())
    }

    /// This repeats, to the bit, what the last step ended with.
    fn prime(&mut self, precision: Precision) {
        if self.holds.replace(precision) != Some(precision) {
            self.solver.prime(&mut self.transform, precision);
        }
    }
}

/// In a periodic box.
impl Engine {
    pub fn new(case: &Case, species: &[Species], team: &Team) -> Self {
        Self::around(case, team, |transform| solvers::new(case, species, transform))
    }

    /// The state of a case that needs the Fourier solver.
    pub fn modes(&self) -> &Modes {
        self.solver.modes().expect("this case runs on `fourier`")
    }

    /// Ends a stage with the advection of the last sweep.
    pub fn solve(&mut self, solve: &Solve) {
        // A mean pressure gradient balances the mean of rotation and buoyancy. Modes make that
        // easy; without them, the first field has both components that a solve could change.
        if let RealSide::Stencils(stencils) = &self.real
            && self.solver.modes().is_none()
            && Axis::ALL.iter().any(|&axis| stencils.1.body.acts_along(axis))
        {
            self.transform.planes.remove_means(self.transform.layout.partition.precision);
        }
        self.end_stage(|solver, transform| solver.solve(transform, solve));
    }

    /// See `Solver::make_real`.
    pub fn make_real(&mut self) {
        self.lend(|solver, transform| solver.make_real(transform));
    }

    /// Shows `visit` the points of so many `fields`, whose modes `fill` makes from the velocity's.
    pub fn visit_points(
        &mut self,
        fields: usize,
        mut fill: impl FnMut(Column, Fields, &mut [Cx]),
        visit: &mut dyn FnMut(Points),
    ) {
        let velocity = 0..self.layout().grid.dimensions - 1;
        self.show(Showing { fields: velocity, with_advection: false, gives: fields }, &mut fill);
        self.transform.sweep_points(Precision::Double, 0..fields, 0, visit);
    }

    /// What `advect` would return in the spectral scheme. The transform is left ready for a step.
    pub fn spectral_crossing_rate(&mut self) -> f64 {
        let RealSide::Points(products) = self.real else { return 0.0 };
        let (precision, mut rate) = (self.layout().partition.precision, 0.0f64);
        self.prime(precision);
        self.transform.sweep_points(precision, 0..products.factors(), 0, &mut |mut points| {
            rate = rate.max(spectral::crossing_rate(precision, &products, &mut points));
        });
        rate
    }

    pub fn read_component(&mut self, real: &mut Array3<f64>, axis: Axis) {
        match &self.real {
            RealSide::Stencils(_) => {
                self.evaluate(real, |space, here, row| space.velocity(here)[axis].copy_to(row))
            }
            RealSide::Points(products) => match products.component(axis) {
                Some(field) => self.read_scalar(real, field),
                None => real.fill(0.0),
            },
        }
    }

    pub fn read_scalar(&mut self, real: &mut Array3<f64>, field: usize) {
        if let RealSide::Stencils(_) = self.real {
            return self.evaluate(real, |space, here, row| space.field(field, here).copy_to(row));
        }
        self.prime(Precision::Double);
        self.transform.read_field(field, real);
    }

    /// Shows `visit` each of this rank's columns, in which the modes of some `fields` are set.
    pub fn visit_modes(&mut self, fields: Range<usize>, mut visit: impl FnMut(Column, Fields)) {
        // A state of modes is seen without the transform, which then stays ready for a sweep.
        let holds = self.holds.filter(|_| self.solver.modes().is_some());
        let showing = Showing { fields, with_advection: false, gives: 0 };
        self.show(showing, &mut |column, state, _| visit(column, state));
        self.holds = holds;
    }

    /// Shows `visit` the velocity's modes, and those of its advection times the number of cells.
    pub fn visit_advection(&mut self, mut visit: impl FnMut(Column, Fields, Fields)) {
        self.prime(Precision::Double);
        match &mut self.real {
            RealSide::Points(products) => {
                _ = products.sweep(&mut self.transform, Precision::Double, false)
            }
            RealSide::Stencils(stencils) => {
                stencils.1.sweep_bare(&mut stencils.0, &mut self.transform)
            }
        }
        let fields = 0..self.layout().grid.dimensions - 1;
        self.show(
            Showing { fields, with_advection: true, gives: 0 },
            &mut |column, state, values| visit(column, state, Fields { values, ..state }),
        );
    }

    /// Sets `real` to the field whose line of kz `fill` makes in each column from some `fields`.
    pub fn realise(
        &mut self,
        real: &mut Array3<f64>,
        fields: Range<usize>,
        mut fill: impl FnMut(Column, Fields, &mut [Cx]),
    ) {
        self.show(Showing { fields, with_advection: false, gives: 1 }, &mut fill);
        self.transform.read(real);
    }

    /// Shows `visit` the modes of any `real` field.
    pub fn forward(&mut self, real: &Array3<f64>, visit: impl FnMut(Column, &[Cx])) {
        self.lend(|_, transform| transform.forward(real.view(), visit));
    }

    pub fn add(&mut self, modes: Modes) {
        self.lend(|solver, transform| solver.add(transform, modes));
    }

    fn show(&mut self, showing: Showing, visit: &mut dyn FnMut(Column, Fields, &mut [Cx])) {
        self.lend(|solver, transform| solver.show(transform, showing, visit));
    }
}
