//! Bands, formulas, uniform forces, rotation, buoyancy and hyperviscosity, in both schemes.

use std::f64::consts::TAU;

use super::*;
use crate::statistics::Average;

const BOX: &str = r#"
    grid = { cells = [13, 12, 14], length = ["2*pi", "2*pi", "2*pi"] }
    fluid.viscosity = 0.05
    initial = { kind = "spectrum", energy = 0.5, peak_wavenumber = 2 }
    time = { integrator = "rk3", step = 0.02, end = 0.4 }"#;
const BOTH: [&str; 2] = ["grid.scheme=staggered", "grid.scheme=spectral"];
const PLANE: [&str; 2] = ["grid.cells=[17,12]", "grid.length=['2*pi','2*pi']"];
const BAND: &str = "forcing={kind='band',band=[1.5,3],power=0.3}";
const HYPER: &str = "fluid.hyperviscosity={order=3,coefficient=1e-4}";
const ROTATION: &str = "fluid.rotation=[0.3,-0.7,1.1]";
const BUOYANT: &str = "scalars=[{name='heat',diffusivity=0.1,buoyancy=[0.5,1,2],mean_gradient=[0,0.2,1],initial='3+sin(x+z)+cos(2*y-x)'}]";
const AT_REST: &str = "initial={kind='rest'}";

/// What the scheme makes of the wavenumber `k` along `axis` in a derivative, and in a mean.
fn symbols(grid: Grid, axis: Axis, k: f64) -> [f64; 2] {
    let half = 0.5 * grid.spacing()[axis];
    if grid.is_spectral() { [k, 1.0] } else { [(k * half).sin() / half, (k * half).cos()] }
}

#[test]
fn the_budget_closes_in_each_shell_with_each_term() {
    let formula =
        "forcing={kind='expression',force=['sin(2*y)+cos(x+z)','cos(x-3*z)','sin(x)*sin(y)']}";
    let uniform = [
        "forcing={kind='pressure-gradient',acceleration=[1,2,3]}",
        "initial.mean_velocity=[0.1,0.2,0.4]",
    ];
    let in_a_plane = [PLANE[0], PLANE[1], BAND, HYPER, ROTATION];
    let on_banded = [BUOYANT, ROTATION, BANDED, "time.integrator=rk3-cn"];
    let terms: [(&[&str], &str); 8] = [
        (&[BAND], "injection"),
        (&[formula], "injection"),
        (&uniform, "injection"),
        (&[HYPER], "hyperviscous_dissipation"),
        (&[ROTATION], "dissipation"),
        (&[BUOYANT], "buoyancy_work"),
        (&in_a_plane, "injection"),
        (&on_banded, "buoyancy_work"),
    ];
    for (scheme, (settings, term)) in
        BOTH.into_iter().flat_map(|scheme| terms.map(|term| (scheme, term)))
    {
        let mut trial = Trial::new(BOX, &[settings, &[scheme, "time.step=1e-5"]].concat());
        let before = trial.curves();
        assert_near(before[term].iter().sum(), trial.value(term), 1e-13);
        assert!(trial.value(term).abs() > 1e-3, "{scheme} {settings:?}");
        trial.step();
        let after = trial.curves();
        for shell in 0..before["energy"].len() {
            let mean = |name: &str| {
                before.get(name).map_or(0.0, |rates| 0.5 * (rates[shell] + after[name][shell]))
            };
            let rate =
                mean("transfer") + mean("injection") + mean("buoyancy_work") - mean("dissipation");
            // The trapezoidal rule errs by (rate Δt)², and round-off by 1e-16/Δt.
            let change = (after["energy"][shell] - before["energy"][shell]) / 1e-5;
            assert!((change - rate).abs() < 1e-8, "{scheme} {settings:?} {shell}: {change} {rate}");
        }
    }
}

#[test]
fn the_new_terms_keep_the_integrators_orders() {
    for (scheme, (integrator, order)) in BOTH.into_iter().flat_map(|scheme| {
        [("time.integrator=crank-nicolson", 2.0), ("time.integrator=rk3", 3.0)]
            .map(|pair| (scheme, pair))
    }) {
        let run = |step: f64| {
            let settings = [
                scheme,
                integrator,
                BAND,
                HYPER,
                ROTATION,
                BUOYANT,
                &format!("time.step={step}"),
                "time.end=0.1",
            ];
            Trial::new(BOX, &settings).finished().velocity(Axis::X)
        };
        let [coarse, medium, fine] = [0.004, 0.002, 0.001].map(run);
        assert_near((distance(&coarse, &medium) / distance(&medium, &fine)).log2(), order, 0.05);
    }
}

