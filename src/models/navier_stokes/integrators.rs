//! The time integrators, as tables of stages. Each stage is a sweep for the advection A and then a
//! solve. With K² the symbol of minus the Laplacian and P the projection, each species obeys
//!
//! ```text
//! du = (P f(u) − νK² u) dt + √(2νK²) σ P dW,      f = F − A,
//! ```
//!
//! where σ² is a mode's variance at equilibrium. For the velocity this noise has the same law as
//! the projected divergence of the random stress (Bell et al., A3, A43 and A44). Hyperviscosity adds
//! its ν_p K²ᵖ to νK² wherever that appears, the noise included.

use super::case::Integrator;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    Implicit(Implicit),
    /// Of Heun's method with exact viscosity, which only Fourier modes allow.
    Heun(Third),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Third {
    First,
    Second,
    Last,
}

/// A stage with a Crank-Nicolson solve over a `span` of the step. With M = 1/(1 + νK² span Δt/2),
///
/// ```text
/// relax:  u ← M (2u + N) − u,      N the noise of the span
/// push:   u ← u + M Δt P (now × f + before × the last stage's f)
/// ```
///
/// Each relaxation keeps the equilibrium, and with its push any steady state, whatever the step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Implicit {
    pub span: f64,
    pub relaxes: bool,
    pub now: f64,
    pub before: f64,
    /// Whether the next stage needs this one's f.
    pub remembers: bool,
    /// Whether the state keeps only half of the push, though the next sweep sees all of it.
    pub predicts: bool,
}

const EULER: Implicit =
    Implicit { span: 1.0, relaxes: true, now: 1.0, before: 0.0, remembers: false, predicts: false };

/// Equations 15 to 18 of Bell et al.: a predictor and a corrector, with one draw of noise.
const CRANK_NICOLSON: [Stage; 2] = [
    Stage::Implicit(Implicit { predicts: true, ..EULER }),
    Stage::Implicit(Implicit { relaxes: false, now: 0.5, ..EULER }),
];

/// The Runge-Kutta method of Spalart, Moser and Rogers, J. Comput. Phys. 96, 297 (1991), with equal
/// weights in its implicit part, and fresh noise in each stage.
const RK3_CN: [Stage; 3] = [
    low_storage(8.0 / 15.0, 0.0, true),
    low_storage(5.0 / 12.0, -17.0 / 60.0, true),
    low_storage(3.0 / 4.0, -5.0 / 12.0, false),
];

const RK3: [Stage; 3] =
    [Stage::Heun(Third::First), Stage::Heun(Third::Second), Stage::Heun(Third::Last)];

const fn low_storage(now: f64, before: f64, remembers: bool) -> Stage {
    Stage::Implicit(Implicit { span: now + before, now, before, remembers, ..EULER })
}

impl Integrator {
    pub fn stages(self) -> &'static [Stage] {
        match self {
            Self::CrankNicolson => &CRANK_NICOLSON,
            Self::Rk3 => &RK3,
            Self::Rk3Cn => &RK3_CN,
        }
    }

    /// Whether it keeps a second copy of the fields.
    pub fn has_register(self) -> bool {
        self != Self::CrankNicolson
    }
}

impl Stage {
    pub fn draws_noise(self) -> bool {
        matches!(self, Self::Implicit(Implicit { relaxes: true, .. }) | Self::Heun(Third::First))
    }
}
