//! Newton's method, safeguarded, and sparing with factorisations.
//!
//! A factorisation costs as much as several iterations that reuse it. So the factors are kept while
//! the residual falls fast, and Anderson mixing makes up for their age. When it falls slowly they
//! are renewed, and that true Newton step is halved until the residual falls (Armijo's rule). No
//! iterate is ever accepted that raises the residual. Nothing is kept from one solve to the next.

use super::sparse::Matrix;
use super::vectors::{inner, norm, subtract_scaled};
use crate::human;
use crate::simd::vectorised;

/// Equations F(x) = 0, of which the last are linear constraints that the first guess meets.
pub trait System {
    /// How many equations are not constraints. Only these count in a norm.
    fn measured(&self) -> usize;
    /// The norm to which the tolerance is relative.
    fn scale(&self) -> f64;
    fn residual(&self, x: &[f64], residual: &mut [f64]);
    fn jacobian(&self, x: &[f64], matrix: &mut Matrix);
}

#[derive(Debug, Clone, Copy)]
pub struct Newton {
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// The factors are renewed after an iteration that leaves more than this share of the residual.
const SLOW: f64 = 0.5;
const MOST_HALVINGS: usize = 40;
/// Below this the squares in a norm underflow: a fluid that has decayed so far is at rest.
const NEGLIGIBLE: f64 = 1e-150;

impl Newton {
    /// Improves `x` until it solves `system`, and counts the iterations. Or says why it could not,
    /// and leaves `x` as it was.
    pub fn solve(
        &self,
        system: &impl System,
        matrix: &mut Matrix,
        x: &mut Vec<f64>,
    ) -> Result<usize, String> {
        let mut now = Iterate::new(system, x.clone());
        let scale = system.scale();
        if !(now.norm + scale).is_finite() {
            return Err("the stress overflows. Use smaller data or a smaller fluid.exponent".into());
        }
        let mut mixer = Anderson { measured: system.measured(), changes: Vec::new() };
        let (mut iterations, mut renew) = (0, true);
        while now.norm > self.tolerance * scale + NEGLIGIBLE {
            if iterations == self.max_iterations {
                return Err(self.shortfall(now.norm / scale, iterations, "solver.max_iterations"));
            }
            iterations += 1;
            if renew {
                system.jacobian(&now.x, matrix);
                matrix.factorise();
                mixer.changes.clear();
            }
            let (mut target, residual) = mixer.best_mixture(&now);
            matrix.subtract_solution(&residual, &mut target);
            match now.descend(system, target, if renew { MOST_HALVINGS } else { 0 }) {
                Some(next) => {
                    renew = next.norm > SLOW * now.norm;
                    mixer.record(&now, &next);
                    now = next;
                }
                None if renew => {
                    return Err(self.shortfall(now.norm / scale, iterations, "solver.tolerance"));
                }
                None => renew = true,
            }
        }
        *x = now.x;
        Ok(iterations)
    }

    fn shortfall(&self, residual: f64, iterations: usize, key: &str) -> String {
        format!(
            "Newton's method did not converge: at iteration {iterations} the relative residual is \
             {}, not {}. Use a smaller time.step, or a larger \
             fluid.regularisation or {key}",
            human::digits(residual, 2),
            human::digits(self.tolerance, 2)
        )
    }
}

struct Iterate {
    x: Vec<f64>,
    residual: Vec<f64>,
    norm: f64,
}

impl Iterate {
    fn new(system: &impl System, x: Vec<f64>) -> Self {
        let mut residual = vec![0.0; x.len()];
        system.residual(&x, &mut residual);
        Self { norm: norm(&residual[..system.measured()]), x, residual }
    }

    /// The first of `target` and the points halfway back from it that lowers the residual enough.
    fn descend(&self, system: &impl System, mut target: Vec<f64>, halvings: usize) -> Option<Self> {
        let mut fraction = 1.0;
        for _ in 0..=halvings {
            let trial = Self::new(system, target);
            if trial.norm < (1.0 - 1e-4 * fraction) * self.norm {
                return Some(trial);
            }
            target = trial.x.iter().zip(&self.x).map(|(far, near)| 0.5 * (far + near)).collect();
            fraction *= 0.5;
        }
        None
    }
}

/// Anderson mixing: the secant information gathered since the last factorisation.
struct Anderson {
    measured: usize,
    /// Changes of x with the changes of the residual that they made, the latter orthonormal.
    changes: Vec<(Vec<f64>, Vec<f64>)>,
}

impl Anderson {
    /// The mixture of the iterates whose residual, were F linear, is least; and that residual.
    fn best_mixture(&self, now: &Iterate) -> (Vec<f64>, Vec<f64>) {
        let (mut x, mut residual) = (now.x.clone(), now.residual.clone());
        orthogonalise(self, &mut x, &mut residual);
        (x, residual)
    }

    fn record(&mut self, before: &Iterate, after: &Iterate) {
        let minus = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
        let (mut x, mut residual) =
            (minus(&after.x, &before.x), minus(&after.residual, &before.residual));
        orthogonalise(self, &mut x, &mut residual);
        let length = norm(&residual[..self.measured]);
        // A change that the earlier ones already span would only magnify round-off.
        if length > 1e-6 * before.norm {
            x.iter_mut().chain(&mut residual).for_each(|value| *value *= length.recip());
            self.changes.push((x, residual));
        }
    }
}

vectorised! {
    /// Takes from `residual` its part along each recorded change, and from `x` what goes with it.
    fn orthogonalise<V>(mixer: &Anderson, x: &mut [f64], residual: &mut [f64]) {
        for (x_change, residual_change) in &mixer.changes {
            let share = inner::<V>(&residual[..mixer.measured], &residual_change[..mixer.measured]);
            subtract_scaled(x, share, x_change);
            subtract_scaled(residual, share, residual_change);
        }
    }
}
