//! The initial conditions between walls. Each adds to a state that starts at rest.

use ndarray::Array3;

use super::flow::Confined;
use super::quantities::Quantity;
use crate::case::InputPath;
use crate::error::{Result, require};
use crate::grid::Axis;
use crate::models::navier_stokes::case::{Start, vector};
use crate::models::navier_stokes::start::{
    FILE_HINT, TAYLOR_GREEN_HINT, source_grid, taylor_green,
};
use crate::models::{decay, start};
use crate::parallel::ExactSum;
use crate::random::Stream;
use crate::storage::Reader;
use crate::storage::import::{Field, Import};

/// A tripped flow's disturbance, as a share of the fastest motion between the fluid and a wall.
const TRIP: f64 = 0.15;

impl Confined {
    pub fn start(&mut self) -> Result<()> {
        let initial = self.case.initial.clone();
        match (initial.kind, &initial.path) {
            (Start::Thermal, _) => self.add_equilibrium(),
            (Start::Laminar, _) => self.add_steady_state(),
            (Start::Tripped, _) => self.trip()?,
            (Start::TaylorGreen, _) => {
                self.add_given_velocity(TAYLOR_GREEN_HINT, |flow, axis| {
                    let vortex = taylor_green(flow.grid, axis, initial.amplitude.unwrap_or(1.0));
                    flow.given().sampled("initial.kind", Some(axis), vortex)
                })?
            }
            (Start::Expression, _) => self.add_given_velocity("", |flow, axis| {
                let formula = &initial.velocity.as_ref().expect("validated")[axis as usize];
                flow.given().sampled("initial.velocity", Some(axis), |at| formula.evaluate(at))
            })?,
            (Start::File, Some(InputPath(path))) => {
                let import = initial.import.clone().unwrap_or_default();
                let field = start::velocity(path, &import);
                self.add_given_velocity(FILE_HINT, |flow, axis| {
                    flow.given().read(&field, Some(axis))
                })?;
                self.given().warn_of_third_component(&field)?;
            }
            (Start::Checkpoint, Some(path)) => {
                self.branch(&start::open_initial(&self.team, path, true)?)?
            }
            _ => {}
        }
        for number in 0..self.case.scalars.len() {
            if let Some(values) = self.given().scalar(number)? {
                self.add(Quantity::Scalar(number), &values);
            }
        }
        let drift = vector(initial.mean_velocity.as_ref());
        for profile in &mut self.stokes_mut().profiles {
            let speed = profile.quantity.face().map_or(0.0, |axis| drift[axis]);
            profile.values.iter_mut().for_each(|value| *value += speed);
        }
        self.warn_of_start();
        Ok(())
    }

    pub fn warn_of_start(&mut self) {
        let (rate, time) = (self.decay_rate(), self.pace.time);
        let mut warnings = Vec::from_iter(time.step.and_then(|step| decay::warning(rate, *step)));
        if self.case.is_mixed() && self.case.predicted_round_off_warnings(time).is_empty() {
            let mean_square = self.mean_square_velocity();
            warnings.extend(self.case.round_off_warnings(mean_square, time));
        }
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
    }

    fn mean_square_velocity(&mut self) -> f64 {
        self.sum_squares();
        let components = self.grid.axes().map(Quantity::Velocity).enumerate();
        let squares = components.map(|(number, component)| self.squares(number, component));
        squares.map(|(squares, bulk)| squares.value + bulk * bulk).sum()
    }

