use super::{PESKIN, SPECTRAL, WALLS};
use crate::models::Settings;
use crate::models::navier_stokes::tests::parsed;
use crate::parallel::Ranks;

/// A cell is 1/8 wide, so νΔt/Δ² is 0.064 for this step.
const CASE: &str = r#"
    units = "reduced"
    grid = { cells = [8, 8, 8], length = [1, 1, 1] }
    fluid = { viscosity = 1, temperature = 1e-6 }
    time = { step = 1e-3, steps = 1 }
    particles = [{ name = "p", count = 2 }]"#;
const COLD: &str = "fluid.temperature=0";

/// The plan must have the `warning` with all the `causes`, and lose it with any one of the `mends`.
#[track_caller]
fn assert_warns(warning: &str, causes: &[&str], mends: &[&str]) {
    let warns = |settings: &[&str]| {
        let (shared, case) = parsed(CASE, settings);
        let plan = case.plan(&shared, &Ranks::filling(1, 1)).unwrap();
        plan.warnings.iter().any(|given| given.contains(warning))
    };
    assert!(warns(causes), "with {causes:?}");
    for &mend in mends {
        assert!(!warns(&[causes, &[mend]].concat()), "with {causes:?} and {mend}");
    }
}

#[test]
fn a_stiff_thermal_step_gets_a_warning_unless_it_is_one_crank_nicolson_solve() {
    let mends = ["time.integrator=crank-nicolson", "time.step=1.5e-3", COLD];
    for integrator in ["time.integrator=rk3", "time.integrator=rk3-cn"] {
        for step in ["time={step=1.6e-3,steps=1}", "time={cfl=0.5,max_step=1.6e-3,steps=1}"] {
            assert_warns("wrong thermal diffusivity", &[step, integrator], &mends);
        }
    }
}

#[test]
fn peskins_kernel_gets_a_warning_in_a_thermal_flow_that_is_confined_or_spectral() {
    let solenoidal = "particles.0.kernel=solenoidal";
    assert_warns("beside the walls", &[PESKIN, WALLS], &[solenoidal, COLD]);
    let mends = ["grid.scheme=staggered", solenoidal, COLD];
    assert_warns("radius of 1.255 cells", &[PESKIN, SPECTRAL], &mends);
}

#[test]
fn pairs_within_a_thousandth_of_a_cell_get_a_warning_unless_the_kernel_is_smooth() {
    let mends =
        ["particles.0.separations=[1.3e-4]", "particles.0.diffusivity=1e-9", PESKIN, SPECTRAL];
    assert_warns("pairs of `p`", &["particles.0.separations=[1.2e-4]"], &mends);
}
