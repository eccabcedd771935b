//! The algorithm of Droniou, Le and Wichmann: a Helmholtz start, then Crank-Nicolson steps.

pub mod brownian;
mod equations;
pub mod rheology;

use self::equations::Equations;
use self::rheology::Rheology;
use super::solver::newton::{Newton, System};
use super::solver::sparse::Matrix;
use super::space::boundary::Dirichlet;
use super::space::{Space, add_mass};

/// All that does not change in time.
pub struct Problem {
    pub space: Space,
    pub rheology: Rheology,
    pub boundary: Dirichlet,
    /// (F, Πξ)
    pub force: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct State {
    /// The velocity uⁿ and the time-integrated pressure πⁿ.
    pub whole: Vec<f64>,
    /// The last step's midpoint velocity and pressure increment, which are the next one's guess.
    pub half: Vec<f64>,
}

pub struct Scheme {
    pub problem: Problem,
    newton: Newton,
    jacobian: Matrix,
}

impl Scheme {
    pub fn new(problem: Problem, newton: Newton) -> Result<Self, String> {
        let jacobian = Matrix::new(&problem.space, &problem.boundary.is_fixed)?;
        Ok(Self { problem, newton, jacobian })
    }

    /// Equation 3.7: the solenoidal field with the boundary values that is nearest to u₀, which
    /// is given as (u₀, Πξ).
    pub fn start(&mut self, initial: &[f64]) -> State {
        let Problem { space, boundary, .. } = &self.problem;
        // It is half of a step's equations with τ = 0, for the pressure δπ = −2π⁰.
        let load: Vec<f64> = initial.iter().map(|value| 2.0 * value).collect();
        let equations = self.problem.equations(0.0, 0.0, &load);
        let (mut whole, mut residual) = (boundary.values.clone(), space.zeros());
        equations.jacobian(&whole, &mut self.jacobian);
        self.jacobian.factorise();
        // The system is linear. A second pass removes the round-off of the first.
        for _ in 0..2 {
            equations.residual(&whole, &mut residual);
            self.jacobian.subtract_solution(&residual, &mut whole);
        }
        let mut half = whole.clone();
        half[space.velocities()..].fill(0.0);
        whole[space.velocities()..].iter_mut().for_each(|pressure| *pressure *= -0.5);
        space.centre_pressure(&mut whole);
        State { whole, half }
    }

    /// Equation 6.1, for a step τ and a Brownian increment ΔW. Returns the number of iterations.
    pub fn step(&mut self, state: &mut State, step: f64, kick: f64) -> Result<usize, String> {
        let Problem { space, force, .. } = &self.problem;
        let mut load: Vec<f64> = force.iter().map(|force| step * force).collect();
        add_mass(space, 2.0, &state.whole, &mut load);

        let equations = self.problem.equations(step, kick, &load);
        let iterations = self.newton.solve(&equations, &mut self.jacobian, &mut state.half)?;
        space.centre_pressure(&mut state.half);

        let (velocity, pressure) = state.whole.split_at_mut(space.velocities());
        let (midpoint, increment) = state.half.split_at(space.velocities());
        velocity.iter_mut().zip(midpoint).for_each(|(u, w)| *u = 2.0 * w - *u);
        pressure.iter_mut().zip(increment).for_each(|(pi, increment)| *pi += increment);
        Ok(iterations)
    }
}

impl Problem {
    pub fn equations<'a>(&'a self, step: f64, kick: f64, load: &'a [f64]) -> Equations<'a> {
        let Self { space, rheology, boundary, .. } = self;
        let (mean_divergence, is_fixed) = (boundary.flux / space.area(), &boundary.is_fixed);
        Equations { space, rheology: *rheology, step, kick, mean_divergence, load, is_fixed }
    }
}