    /// The length across the walls of the volume around a quantity's value at each `[z, y]`.
    fn lengths(&self, quantity: Quantity) -> impl Fn(usize, usize) -> f64 + use<'_> {
        let (heights, layout) = (&self.stokes().heights, self.layout());
        let lengths = if quantity.is_normal(self.grid) { &heights.gaps } else { &heights.cells };
        move |z, y| lengths[[0, layout.y.start + y, layout.z.start + z][layout.grid.last_axis()]]
    }

    /// Adds a velocity that the user made, with a warning and a `hint` if it was not solenoidal.
    pub fn add_given_velocity(
        &mut self,
        hint: &str,
        mut component: impl FnMut(&Self, Axis) -> Result<Array3<f64>>,
    ) -> Result<()> {
        let mut given = [ExactSum::ZERO];
        for axis in self.grid.axes() {
            let values = component(self, axis)?;
            {
                let (length, lines) = (self.lengths(Quantity::Velocity(axis)), values.dim().1);
                for (number, line) in values.rows().into_iter().enumerate() {
                    let square: f64 = line.iter().map(|value| value * value).sum();
                    given[0].add(length(number / lines, number % lines) * square);
                }
            }
            self.add(Quantity::Velocity(axis), &values);
        }
        ExactSum::combine(&mut given, &self.team);
        let loss = 1.0 - self.mean_square_velocity() / self.layer_mean(&given[0]);
        start::warn_of_projection(loss, &format!("{hint}. No flow may cross a wall"));
        Ok(())
    }

    /// Equilibrium is white noise in each volume, made solenoidal, and without what is conserved.
    fn add_equilibrium(&mut self) {
        let (source, layout) = (self.seeds.stream(Stream::Initial), self.layout().clone());
        let area =
            self.grid.volume() / self.grid.length[self.grid.last_axis()] / self.cells_in_a_plane();
        for (number, quantity) in Quantity::all(&self.case).enumerate() {
            let level = match quantity {
                Quantity::Velocity(_) => self.case.thermal_level(),
                Quantity::Scalar(scalar) => *self.case.scalars[scalar].noise,
            };
            let mut values = self.real_field();
            for (z, y) in ndarray::indices([layout.z.len(), layout.y.len()]) {
                let index = (layout.z.start + z) * self.grid.cells[1] + layout.y.start + y;
                let line =
                    values.slice_mut(ndarray::s![z, y, ..]).into_slice().expect("x is contiguous");
                source.normals(number as u64, index as u64, line);
                let deviation = (level / (area * self.lengths(quantity)(z, y))).sqrt();
                line.iter_mut().for_each(|value| *value *= deviation);
            }
            self.add(quantity, &values);
        }
        for profile in self.stokes_mut().profiles.iter_mut().filter(|profile| !profile.is_pinned())
        {
            let bulk = profile.bulk();
            profile.values.iter_mut().for_each(|value| *value -= bulk);
        }
    }

    /// The parallel flow under the walls and the uniform force, and conduction for each scalar that
    /// has no start of its own.
    fn add_steady_state(&mut self) {
        let scalars = self.case.scalars.clone();
        for profile in &mut self.stokes_mut().profiles {
            match profile.quantity {
                Quantity::Scalar(at)
                    if scalars[at].initial.is_some() || scalars[at].path.is_some() => {}
                _ => profile.add_steady_state(),
            }
        }
    }

    /// The laminar state with large random eddies. A pressure gradient would drive that state far
    /// faster than a turbulent one, so it is slowed to the bulk velocity of the logarithmic law.
    fn trip(&mut self) -> Result<()> {
        self.add_steady_state();
        let (half, viscosity) = (0.5 * self.stokes().heights.total(), self.case.viscosity());
        let (mut fastest, team) = (0.0f64, self.team.clone());
        let components = self.stokes_mut().profiles.iter_mut();
        for profile in components.filter(|profile| profile.quantity.face().is_some()) {
            let speeds = profile.conditions.map(|condition| condition.value());
            let friction = (profile.force.iter().sum::<f64>().abs() / profile.force.len() as f64
                * half)
                .sqrt();
            let turbulent = friction * (2.5 * (friction * half / viscosity).max(1.0).ln() + 2.7);
            if friction > 0.0 && speeds.iter().flatten().all(|&speed| speed == 0.0) {
                let factor = (turbulent / profile.bulk().abs()).min(1.0);
                profile.values.iter_mut().for_each(|value| *value *= factor);
            }
            let slips = speeds.iter().flatten().map(|speed| (profile.bulk() - speed).abs());
            fastest = slips.fold(fastest, f64::max);
        }
        let speed = self.case.initial.amplitude.map_or(TRIP * fastest, f64::abs);
        let mend =
            "is needed where the laminar flow is at rest. Add the disturbance's r.m.s. speed";
        require(speed > 0.0 || self.case.initial.amplitude.is_some(), "initial.amplitude", mend)?;
        let runs = self.seeds.stream(Stream::Initial).runs(0, 0);
        self.stokes_mut().disturb(runs, speed, &team);
        Ok(())
    }

    /// On the same grid the state goes on as it is. On another, the real fields are interpolated in
    /// the cells' indices, which stand for the same places if the stretching is the same.
    fn branch(&mut self, file: &Reader) -> Result<()> {
        let team = self.team.clone();
        let source = team.agree(source_grid(file, self.grid))?;
        team.agree(self.given().check_stretching(file.path()))?;
        team.agree(self.restore_randomness(file))?;
        let is_same = Self::has_state(file) && source.cells == self.grid.cells;
        if !is_same {
            let cells = &source.cells[..source.dimensions];
            log::info!(
                "the checkpoint's fields on {cells:?} cells were interpolated and projected"
            );
        }
        for quantity in Quantity::all(&self.case) {
            let (dataset, import) = (quantity.dataset(&self.case), Import::resampling());
            let name = if quantity.face().is_some() { "velocity" } else { &dataset };
            if !team.any(file.has(&dataset)) {
                continue;
            } else if is_same {
                self.restore_quantity(file, quantity)?;
            } else {
                let field = Field { name, ..start::velocity(file.path(), &import) };
                self.add(quantity, &self.given().read(&field, quantity.face())?);
            }
        }
        Ok(())
    }
}
