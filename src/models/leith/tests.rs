use proptest::prelude::*;

use crate::{Case, Observation, Simulation};

const CASE: &str = r#"
    model = "leith"
    wavenumbers = { range = [1, 1000], cells = 90 }
    fluid = { viscosity = 0 }
    forcing = { kind = "flux", power = 0.5 }
    time = { step = 0.01, steps = 1 }
"#;

fn start(changes: &[&str]) -> Simulation {
    let mut case = Case::parse(CASE).unwrap();
    changes.iter().for_each(|change| case.set(change).unwrap());
    Simulation::new(&case).unwrap()
}

fn advance(simulation: &mut Simulation, steps: usize) -> Observation {
    (0..steps).for_each(|_| simulation.advance().unwrap());
    simulation.observe().unwrap()
}

fn value(observation: &Observation, name: &str) -> f64 {
    observation.value(name).unwrap()
}

/// The largest relative gap between the spectrum and `exact`.
fn gap(observation: &Observation, exact: impl Fn(f64) -> f64) -> f64 {
    let points =
        observation.curve("wavenumber").unwrap().iter().zip(observation.curve("energy").unwrap());
    points.map(|(&k, spectrum)| (spectrum / exact(k) - 1.0).abs()).max_by(f64::total_cmp).unwrap()
}

/// E = (A k^(−5/2) + B k^(3m/2))^(2/3), where the flux is 11CA/3 in ordinary space (Connaughton and
/// Nazarenko, 2004) and 2CA/3 on a lattice (Costa et al., section II C 2).
#[test]
fn a_steady_flux_gives_the_exact_warm_cascade() {
    let (flux, constant) = (0.5, 0.7);
    for (geometry, a, b, exponent) in
        [("ordinary", 3.0 / 11.0, 1e-9, 3.0), ("lattice", 1.5, 0.03, -1.5)]
    {
        let exact =
            |k: f64| (a * flux / constant * k.powf(-2.5) + b * k.powf(exponent)).powf(2.0 / 3.0);
        let (geometry, outlet) = (
            format!("wavenumbers.geometry={geometry}"),
            format!("wavenumbers.outlet={}", exact(1000.0)),
        );
        for step in ["time.step=0.1", "time.step=1e6"] {
            let steady =
                advance(&mut start(&[&geometry, &outlet, "fluid.leith_constant=0.7", step]), 1500);
            assert!(gap(&steady, exact) < 1e-11, "{geometry}, {step}: {}", gap(&steady, exact));
            assert!(
                steady
                    .curve("flux")
                    .unwrap()
                    .iter()
                    .all(|across| (across / flux - 1.0).abs() < 1e-9)
            );
        }
    }
}

#[test]
fn a_closed_inviscid_range_ends_in_equipartition() {
    for (geometry, exponent) in
        [("wavenumbers.geometry=ordinary", 2), ("wavenumbers.geometry=lattice", -1)]
    {
        let end = advance(&mut start(&[geometry, "forcing.power=0", "time.step=1e3"]), 500);
        let level =
            end.curve("energy").unwrap()[0] / end.curve("wavenumber").unwrap()[0].powi(exponent);
        assert!(gap(&end, |k| level * k.powi(exponent)) < 1e-10);
        assert!(
            (value(&end, "energy") - 1.0).abs() < 1e-12
                && (value(&end, "normalised_enstrophy") - 1.0).abs() < 1e-10
        );
    }
}

#[test]
fn without_transfer_each_wavenumber_decays_at_2_nu_k_squared() {
    let changes = [
        "wavenumbers.range=[1,3]",
        "fluid={viscosity=0.1,leith_constant=1e-30}",
        "forcing.power=0",
        "initial.kind=thermal",
    ];
    let mut simulation = start(&[&changes[..], &["time.step=1e-4"]].concat());
    let first = advance(&mut simulation, 0);
    let level = first.curve("energy").unwrap()[0] / first.curve("wavenumber").unwrap()[0].powi(2);
    // Backward Euler errs by (2νk²)² t Δt / 2.
    assert!(
        gap(&advance(&mut simulation, 10_000), |k| level * k * k * (-0.2 * k * k).exp())
            < 1.8 * 1.8 * 1e-4 / 2.0
    );
}