#[test]
fn a_band_feeds_its_power_from_rest_and_only_to_its_own_modes() {
    for scheme in BOTH {
        let mut trial =
            Trial::new(BOX, &[scheme, BAND, AT_REST, "fluid.viscosity=0", "time.step=0.005"]);
        assert_near(trial.value("injection"), 0.3, 1e-15);
        trial.step();
        let energy = &trial.curves()["energy"];
        assert_near(energy[2] + energy[3], 0.3 * 0.005, 1e-17);
        assert!(energy[2] > 0.0 && energy[3] > 0.0);
        // The last 64 steps are forced within their stages, each with an error of about
        // (P Δt/2E)³ of its gift, which is at most 32⁻³.
        let mut trial = trial.finished();
        assert_near(trial.value("energy") / (0.3 * 0.4), 1.0, 3e-5);
        assert_near(trial.value("injection"), 0.3, 1e-15);
    }
}

#[test]
fn a_force_made_from_modes_keeps_the_fields_real() {
    // Left alone, the round-off that belongs to no real field grows here by over e⁴⁰.
    for scheme in BOTH {
        let band = "forcing={kind='band',band=[1,1],power=1}";
        let mut trial = Trial::new(
            BOX,
            &[
                scheme,
                band,
                "grid.cells=[8,8,8]",
                "time={integrator='rk3',step=0.05,end=200}",
                "fluid.viscosity=0.02",
            ],
        )
        .finished();
        let in_space: f64 =
            Axis::ALL.map(|axis| trial.velocity(axis).pow2().mean().unwrap()).iter().sum();
        assert_near(2.0 * trial.curves()["energy"].iter().sum::<f64>() / in_space, 1.0, 1e-13);
    }
}

#[test]
fn a_formula_drives_kolmogorovs_flow_and_a_gradient_drives_nothing() {
    for scheme in BOTH {
        let force = "forcing={kind='expression',force=['sin(3*y)+cos(x)',0]}";
        let settings = [
            scheme,
            PLANE[0],
            PLANE[1],
            force,
            AT_REST,
            "fluid.viscosity=2",
            "time={step=0.05,steps=100}",
        ];
        let mut trial = Trial::new(BOX, &settings).finished();
        let grid = trial.flow.grid;
        let rate = 2.0 * symbols(grid, Axis::Y, 3.0)[0].powi(2);
        let exact = sampled(grid, grid.place(Some(Axis::X)), |[_, y, _]| (3.0 * y).sin() / rate);
        assert!(distance(&trial.velocity(Axis::X), &exact) < 1e-15);
        assert_near(trial.value("injection"), 0.5 / rate, 1e-15);
    }
}

#[test]
fn a_pressure_gradient_accelerates_the_mean_flow_and_the_couplings_do_not() {
    for scheme in BOTH {
        let force = "forcing={kind='pressure-gradient',acceleration=[1,2,3]}";
        let trial = Trial::new(BOX, &[scheme, force, ROTATION, BUOYANT]).finished();
        for (mean, expected) in trial.flow.mean_velocity().into_iter().zip([0.4, 0.8, 1.2]) {
            assert_near(mean, expected, 1e-14);
        }
    }
    // The banded solver keeps the mean flow in another way.
    let on = |solver: &str| {
        let settings = [
            solver,
            ROTATION,
            BUOYANT,
            "initial.mean_velocity=[1,2,3]",
            "time.integrator=crank-nicolson",
        ];
        Trial::new(BOX, &settings).finished().velocity(Axis::X)
    };
    assert!(distance(&on(BANDED), &on("seed=1")) < 1e-13);
}

#[test]
fn an_inertial_wave_has_the_frequency_of_its_direction() {
    // v = cos(x + 2z) solves the whole equations, and turns at 2Ω·k/|k|.
    for scheme in BOTH {
        let wave = "initial={kind='expression',velocity=[0,'1e-9*cos(x+2*z)',0]}";
        let settings = [
            scheme,
            wave,
            "fluid={viscosity=0,rotation=[0,0,1.5]}",
            "time={integrator='rk3',step=0.002,end=0.4}",
        ];
        let mut trial = Trial::new(BOX, &settings);
        let (grid, start) = (trial.flow.grid, trial.velocity(Axis::Y));
        let ([kx, mean_in_x], [kz, _]) = (symbols(grid, Axis::X, 1.0), symbols(grid, Axis::Z, 2.0));
        let frequency = 3.0 * mean_in_x * kz / kx.hypot(kz);
        let mut trial = trial.finished();
        // The integrator errs by (ωΔt)³ ωt/24.
        assert!(
            distance(&trial.velocity(Axis::Y), &(start * (0.4 * frequency).cos())) < 1e-9 * 1e-8
        );
        // −2Ω×u turns v towards x.
        let turned = sampled(grid, grid.place(Some(Axis::X)), |[x, _, z]| (x + 2.0 * z).cos());
        assert!((trial.velocity(Axis::X) * turned).sum() > 0.0);
    }
}

