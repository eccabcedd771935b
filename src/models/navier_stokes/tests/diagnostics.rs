//! Each diagnostic against a field whose answer is known, on an odd grid with unequal spacings.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::storage::{Reader, Writer};

/// v = 3 sin(kx) with k = 2 · 2π/7, in the second shell.
const SHEAR: &str = r#"
    grid = { cells = [45, 7, 9], length = [7, 2, 3] }
    fluid = { density = 2, viscosity = 0.2 }
    initial = { kind = "expression", velocity = [0, "3 * sin(4 * pi * x / 7)", 0] }
    diagnostics = { distributions = true, structure_factor = true }
    output.fields = ["velocity", "vorticity", "pressure", "dissipation"]
    time = { step = 0.01, steps = 1 }"#;
const K: f64 = 2.0 * TAU / 7.0;
const DX: f64 = 7.0 / 45.0;

/// What a one-cell difference makes of `K`.
fn grid_k() -> f64 {
    2.0 * (K * DX / 2.0).sin() / DX
}

type Datasets = Box<dyn Fn(&str) -> Array3<f64>>;

/// The datasets of the file that `write` fills.
fn written(write: &mut dyn FnMut(&mut Writer)) -> Datasets {
    let folder = tempfile::tempdir().unwrap();
    let mut file = Writer::create(&Team::solo(), &folder.path().join("file.h5")).unwrap();
    write(&mut file);
    file.commit().unwrap();
    Box::new(move |name| {
        let file = Reader::open(&folder.path().join("file.h5")).unwrap();
        file.block(name, &[0; 3], &file.shape(name).unwrap())
            .unwrap()
            .into_dimensionality()
            .unwrap()
    })
}

fn snapshot(trial: &mut Trial, view: View) -> Datasets {
    written(&mut |file| {
        drop(
            crate::models::navier_stokes::diagnostics::snapshot(&mut trial.flow, view, file)
                .unwrap(),
        )
    })
}

#[test]
fn one_wave_fills_one_shell() {
    let mut trial = Trial::new(SHEAR, &[]);
    let (curves, width) = (trial.curves(), TAU / 7.0);
    assert_near(curves["wavenumber"][2], K, 1e-15);
    assert_eq!(curves["mode_count"].iter().sum::<f64>(), 45.0 * 7.0 * 9.0);
    for (shell, density) in curves["energy"].iter().enumerate() {
        let energy = if shell == 2 { 2.25 } else { 0.0 };
        assert_near(density * width, energy, 1e-13);
        assert_near(
            curves["dissipation"][shell] * width,
            2.0 * 0.1 * grid_k().powi(2) * energy,
            1e-13,
        );
    }
    // That shell has the waves (±2, 0, 0) and (0, 0, ±1).
    let ideal = 4.0 * PI * K * K * width * 42.0 / TAU.powi(3);
    assert_near(curves["smoothed_energy"][2] * width, 2.25 * ideal / 4.0, 1e-13);
    assert_near(trial.value("dissipation"), 0.1 * 4.5 * grid_k().powi(2), 1e-13);
}

#[test]
fn a_thermal_field_lies_on_the_thermal_line_with_a_slope_of_two() {
    let settings = [
        "grid={cells=[63,45,50],length=[7,5,6]}",
        "initial={kind='thermal'}",
        "units=reduced",
        "fluid.temperature=3",
    ];
    let mut trial = Trial::new(SHEAR, &settings);
    let curves = trial.curves();
    let (k, counts) = (&curves["wavenumber"], &curves["mode_count"]);
    for shell in 8..40 {
        let error = counts[shell + 1].min(counts[shell - 1]).sqrt().recip();
        assert_near(
            curves["smoothed_thermal_energy"][shell],
            1.5 * k[shell].powi(2) / (2.0 * PI * PI),
            1e-12,
        );
        assert_near(
            curves["smoothed_energy"][shell] / curves["smoothed_thermal_energy"][shell],
            1.0,
            4.0 * error,
        );
        assert_near(curves["slope"][shell], 2.0, 4.0 * error * shell as f64 / 2f64.sqrt());
    }
    let thermal = trial.value("thermal_dissipation");
    assert_near(curves["thermal_injection"].iter().sum::<f64>() * k[1] / thermal, 1.0, 1e-12);
    assert_near(
        trial.value("dissipation") / thermal,
        1.0,
        4.0 * (1.2 / counts.iter().sum::<f64>()).sqrt(),
    );
}

