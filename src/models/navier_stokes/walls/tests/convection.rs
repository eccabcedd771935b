use std::f64::consts::{PI, SQRT_2, TAU};

use super::*;

/// One pair of rolls, in units of the layer's height and thermal diffusion time.
fn rolls(rayleigh: f64, wavenumber: f64, [nx, ny]: [usize; 2], settings: &[&str]) -> Trial {
    let case = format!(
        r#"
        walls = {{}}
        grid = {{ cells = [{nx}, {ny}], length = [{}, 1] }}
        fluid.viscosity = 0.71
        [[scalars]]
        name = "heat"
        diffusivity = 1
        buoyancy = [0, {}]
        bottom.value = 1
        top.value = 0
        initial = "1 - y + 1e-5 * sin(pi * y) * cos({wavenumber} * x)""#,
        TAU / wavenumber,
        0.71 * rayleigh
    );
    Trial::new(&case, settings)
}

#[test]
fn convection_sets_in_within_half_a_per_cent_of_the_critical_rayleigh_number() {
    let free = (FREE_SLIP, 27.0 * PI.powi(4) / 4.0, PI / SQRT_2);
    for (walls, critical, wavenumber) in [("grid.stretching=0.8", 1707.76, 3.117), free] {
        for (factor, grows) in [(0.995, false), (1.005, true)] {
            let settings = [walls, "time={step=4e-3,end=0.8}"];
            let mut trial = rolls(factor * critical, wavenumber, [48, 48], &settings).finished();
            let before = trial.row()["energy"];
            (0..50).for_each(|_| trial.step());
            assert_eq!(trial.row()["energy"] > before, grows, "{walls} at {factor}");
        }
    }
}

/// The values are from the same NumPy code as those of the vortices.
#[test]
fn steady_rolls_have_the_nusselt_numbers_of_an_independent_solve() {
    for (rayleigh, cells, nusselt) in [
        (5e3, [32, 16], 2.147423),
        (1e4, [32, 16], 2.707590),
        (5e3, [64, 32], 2.119702),
        (1e4, [64, 32], 2.666435),
    ] {
        let time = "time={cfl=1.5,end=3,integrator='rk3-cn'}";
        let row = rolls(rayleigh, 3.117, cells, &[time]).finished().row();
        assert_near(row["heat_bottom_flux"], nusselt, 1e-6);
        assert_near(row["heat_top_flux"], nusselt, 1e-6);
        assert_near(row["buoyancy_work"] / row["dissipation"], 1.0, 1e-7);
    }
}

/// With little diffusion, only the buoyancy frequency holds back the first steps.
#[test]
fn an_adaptive_step_follows_an_internal_wave() {
    let case = r#"
        walls = { bottom.kind = "free-slip", top.kind = "free-slip" }
        grid = { cells = [16, 16], length = [2, 1] }
        fluid.viscosity = 0
        time = { cfl = 0.1, end = 0.3, integrator = "rk3-cn" }
        [[scalars]]
        name = "heat"
        diffusivity = 0
        buoyancy = [0, 400]
        initial = "y + 1e-6 * sin(pi * y) * cos(pi * x)""#;
    let energy = Trial::new(case, &[]).finished().row()["energy"];
    // ω = N cos(πΔy/2) K_x/K, and the wave starts with only potential energy.
    let [along, across] = [8.0, 16.0].map(|per_cell| 2.0 * per_cell * (0.5 * PI / per_cell).sin());
    let frequency = 20.0 * (PI / 32.0).cos() * along / along.hypot(across);
    assert_near(energy / (400.0 * 1e-12 / 8.0), (0.3 * frequency).sin().powi(2), 2e-4);
}
