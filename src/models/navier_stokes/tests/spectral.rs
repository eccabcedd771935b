//! The spectral scheme against exact solutions and conservation laws.

use std::f64::consts::TAU;

use super::*;
use crate::statistics::Average;

const BOX: &str = r#"
    grid = { cells = [13, 12, 14], length = ["2*pi", "2*pi", "2*pi"], scheme = "spectral" }
    fluid.viscosity = 0
    initial = { kind = "spectrum", energy = 0.5, peak_wavenumber = 2 }
    time = { integrator = "rk3", step = 0.02, end = 0.4 }"#;
const POINTS: [f64; 3] = [0.0; 3];
/// Arnold, Beltrami and Childress's flow, which is its own curl.
const BELTRAMI: &str = "initial={kind='expression',velocity=['sin(z)+3*cos(y)','2*sin(x)+cos(z)','3*sin(y)+2*cos(x)']}";

#[test]
fn the_error_falls_faster_than_any_power_of_the_cells() {
    // The shear u = sin y draws sin x out into sin(x − t sin y), whose wave n has the amplitude
    // J_n(t). The error is close to that of the first wave that is not kept, J_(n+1)(2).
    for (cells, first_dropped) in [(10, 3.40e-2), (19, 1.75e-4), (28, 2.52e-7), (37, 1.49e-10)] {
        let settings = [
            &format!("grid={{cells=[4,{cells}],length=[{TAU},{TAU}],scheme='spectral'}}"),
            "initial={kind='expression',velocity=['sin(y)',0]}",
            "scalars=[{name='dye',diffusivity=0,initial='sin(x)'}]",
            "time={integrator='rk3',step=5e-4,end=2}",
        ];
        let mut trial = Trial::new(BOX, &settings).finished();
        let exact = sampled(trial.flow.grid, POINTS, |[x, y, _]| (x - 2.0 * y.sin()).sin());
        assert_near(distance(&trial.scalar(), &exact) / first_dropped, 1.0, 0.1);
    }
}

#[test]
fn a_scalar_changes_at_the_rate_that_its_equation_gives() {
    let scalars = "scalars=[{name='a',diffusivity=0,initial='cos(y)'},
        {name='b',diffusivity=0.1,initial='sin(x+2*y+3*z)',mean_gradient=[0.3,0.5,0.7]}]";
    let mut trial = Trial::new(BOX, &[BELTRAMI, scalars, "time.step=1e-7"]);
    let before = trial.field(3);
    trial.step();
    let rate = sampled(trial.flow.grid, POINTS, |[x, y, z]| {
        let u = [z.sin() + 3.0 * y.cos(), 2.0 * x.sin() + z.cos(), 3.0 * y.sin() + 2.0 * x.cos()];
        let (sine, cosine) = (x + 2.0 * y + 3.0 * z).sin_cos();
        // The products reach four periods in z, which 14 cells keep.
        -(u[0] * (cosine + 0.3) + u[1] * (2.0 * cosine + 0.5) + u[2] * (3.0 * cosine + 0.7))
            - 1.4 * sine
    });
    // The second derivative is below 400, and half the step times that is the error.
    assert!(distance(&((trial.field(3) - before) / 1e-7), &rate) < 2e-5);
}

#[test]
fn without_viscosity_only_the_integrator_changes_the_invariants() {
    let plane = "grid={cells=[17,22],length=[5,7],scheme='spectral'}";
    let dye = "scalars=[{name='dye',diffusivity=0,initial='sin(0.4*pi*x)'}]";
    let in_space = "scalars=[{name='dye',diffusivity=0,initial='sin(x+y+z)'}]";
    for (settings, names) in [
        ([plane, dye], &["energy", "dye_variance"][..]),
        (["seed=1", in_space], &["energy", "helicity", "dye_variance"]),
    ] {
        let changes = |step: f64| {
            let mut trial =
                Trial::new(BOX, &[&settings[..], &[&format!("time.step={step}")]].concat());
            let before: Vec<f64> = names.iter().map(|name| trial.value(name)).collect();
            let mut trial = trial.finished();
            assert!(trial.value("max_divergence") < 1e-13);
            Vec::from_iter(
                names.iter().zip(before).map(|(name, before)| trial.value(name) - before),
            )
        };
        // Aliasing, or any error in space, would not vanish with the step.
        for (long, short) in changes(0.002).into_iter().zip(changes(0.001)) {
            assert_near((long / short).log2(), 3.0, 0.05);
        }
    }
}

