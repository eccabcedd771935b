//! A particle and its time step.
//!
//! ```text
//! dx = v dt + √(2κ) dW,      τ dv/dt = u(x, t) + τg − v,      and so v = u for a tracer.
//! ```
//!
//! A step is Strang's splitting in time: half of it in the old field, held still; the random jump;
//! and half in the new field. Each half follows a solenoidal field, so it keeps a cloud uniform
//! however fast a thermal field changes. (Heun's method would not, once νΔt/Δ² is large.)
//!
//! A field is sampled once, with its gradient, where the particle meets it in mid-step. That gives
//! u along the path to first order in time, for this half step and the next, and the drag is then
//! integrated exactly. So the step is of second order, and stable for any τ.

use std::array::from_fn;

use super::domain::{Domain, Vector};
use super::keys::Keys;
use super::sampling::Sample;
use crate::models::navier_stokes::case::vector;

#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Particle {
    /// Unwrapped.
    pub position: Vector,
    pub velocity: Vector,
    /// Between steps, the mean of u + τg over the coming half step, less the velocity. In mid-step,
    /// the velocity at the step's start, less the present one. Singles serve for these differences.
    pub lead: [f32; 3],
    pub number: u32,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct HalfStep {
    span: f64,
    /// The span expected of the next half step. If that is wrong, as for a run's last step, the
    /// error is of second order, once.
    next: f64,
    /// 1 − exp(−t/τ) at t = span, and its first two integrals in units of the span.
    response: [f64; 3],
    /// τg.
    settling: Vector,
    is_inertial: bool,
    /// Whether the particle first takes on the fluid's velocity.
    adopts_flow: bool,
}

impl HalfStep {
    pub fn new(keys: &Keys, span: f64) -> Self {
        let time = *keys.response_time;
        Self {
            span,
            next: span,
            response: response(if keys.is_inertial() { span / time } else { f64::INFINITY }),
            settling: vector(keys.gravity.as_ref()).map(|gravity| time * gravity),
            is_inertial: keys.is_inertial(),
            adopts_flow: false,
        }
    }

    /// One of no length, with which a particle starts.
    pub fn first(keys: &Keys, next: f64, has_velocity: bool) -> Self {
        Self { next, adopts_flow: !has_velocity, ..Self::new(keys, 0.0) }
    }

    /// The half in the old field, and then the `jump`.
    #[inline(always)]
    pub fn leave(&self, particle: &mut Particle, jump: Vector, domain: &Domain) {
        let Particle { position, velocity, lead, .. } = particle;
        let [reached, mean, _] = self.response;
        for axis in 0..3 {
            let pull = f64::from(lead[axis]);
            position[axis] += self.span * (velocity[axis] + mean * pull) + jump[axis];
            velocity[axis] += reached * pull;
            lead[axis] = (-reached * pull) as f32;
        }
        if let Some(axis) = domain.reflect(position).filter(|_| self.is_inertial) {
            (velocity[axis], lead[axis]) = (-velocity[axis], -lead[axis]);
        }
    }

    /// The half in the new field. Returns the change of the velocity over the whole step, without
    /// that of any bounce.
    #[inline(always)]
    pub fn arrive(&self, particle: &mut Particle, flow: &Sample, domain: &Domain) -> Vector {
        let Particle { position, velocity, lead, .. } = particle;
        let (span, [reached, mean, twice_integrated]) = (self.span, self.response);
        if self.adopts_flow {
            *velocity = flow.velocity;
        }
        let pull: Vector =
            from_fn(|axis| flow.velocity[axis] + self.settling[axis] - velocity[axis]);
        let heading: Vector = from_fn(|axis| velocity[axis] + mean * pull[axis]);
        let (mut change, mut goal) = ([0.0; 3], [0.0; 3]);
        for axis in 0..3 {
            let [along_x, along_y, along_z] = flow.gradient[axis];
            let rate = along_x * heading[0] + along_y * heading[1] + along_z * heading[2];
            let gain = reached * pull[axis] + span * mean * rate;
            goal[axis] = velocity[axis] + pull[axis] + (span + 0.5 * self.next) * rate;
            position[axis] += span * (heading[axis] + span * twice_integrated * rate);
            velocity[axis] += gain;
            change[axis] = gain - f64::from(lead[axis]);
        }
        if let Some(axis) = domain.reflect(position).filter(|_| self.is_inertial) {
            velocity[axis] = -velocity[axis];
        }
        *lead = from_fn(|axis| (goal[axis] - velocity[axis]) as f32);
        change
    }
}

/// `HalfStep::response` for a span of so many response `times`.
fn response(times: f64) -> [f64; 3] {
    if times > 0.5 {
        let reached = -libm::expm1(-times);
        let mean = 1.0 - reached / times;
        return [reached, mean, 0.5 - mean / times];
    }
    // Those differences would cancel, so the last comes from its series, and the others from it.
    let last =
        times / 6.0 * (4..20).rev().fold(1.0, |sum, term| 1.0 - times * sum / f64::from(term));
    let mean = times * (0.5 - last);
    [times * (1.0 - mean), mean, last]
}
