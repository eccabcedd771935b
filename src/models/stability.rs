//! The CFL number up to which an integrator gains no energy. `fhd-mpi check`, a run's warnings and
//! the manual all take it from here.
//!
//! A wave that advection turns by θ in a step gains θ⁴/4 of its energy under Heun's method, and
//! loses 2νK²Δt to viscosity. On the centred stencil, no wave gains on balance if the CFL number C
//! and the cell Reynolds number R = UΔ/ν obey C³ ≤ 27/(2R). Third-order methods gain none to θ = √3.

use super::Plan;
use crate::case::Time;
use crate::human;

/// Heun's limit where viscosity is ample. The bound above is linear, and real flows exceed it.
const HEUN_MOST: f64 = 0.5;
/// Its limit without viscosity, where a wave gains a millionth in a step.
const HEUN_LEAST: f64 = 0.045;

/// How an integrator advects.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Second,
    Third,
}

/// How fast a flow crosses cells, and how fast viscosity does.
#[derive(Debug, Clone, Copy)]
pub struct Rates {
    /// U/Δ, or 0 if it is unknown.
    pub crossing: f64,
    /// ν/Δ².
    pub viscous: f64,
}

/// Warns, once, of a step that is too long.
#[derive(Debug, Clone, Copy)]
pub struct Stability {
    order: Order,
    time: Time,
    has_warned: bool,
}

impl Stability {
    /// For a run whose plan was made from the `predicted` rates, and may have warned already.
    pub fn new(order: Order, time: Time, predicted: Rates) -> Self {
        let fresh = Self { order, time, has_warned: false };
        Self { has_warned: fresh.warning(predicted, "").is_some(), ..fresh }
    }

    /// Adds the expected and the safe CFL number to `plan`, and a warning if they clash.
    pub fn describe(&self, predicted: Rates, plan: &mut Plan) {
        let expected = Some(self.cfl(predicted)).filter(|&cfl| cfl > 0.0);
        let predict = |cfl: f64| format!("{} (predicted)", human::number(cfl));
        plan.facts.say("expected CFL number", expected.map_or("unknown".into(), predict));
        plan.facts.record("expected_cfl", expected);
        plan.facts.record("safe_cfl", self.safe_cfl(predicted));
        plan.facts.say("safe CFL number", shown(self.safe_cfl(predicted)));
        plan.warnings.extend(self.warning(predicted, "may reach"));
    }

    pub fn watch(&mut self, measured: Rates) {
        if let Some(warning) = self.warning(measured, "has reached").filter(|_| !self.has_warned) {
            log::warn!("{warning}");
            self.has_warned = true;
        }
    }

    fn cfl(&self, rates: Rates) -> f64 {
        let longest = self.time.step.or(self.time.max_step).map(|step| *step * rates.crossing);
        match (self.time.cfl, longest) {
            (Some(cfl), Some(longest)) if longest > 0.0 => longest.min(*cfl),
            (Some(cfl), _) => *cfl,
            (None, longest) => longest.unwrap_or_default(),
        }
    }

    fn safe_cfl(&self, Rates { crossing, viscous }: Rates) -> f64 {
        match self.order {
            Order::Third => 3f64.sqrt(),
            Order::Second if viscous == 0.0 => HEUN_LEAST,
            Order::Second => {
                rounded_down((13.5 * viscous / crossing).cbrt().clamp(HEUN_LEAST, HEUN_MOST))
            }
        }
    }

    fn warning(&self, rates: Rates, verb: &str) -> Option<String> {
        let (cfl, safe) = (self.cfl(rates), self.safe_cfl(rates));
        (cfl > safe * (1.0 + 1e-12)).then(|| {
            let setting = match self.time.step {
                Some(_) => format!("time.step = {}", rounded_down(safe / rates.crossing)),
                None => format!("time.cfl = {}", rounded_down(safe)),
            };
            format!(
                "the CFL number {verb} {}, and in this flow the integrator is safe to {}. Past \
                 that it gains energy: set {setting} or less",
                shown_above(cfl, safe),
                shown(safe)
            )
        })
    }
}

fn shown(cfl: f64) -> String {
    if cfl < 0.1 { format!("{cfl:.3}") } else { format!("{cfl:.2}") }
}

/// With as many decimals as it takes to be seen to exceed `safe`.
fn shown_above(cfl: f64, safe: f64) -> String {
    let mut texts = (2..16).map(|decimals| format!("{cfl:.decimals$}"));
    texts.find(|text| text.parse().is_ok_and(|read: f64| read > safe)).unwrap_or(cfl.to_string())
}

/// To two digits, for advice that can be copied.
pub fn rounded_down(value: f64) -> f64 {
    let digits = |value: f64| format!("{value:.1e}").parse().unwrap_or(value);
    let (nearest, unit) = (digits(value), 10f64.powf(value.log10().floor() - 1.0));
    if nearest <= value { nearest } else { digits(nearest - unit) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The most that any wave's energy grows in a predictor-corrector step, less 1.
    fn largest_gain(cfl: f64, reynolds: f64) -> f64 {
        let gain = |angle: f64| {
            let turn = rustfft::num_complex::Complex64::new(0.0, -cfl * angle.sin());
            let half_decay = 2.0 * cfl / reynolds * (angle / 2.0).sin().powi(2);
            let predicted = (1.0 - half_decay + turn) / (1.0 + half_decay);
            ((1.0 - half_decay + turn * (1.0 + predicted) / 2.0) / (1.0 + half_decay)).norm_sqr()
        };
        (1..=300).map(|wave| gain(f64::from(wave) / 100.0) - 1.0).fold(f64::MIN, f64::max)
    }

    #[test]
    fn no_wave_gains_at_the_safe_cfl_number_and_some_does_soon_after() {
        let unknown = Rates { crossing: 0.0, viscous: 1.0 };
        let stability = Stability::new(Order::Second, Time::default(), unknown);
        for reynolds in [1.0, 100.0, 300.0, 1e4, 1e7, f64::INFINITY] {
            let safe = stability.safe_cfl(Rates { crossing: 1.0, viscous: 1.0 / reynolds });
            assert!(largest_gain(safe, reynolds) < 1.1e-6, "{reynolds}");
            assert!(safe == HEUN_MOST || largest_gain(1.2 * safe, reynolds) > 1.1e-6, "{reynolds}");
        }
    }

    #[test]
    fn a_cfl_number_that_is_too_high_looks_it() {
        let shown = [(1.284, 0.5), (0.4312, 0.43), (0.0462, 0.045), (1.7341, 3f64.sqrt())];
        assert_eq!(
            shown.map(|(cfl, safe)| shown_above(cfl, safe)),
            ["1.28", "0.431", "0.05", "1.734"]
        );
    }

    #[test]
    fn advice_is_never_rounded_up() {
        assert_eq!([0.5, 0.0996, 1.732, 0.2299].map(rounded_down), [0.5, 0.099, 1.7, 0.22]);
    }
}