#[test]
fn an_adaptive_step_follows_an_internal_wave_that_advects_nothing() {
    for scheme in BOTH {
        let heat = "scalars=[{name='heat',diffusivity=0,buoyancy=[0,0,8],mean_gradient=[0,0,2],initial='1e-9*cos(x+2*z)'}]";
        let settings =
            [scheme, heat, AT_REST, "fluid.viscosity=0", "time={integrator='rk3',cfl=0.5,end=1}"];
        let mut trial = Trial::new(BOX, &settings);
        let (grid, start) = (trial.flow.grid, trial.scalar());
        let ([kx, _], [kz, mean_in_z]) = (symbols(grid, Axis::X, 1.0), symbols(grid, Axis::Z, 2.0));
        let frequency = 4.0 * mean_in_z * kx / kx.hypot(kz);
        let mut trial = trial.finished();
        // With NΔt = 1/8, the integrator errs by at most (NΔt)³ Nt/24.
        assert!(distance(&trial.scalar(), &(start * frequency.cos())) < 1e-9 * 3.3e-4);
    }
}

#[test]
fn hyperviscosity_damps_a_wave_at_its_rate() {
    for scheme in BOTH {
        let wave = "initial={kind='expression',velocity=[0,0,'sin(2*x+3*y)']}";
        let fluid = "fluid={density=2,viscosity=0.1,hyperviscosity={order=4,coefficient=2e-4}}";
        let mut trial = Trial::new(BOX, &[scheme, wave, fluid]).finished();
        let grid = trial.flow.grid;
        let square =
            symbols(grid, Axis::X, 2.0)[0].powi(2) + symbols(grid, Axis::Y, 3.0)[0].powi(2);
        let rate = 0.05 * square + 1e-4 * square.powi(4);
        assert_near(trial.value("energy") / (0.25 * (-0.8 * rate).exp()), 1.0, 1e-13);
        assert_near(trial.value("dissipation") / trial.value("energy"), 2.0 * rate, 1e-13);
    }
}

#[test]
fn hyperviscosity_alone_brings_a_fluid_at_rest_to_equipartition() {
    for (scheme, [integrator, _]) in
        BOTH.into_iter().flat_map(|scheme| SCHEMES[..3].iter().map(move |pair| (scheme, *pair)))
    {
        let fluid =
            "fluid={viscosity=0,temperature=1e-20,hyperviscosity={order=2,coefficient=0.5}}";
        let settings = [
            scheme,
            integrator,
            fluid,
            AT_REST,
            "units=reduced",
            "grid.cells=[7,5,4]",
            "time.step=0.3",
        ];
        let mut trial = Trial::new(BOX, &settings);
        (0..100).for_each(|_| trial.step());
        let samples: Vec<[f64; 2]> = (0..1000)
            .map(|_| (trial.step(), ["energy", "dissipation"].map(|name| trial.value(name))).1)
            .collect();
        let (curves, modes) = (trial.curves(), trial.flow.grid.mode_count());
        let power: f64 = curves["thermal_injection"].iter().sum();
        assert_near(power / trial.value("thermal_dissipation"), 1.0, 1e-13);
        for (which, expected) in
            [(modes - 1.0) * 1e-20 / TAU.powi(3), power].into_iter().enumerate()
        {
            let average = Average::of(&Vec::from_iter(samples.iter().map(|sample| sample[which])));
            assert!(average.error < 0.02 * expected);
            assert_near(average.mean, expected, 4.0 * average.error);
        }
    }
}

#[test]
fn a_reversible_viscosity_starts_from_the_whole_budget() {
    for scheme in BOTH {
        let settings =
            [scheme, "fluid={conserve='enstrophy'}", HYPER, BAND, BUOYANT, "time.step=1e-6"];
        let mut trial = Trial::new(BOX, &settings);
        let [viscosity, enstrophy] = ["viscosity", "enstrophy"].map(|name| trial.value(name));
        trial.step();
        assert_near(trial.value("viscosity"), viscosity, 1e-6);
        assert_near(trial.value("enstrophy") / enstrophy, 1.0, 1e-14);
    }
}