#[test]
fn a_beltrami_flow_has_the_helicity_of_each_schemes_own_curl() {
    let mut trial = Trial::new(BOX, &[BELTRAMI]);
    assert_near(trial.value("helicity"), 14.0, 1e-13);
    assert_near(trial.curves()["helicity"][1], 14.0, 1e-13);
    // A difference, and a mean over its two ends, bring the factor sin Δ/Δ.
    let mut trial = Trial::new(
        BOX,
        &[
            BELTRAMI,
            "grid.scheme=staggered",
            "diagnostics.helicity=true",
            BANDED,
            "time.integrator=rk3-cn",
        ],
    );
    let [x, y, z] = trial.flow.grid.spacing().map(|side| side.sin() / side);
    assert_near(trial.value("helicity"), 4.0 * x + 9.0 * y + z, 1e-13);
}

#[test]
fn the_moments_of_the_gradients_use_exact_derivatives() {
    // ∂u/∂x = −∂v/∂y = cos x cos y, whose square and fourth power average 1/4 and 9/64.
    let plane = format!("grid={{cells=[9,7],length=[{TAU},{TAU}],scheme='spectral'}}");
    let mut trial =
        Trial::new(BOX, &[&plane, "initial={kind='taylor-green'}", "fluid.viscosity=1"]);
    assert_near(trial.value("kurtosis"), 2.25, 1e-13);
    assert_near(trial.value("dissipation"), 1.0, 1e-14);
    // Two periods are kept along each axis, and at y = 0 the speed peaks at sin(4π/9).
    assert!((2.0 * (TAU * 2.0 / 9.0).sin()..=2.0).contains(&trial.value("crossing_rate")));
}

#[test]
fn equipartition_holds_where_advection_outweighs_viscosity() {
    // The thermal speed is near 3, so advection turns the modes over ten times faster than they decay.
    for integrator in ["crank-nicolson", "rk3", "rk3-cn"] {
        let settings = [
            "units=reduced",
            "grid.cells=[7,7,7]",
            "fluid={viscosity=0.1,temperature=10}",
            "initial={kind='thermal'}",
            &format!("time={{integrator='{integrator}',step=0.01,steps=1}}"),
        ];
        let mut trial = Trial::new(BOX, &settings);
        let mut sample = || {
            (0..40).for_each(|_| trial.step());
            trial.curves()
        };
        let samples: Vec<_> = (0..300).map(|_| sample()).collect();
        // 5³ modes are kept, each with two directions of energy k_BT/2.
        assert_near(samples[0]["thermal_energy"].iter().sum(), 124.0 * 10.0 / TAU.powi(3), 1e-12);
        let over_time =
            |name: &str, shell: usize| Vec::from_iter(samples.iter().map(|all| all[name][shell]));
        for (shell, &expected) in samples[0]["thermal_energy"].iter().enumerate().skip(1) {
            let energy = Average::of(&over_time("energy", shell));
            assert!(energy.error < 0.03 * expected);
            assert_near(energy.mean, expected, 4.0 * energy.error);
        }
        let (transfer, loss) =
            (Average::of(&over_time("transfer", 1)), Average::of(&over_time("dissipation", 1)));
        assert!(transfer.deviation > loss.mean, "{} {}", transfer.deviation, loss.mean);
    }
}
