//! The means over each plane, which alone feel the walls' values, a pressure gradient and a held
//! flow rate. They are so few that every rank solves them all, with the method of `centred`.

use super::{Diffusion, Solve};
use crate::grid::{Axis, Grid};
use crate::models::navier_stokes::advection::Heights;
use crate::models::navier_stokes::case::{Case, ForcingKind, vector};
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE};
use crate::models::navier_stokes::walls::quantities::{BOTTOM, Condition, Quantity, TOP};

/// The mean profile of a component along the walls, or of a scalar.
pub struct Profile {
    pub quantity: Quantity,
    pub values: Vec<f64>,
    pub conditions: [Condition; 2],
    /// The steady force in each plane.
    pub force: Vec<f64>,
    /// The bulk value that a uniform force holds, and that force's impulse in the last step.
    pub held: Option<f64>,
    pub impulse: f64,
    heights: Heights,
    diffusion: Diffusion,
    /// The last stage's advection.
    register: Vec<f64>,
    /// Right-hand sides and then solutions: of the stage, and of a unit impulse.
    lines: [Vec<f64>; 2],
    ratios: Vec<f64>,
    white: Vec<f64>,
}

impl Profile {
    pub fn new(case: &Case, quantity: Quantity, heights: &Heights, diffusion: &Diffusion) -> Self {
        let zeros = vec![0.0; heights.cells.len()];
        let given = |kind: ForcingKind| {
            let (forcing, axis) = case.forcing.as_ref().zip(quantity.face())?;
            let entries = forcing.acceleration.as_ref().or(forcing.velocity.as_ref());
            (forcing.kind == kind).then(|| vector(entries)[axis])
        };
        Self {
            quantity,
            values: zeros.clone(),
            conditions: quantity.conditions(case),
            force: vec![given(ForcingKind::PressureGradient).unwrap_or(0.0); zeros.len()],
            held: given(ForcingKind::FlowRate),
            impulse: 0.0,
            heights: heights.clone(),
            diffusion: diffusion.clone(),
            register: zeros.clone(),
            lines: [zeros.clone(), zeros.clone()],
            white: vec![0.0; zeros.len() + 1],
            ratios: zeros,
        }
    }

    /// Its field, and its lane in the first column.
    pub fn place(&self, grid: Grid) -> (usize, usize) {
        let is_spare = self.quantity == Quantity::Velocity(Axis::X);
        (self.quantity.field(grid), if is_spare { SPARE_LANE } else { MEAN_LANE })
    }

    pub fn bulk(&self) -> f64 {
        self.heights.mean(&self.values)
    }

    /// Whether a wall fixes its value. If not, diffusion and noise conserve its bulk.
    pub fn is_pinned(&self) -> bool {
        self.conditions.iter().any(|condition| condition.value().is_some())
    }

    /// What diffusion carries up through each face, the walls included.
    pub fn flux(&self, face: usize) -> f64 {
        self.flux_of(face, |cell| self.values[cell])
    }

    fn flux_of(&self, face: usize, value: impl Fn(usize) -> f64) -> f64 {
        let depth = self.values.len();
        let rate = self.diffusion.diffusivity * self.diffusion.conductances[face];
        let wall = [(0, BOTTOM), (depth, TOP)].into_iter().find(|wall| wall.0 == face);
        match wall.map(|(_, side)| (side, self.conditions[side])) {
            None => rate * (value(face - 1) - value(face)),
            Some((_, Condition::Flux(flux))) => flux,
            Some((BOTTOM, Condition::Value(fixed))) => rate * (fixed - value(0)),
            Some((_, Condition::Value(fixed))) => rate * (value(depth - 1) - fixed),
        }
    }

    /// Ends a stage, given the mean `advection` of each plane.
    pub fn advance(&mut self, solve: &Solve, advection: &[f64]) {
        let (stage, depth) = (solve.stage, self.values.len());
        let (beta, inertia) = (solve.beta(&self.diffusion), solve.inertia());
        for (cell, (&now, kept)) in advection.iter().zip(&mut self.register).enumerate() {
            let before = if stage.before != 0.0 { stage.before * *kept } else { 0.0 };
            let push = (stage.now + stage.before) * self.force[cell] - stage.now * now - before;
            let own = inertia * self.values[cell] + solve.size * push;
            (self.lines[0][cell], *kept) = (self.heights.cells[cell] * own, now);
        }
        if stage.relaxes {
            self.add_walls(stage.span * solve.size);
        }
        if let Some(noise) = solve.noise(&self.diffusion) {
            let index = self.quantity.face().map_or(0, |axis| axis as u64);
            self.diffusion.source.normals(solve.draw, index, &mut self.white);
            // A mean is real, and so has the variance of both parts of any other mode.
            let flux = |face: usize| {
                noise * (2.0 * self.diffusion.conductances[face]).sqrt() * self.white[face]
            };
            (0..depth).for_each(|cell| self.lines[0][cell] += flux(cell) - flux(cell + 1));
        }
        self.solve(0, 1.0, beta);
        let keep = solve.keep();
        self.values
            .iter_mut()
            .zip(&self.lines[0])
            .for_each(|(value, new)| *value = keep * *value + new);
        self.hold(1.0, beta);
    }

    /// Adds the steady state under the walls and the force, if there is one.
    pub fn add_steady_state(&mut self) {
        let diffusivity = self.diffusion.diffusivity;
        if !self.is_pinned() || diffusivity == 0.0 {
            return self.hold(1.0, 0.0);
        }
        let forces = self.heights.cells.iter().zip(&self.force);
        self.lines[0]
            .iter_mut()
            .zip(forces)
            .for_each(|(out, (height, force))| *out = height * force);
        self.add_walls(1.0);
        self.solve(0, 0.0, diffusivity);
        self.values.iter_mut().zip(&self.lines[0]).for_each(|(value, steady)| *value += steady);
        self.hold(0.0, diffusivity);
    }

    /// Adds to the right-hand side what the walls would send into an empty layer in this `time`.
    fn add_walls(&mut self, time: f64) {
        let depth = self.values.len();
        self.lines[0][0] += time * self.flux_of(0, |_| 0.0);
        self.lines[0][depth - 1] -= time * self.flux_of(depth, |_| 0.0);
    }

    /// Adds the answer to the uniform impulse that restores a held bulk value.
    fn hold(&mut self, mass: f64, beta: f64) {
        let Some(held) = self.held else { return };
        self.lines[1].copy_from_slice(&self.heights.cells);
        self.solve(1, mass, beta);
        let impulse = (held - self.bulk()) / self.heights.mean(&self.lines[1]);
        self.values
            .iter_mut()
            .zip(&self.lines[1])
            .for_each(|(value, unit)| *value += impulse * unit);
        self.impulse += impulse;
    }

    /// Solves (`mass` H + βS) y = one `line`, in place.
    fn solve(&mut self, line: usize, mass: f64, beta: f64) {
        let (line, conductances) = (&mut self.lines[line], &self.diffusion.conductances);
        let (mut pending, mut below) = (0.0, beta * conductances[0]);
        for (cell, (value, ratio)) in line.iter_mut().zip(&mut self.ratios).enumerate() {
            let (own, link) =
                (mass * self.heights.cells[cell] + below, beta * conductances[cell + 1]);
            let sum = *value + pending;
            (*value, *ratio) = (sum / (own + link), link / (own + link));
            (pending, below) = (*ratio * sum, *ratio * own);
        }
        let mut above = 0.0;
        for (value, ratio) in line.iter_mut().zip(&self.ratios).rev() {
            *value += ratio * above;
            above = *value;
        }
    }
}
