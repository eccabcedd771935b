//! The size of an adaptive step between walls.

use std::f64::consts::PI;

use super::flow::Confined;
use super::quantities::Quantity;
use crate::case::Time;
use crate::grid::Axis;
use crate::models::Clock;
use crate::models::decay::{Decay, Squares};
use crate::models::navier_stokes::advection::Heights;
use crate::models::navier_stokes::case::{Case, vector};
use crate::models::navier_stokes::forces::magnitude;
use crate::models::navier_stokes::pace::DecayWatch;
use crate::models::navier_stokes::species::Species;
use crate::models::stability::{Rates, Stability};
use crate::parallel::ExactSum;

pub struct Pace {
    pub time: Time,
    pub stability: Stability,
    pub watch: DecayWatch,
    /// The fastest of the rates that the case alone sets.
    steady_rate: f64,
    /// 1/Δ along each axis, for the thinnest cell.
    per_cell: [f64; 3],
    /// Of each species.
    decays: Vec<Decay>,
    /// Room for each quantity's squares, so that a step allocates nothing.
    pub sums: Vec<[ExactSum; 2]>,
}

impl Pace {
    pub fn new(case: &Case, species: &[Species], time: Time) -> Self {
        let (grid, heights) = (case.grid(), Heights::new(case));
        let mut per_cell = grid.inverse_spacing();
        per_cell[grid.last_axis() as usize] =
            heights.cells.iter().fold(0.0, |most, height| height.recip().max(most));
        let finest = per_cell.into_iter().fold(0.0, f64::max);
        let crowding = per_cell[grid.last_axis()] * grid.spacing()[grid.last_axis()];
        let diffusivity = species.iter().map(|species| species.diffusivity).fold(0.0, f64::max);
        let rates = [
            imposed_crossing_rate(case),
            2.0 * magnitude(case.rotation()),
            case.thermal_speed(grid) * crowding.sqrt() * finest,
            10.0 * diffusivity * (PI / heights.total()).powi(2),
        ];
        let mut pace = Self {
            time,
            stability: stability(case, time).0,
            watch: DecayWatch::default(),
            steady_rate: rates.into_iter().fold(f64::MIN_POSITIVE, f64::max),
            per_cell,
            decays: species.iter().map(|species| decay(case, species, &heights)).collect(),
            sums: Quantity::all(case).map(|_| [ExactSum::ZERO; 2]).collect(),
        };
        let uniform =
            vector(case.forcing.as_ref().and_then(|forcing| forcing.acceleration.as_ref()));
        grid.axes().for_each(|axis| pace.know_acceleration(axis, uniform[axis].abs()));
        for (number, scalar) in case.scalars.iter().enumerate() {
            // A scalar that starts without the walls' contrast will soon have it.
            let conditions = Quantity::Scalar(number).conditions(case);
            let contrast = conditions.map(|condition| condition.value().unwrap_or(0.0));
            let buoyancy = magnitude(vector(scalar.buoyancy.as_ref()));
            let free_fall = (buoyancy * (contrast[0] - contrast[1]).abs() / heights.total()).sqrt();
            pace.steady_rate = pace.steady_rate.max(free_fall);
        }
        pace
    }

    pub fn is_adaptive(&self) -> bool {
        self.time.cfl.is_some()
    }

    /// Holds the step to the time in which a force would push the fluid across a cell.
    pub fn know_acceleration(&mut self, axis: Axis, acceleration: f64) {
        self.steady_rate = self.steady_rate.max((acceleration * self.per_cell[axis]).sqrt());
    }

    pub fn wants_decay_rate(&self, clock: &Clock) -> bool {
        self.is_adaptive() && self.watch.is_due(clock)
    }

    /// The longest step, given the sweep's `rate` and the `decay_rate`.
    pub fn limit(&mut self, rate: f64, decay_rate: f64) -> f64 {
        let fastest = self.watch.fastest(rate.max(self.steady_rate), decay_rate);
        self.time.cfl.map_or(f64::INFINITY, |cfl| *cfl) / fastest
    }
}

impl Confined {
    /// The fastest rate at which diffusion changes a species. A wall that starts to move, or to
    /// heat, changes the first cell at that cell's own rate.
    pub fn decay_rate(&mut self) -> f64 {
        self.sum_squares();
        let mut fastest = 0.0f64;
        for (species, decay) in self.pace.decays.iter().enumerate() {
            let (mut squares, mut uniform) = (Squares::default(), 0.0);
            for (number, quantity) in Quantity::all(&self.case).enumerate() {
                if quantity.species() == species {
                    let (own, bulk) = self.squares(number, quantity);
                    squares.value += own.value;
                    squares.gradient += own.gradient;
                    uniform += bulk * bulk;
                }
            }
            let of_a_cell = self.pace.per_cell.iter().map(|per_cell| 4.0 * per_cell * per_cell);
            fastest = fastest
                .max(decay.rate(squares, uniform).min(decay.diffusivity * of_a_cell.sum::<f64>()));
        }
        fastest
    }
}

/// Equilibrium as in a periodic box of the same cells, which is near enough to tell a departure.
fn decay(case: &Case, species: &Species, heights: &Heights) -> Decay {
    let (grid, mut equilibrium) = (case.grid(), species.equilibrium(case.grid()));
    let uniform = grid.spacing()[grid.last_axis()].powi(-2);
    let stretched =
        heights.cells.iter().map(|height| height.powi(-2)).sum::<f64>() / grid.depth() as f64;
    equilibrium.gradient += 2.0 * (stretched - uniform) * equilibrium.value;
    let freedom = species.fields.len() as f64 * grid.cell_count();
    Decay { diffusivity: species.diffusivity, equilibrium, freedom }
}

/// The rate at which a sliding wall, or a held flow, crosses cells.
fn imposed_crossing_rate(case: &Case) -> f64 {
    let per_cell = case.grid().inverse_spacing();
    let walls = case.walls.iter().flat_map(|walls| [&walls.bottom.velocity, &walls.top.velocity]);
    let rate = |velocity: &Option<Vec<f64>>| -> f64 {
        velocity
            .iter()
            .flatten()
            .zip(per_cell)
            .map(|(speed, per_cell)| speed.abs() * per_cell)
            .sum()
    };
    walls.chain(case.forcing.iter().map(|forcing| &forcing.velocity)).map(rate).fold(0.0, f64::max)
}

/// The watch on a run's CFL number, and the rates that are predicted for it.
pub fn stability(case: &Case, time: Time) -> (Stability, Rates) {
    case.stability_above(imposed_crossing_rate(case), time)
}