#[test]
fn the_flux_is_what_the_lower_shells_lose() {
    let settings = ["initial={kind='spectrum'}", "fluid.viscosity=0", "time.step=1e-6"];
    let mut trial = Trial::new(SHEAR, &settings);
    let before = trial.curves();
    trial.step();
    let (after, mut loss) = (trial.curves(), 0.0);
    for shell in 0..before["flux"].len() {
        loss += (before["energy"][shell] - after["energy"][shell]) * TAU / 7.0 / 1e-6;
        assert_near((before["flux"][shell] + after["flux"][shell]) / 2.0, loss, 1e-8);
    }
    assert!(before["flux"].iter().any(|flux| flux.abs() > 1e-3));
}

#[test]
fn a_sine_has_its_moments_density_and_structure_functions() {
    let curves = Trial::new(SHEAR, &[]).curves();
    // One of three components, or of six gradients, is a sine: ⟨sin⁴⟩ = 3/8 and ⟨sin⁶⟩ = 5/16.
    let laplacians = (1..=4).map(|n| (format!("laplacian_{n}"), 3.0, 2 * n));
    for (name, parts, power) in
        laplacians.chain([("velocity".into(), 3.0, 0), ("transverse_gradient".into(), 6.0, 1)])
    {
        let expected =
            [4.5 * grid_k().powi(2 * power) / parts, 0.0, 1.5 * parts, 0.0, 2.5 * parts * parts];
        for (moment, expected) in curves[&format!("moments/{name}")].iter().zip(expected) {
            assert_near(*moment, expected, 1e-7 * expected.max(1.0));
        }
    }
    let (bins, density) = (&curves["pdf/bins"], &curves["pdf/velocity"]);
    assert_near(density.iter().sum::<f64>() * 0.1, 1.0, 1e-12);
    let above_one =
        (0..45).filter(|&x| 6f64.sqrt() * (K * (x as f64 + 0.5) * DX).sin() > 1.0).count();
    let counted: f64 = bins
        .iter()
        .zip(density)
        .filter(|(bin, _)| **bin > 1.0)
        .map(|(_, density)| density * 0.1)
        .sum();
    assert_near(counted, above_one as f64 / 45.0 / 3.0, 1e-12);
    for (number, r) in curves["structure/separation"].iter().enumerate() {
        for (order, mean) in [(2, 0.5), (4, 0.375), (6, 0.3125)] {
            let expected = mean * (6.0 * (K * r / 2.0).sin()).powi(order) / 2.0;
            assert_near(
                curves[&format!("structure/transverse_{order}")][number],
                expected,
                1e-12 * expected.max(1.0),
            );
        }
    }
}

#[test]
fn longitudinal_structure_functions_meet_the_gradient_s_moments_at_one_cell() {
    let mut trial = Trial::new(SHEAR, &["initial={kind='spectrum'}"]);
    let (u, curves) = (trial.velocity(Axis::X), trial.curves());
    let increments =
        Array3::from_shape_fn(u.dim(), |(z, y, x)| u[[z, y, (x + 1) % 45]] - u[[z, y, x]]);
    assert_near(curves["structure/signed_third"][0], increments.powi(3).mean().unwrap(), 1e-15);
    for order in 1..=6 {
        assert_near(
            curves[&format!("structure/longitudinal_{order}")][0],
            increments.abs().powi(order).mean().unwrap(),
            1e-14,
        );
    }
}

#[test]
fn snapshots_and_slices_put_each_field_in_its_place() {
    let mut trial = Trial::new(SHEAR, &[]);
    let (grid, whole) = (trial.flow.grid, snapshot(&mut trial, View::Whole));
    let shear = |x: f64| 3.0 * grid_k() * (K * x).cos();
    assert!(
        distance(
            &whole("velocity/y"),
            &sampled(grid, [0.5, 0.0, 0.5], |[x, ..]| 3.0 * (K * x).sin())
        ) < 1e-14
    );
    assert!(
        distance(&whole("vorticity/z"), &sampled(grid, [0.0, 0.0, 0.5], |[x, ..]| shear(x)))
            < 1e-13
    );
    let dissipation = |[x, ..]: [f64; 3]| 0.1 * (shear(x).powi(2) + shear(x + DX).powi(2)) / 2.0;
    assert!(distance(&whole("dissipation"), &sampled(grid, [0.0; 3], dissipation)) < 1e-13);

    let settings = [
        "output.centred=true",
        "output.precision=single",
        "output.slice_axis=x",
        "output.slice_position=0.1",
    ];
    let slice = snapshot(&mut Trial::new(SHEAR, &settings), View::Slice)("vorticity/z");
    assert_eq!(slice.dim(), (9, 7, 1));
    slice.for_each(|&value| assert_near(value, (shear(4.0 * DX) + shear(5.0 * DX)) / 2.0, 1e-6));
}