#[test]
fn errors_are_of_first_order_in_time_and_second_in_wavenumber() {
    let enstrophy = |cells: usize, steps: usize| {
        let (cells, step) =
            (format!("wavenumbers.cells={cells}"), format!("time.step={}", 0.2 / steps as f64));
        value(
            &advance(
                &mut start(&["wavenumbers.range=[1,4]", "fluid.viscosity=0.1", &cells, &step]),
                steps,
            ),
            "enstrophy",
        )
    };
    let order = |[coarse, middle, fine]: [f64; 3]| ((coarse - middle) / (middle - fine)).log2();
    let (in_time, in_wavenumber) = (
        order([400, 800, 1600].map(|steps| enstrophy(40, steps))),
        order([40, 80, 160].map(|cells| enstrophy(cells, 400))),
    );
    assert!(
        (in_time - 1.0).abs() < 0.05 && (in_wavenumber - 2.0).abs() < 0.05,
        "{in_time}, {in_wavenumber}"
    );
}

#[test]
fn both_reversible_ensembles_share_the_steady_state_of_a_fixed_viscosity() {
    let fixed = advance(&mut start(&["fluid.viscosity=1e-3", "time.step=0.1"]), 2000);
    let first = advance(&mut start(&[]), 0);
    for name in ["energy", "enstrophy"] {
        let energy = format!("initial.energy={}", value(&fixed, name) / value(&first, name));
        let reversible = advance(
            &mut start(&[&format!("fluid.conserve={name}"), &energy, "time.step=0.1"]),
            4000,
        );
        assert!(
            (value(&reversible, "viscosity") / 1e-3 - 1.0).abs() < 1e-8,
            "{name}: {}",
            value(&reversible, "viscosity")
        );
    }
}

/// A pure cascade of flux ε has the energy (3/2)(3ε/(11C))^(2/3) k_min^(−2/3). With less power
/// than that energy needs, the rest of it is thermal; with more, viscosity must take the excess.
#[test]
fn the_warm_phase_ends_where_a_pure_cascade_holds_all_the_energy() {
    let critical = 2.0 / 3.0 * (11.0_f64 / 3.0).powf(2.0 / 3.0);
    for share in [0.3, 0.8, 1.1] {
        let power = format!("forcing.power={}", (share * critical).powf(1.5));
        let changes = ["wavenumbers={range=[1,1e9],cells=2000}", "fluid.conserve=energy", &power];
        let order = value(&advance(&mut start(&changes), 3000), "normalised_enstrophy");
        assert!((order - f64::max(1.0 - share, 0.0)).abs() < 1e-3, "{share}: {order}");
    }
}

#[test]
fn the_first_reversible_viscosity_is_that_of_a_short_step() {
    for conserve in ["fluid.conserve=energy", "fluid.conserve=enstrophy"] {
        let mut simulation = start(&[conserve, "time.step=1e-7"]);
        let (formula, stepped) = (advance(&mut simulation, 0), advance(&mut simulation, 1));
        assert!((value(&stepped, "viscosity") / value(&formula, "viscosity") - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_negative_viscosity_makes_up_for_a_leak() {
    let leaking = [
        "wavenumbers={range=[1,5],cells=30,outlet=0}",
        "forcing.power=0",
        "fluid.conserve=energy",
        "time.step=10",
    ];
    let end = advance(&mut start(&leaking), 200);
    assert!(
        value(&end, "viscosity") < 0.0
            && end.curve("energy").unwrap().iter().all(|&spectrum| spectrum > 0.0)
    );
    assert!((value(&end, "dissipation") / value(&end, "outflow") + 1.0).abs() < 1e-10);
}

proptest! {
    #![proptest_config(crate::seeded_properties())]
    #[test]
    fn any_step_keeps_the_spectrum_positive_and_the_budget_closed(
        geometry in "ordinary|lattice",
        fluid in "viscosity=0|viscosity=1e-4|conserve=energy|conserve=enstrophy",
        cells in 1..120usize,
        step in (-6.0..6.0).prop_map(|exponent| 10f64.powf(exponent)),
    ) {
        let wavenumbers = format!("wavenumbers={{range=[1,1e6],cells={cells},geometry='{geometry}'}}");
        let mut simulation = start(&[&wavenumbers, &format!("fluid.{fluid}"), &format!("time.step={step}")]);
        let first = advance(&mut simulation, 0);
        let mut energy = value(&first, "energy");
        for _ in 0..150 {
            let now = advance(&mut simulation, 1);
            prop_assert!(now.curve("energy").unwrap().iter().all(|&spectrum| spectrum >= 0.0));
            let (gained, lost) = (step * value(&now, "injection"), step * value(&now, "dissipation"));
            prop_assert!((value(&now, "energy") - energy - gained + lost).abs() < 1e-11 * (energy + gained));
            energy = value(&now, "energy");
            if let Some(name) = fluid.strip_prefix("conserve=") {
                prop_assert!((value(&now, name) / value(&first, name) - 1.0).abs() < 1e-14);
            }
        }
    }
}