#[test]
fn the_pressure_of_a_plane_vortex_converges_to_theory() {
    let error = |cells: &str| {
        let mut trial = Trial::new(
            SHEAR,
            &[
                &format!("grid={{cells={cells},length=[{TAU},{TAU}]}}"),
                "initial={kind='taylor-green'}",
            ],
        );
        let exact = sampled(trial.flow.grid, [0.5; 3], |[x, y, _]| {
            2.0 * ((2.0 * x).cos() + (2.0 * y).cos()) / 4.0
        });
        distance(&snapshot(&mut trial, View::Whole)("pressure"), &exact)
    };
    assert_near((error("[27,35]") / error("[81,105]")).log(3.0), 2.0, 0.02);
}

#[test]
fn the_structure_factor_of_an_oblique_wave_is_real_and_in_its_place() {
    // The stream function cos(k·x) with k = (2π/7, −2π/2, 0), differenced as the grid does.
    let [kx, ky] = [2.0 * (PI / 45.0).sin() / DX, -2.0 * (PI / 7.0).sin() * 3.5];
    let wave = "sin(2 * pi * (x / 7 - y / 2))";
    let mut trial =
        Trial::new(SHEAR, &[&format!("initial.velocity=['{ky} * {wave}', '{} * {wave}', 0]", -kx)]);
    let mut diagnostics = Diagnostics::new(&trial.flow);
    (0..2).for_each(|_| diagnostics.accumulate(&mut trial.flow));
    let file = written(&mut |file| diagnostics.save(&trial.flow, file).unwrap());
    for (pair, expected) in [("xx", ky * ky), ("xy", -kx * ky), ("yy", kx * kx), ("xz", 0.0)] {
        let factor = file(&format!("structure_factor/{pair}"));
        assert_near(factor[[1, 6, 0]], 42.0 * expected / 4.0, 1e-12);
        assert_near(factor.abs().sum(), factor[[1, 6, 0]].abs(), 1e-12);
    }
}

#[test]
fn the_scales_of_case_1_are_the_paper_s() {
    let settings = [
        "grid={cells=[8,8,8],length=[5.12,5.12,5.12]}",
        "fluid={viscosity=0.02,temperature=300}",
        "units=cgs",
        "initial={kind='rest'}",
    ];
    let mut trial = Trial::new(SHEAR, &settings);
    let mut averages = Averages { spectra: trial.curves(), ..Averages::default() };
    averages.series = [("dissipation", 4.1), ("energy", 5.0)]
        .map(|(name, mean)| (name.into(), Average::derived(mean)))
        .into();
    let thermal = averages.spectra["thermal_energy"].iter();
    // A spectrum that is twice the thermal one at the wavenumber of shell 2.5.
    let energy = thermal
        .enumerate()
        .map(|(shell, thermal)| 2.0 * thermal * (2.5 - shell as f64).exp())
        .collect();
    averages.spectra.insert("energy".into(), energy);
    let mut scales = BTreeMap::new();
    let _ = written(&mut |file| {
        scales.extend(Diagnostics::new(&trial.flow).report(&trial.flow, &averages, file).unwrap())
    });
    // Section IV of Bell et al., to the digits printed.
    assert_near(scales["kolmogorov_length"].mean, 0.037, 0.0005);
    assert_near(scales["kolmogorov_time"].mean, 0.07, 0.005);
    assert_near(scales["theta_eta"].mean, 2.8e-9, 0.05e-9);
    assert_near(
        scales["predicted_crossover"].mean * scales["kolmogorov_length"].mean / TAU,
        2.3,
        0.05,
    );
    assert_near(scales["taylor_reynolds"].mean, f64::sqrt(20.0 / 3.0 * 25.0 / (4.1 * 0.02)), 1e-6);
    assert_near(scales["measured_crossover"].mean, 2.5 * TAU / 5.12, 1e-12);
}
