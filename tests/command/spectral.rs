//! The spectral scheme and the forces of turbulence, as a user runs them.

use std::f64::consts::TAU;

use crate::BUSY_CASE;
use crate::support::{Lab, expect};

const SPECTRAL: &str = "grid.scheme=spectral";

fn last(lab: &Lab, run: &str, column: &str) -> f64 {
    *lab.table(&format!("{run}/series.csv"))[column].last().unwrap()
}

#[test]
fn the_taylor_green_vortex_matches_two_independent_codes() {
    let lab = Lab::builtin("taylor-green");
    // From a NumPy Fourier-Galerkin code that keeps the modes with 3|n| < N.
    let references = [
        (
            ["grid.cells=[16,16,16]", "seed=1", "fluid.viscosity=0.01"],
            [0.109057982367391, 0.00922845407453694],
        ),
        (
            ["grid.cells=[18,15,10]", "grid.length.2='pi'", "fluid.viscosity=0.02"],
            [0.0712031921765695, 0.0242070203488711],
        ),
    ];
    for (settings, expected) in references {
        let run = settings[2];
        lab.run(0, run, &[&settings[..], &[SPECTRAL, "time.step=0.05", "time.steps=40"]].concat());
        for (name, expected) in ["energy", "dissipation"].into_iter().zip(expected) {
            assert!((last(&lab, run, name) / expected - 1.0).abs() < 1e-11, "{name}");
        }
    }
    // spectralDNS's own test: the energy and half the mean square vorticity at t = 0.1.
    lab.run(
        0,
        "dns",
        &[SPECTRAL, "grid.cells=[32,32,32]", "time={integrator='rk3',step=0.0025,end=0.1}"],
    );
    assert!((last(&lab, "dns", "energy") - 0.124953117517).abs() < 1e-9);
    assert!((last(&lab, "dns", "dissipation") * 800.0 - 0.375249930801).abs() < 1e-9);
}

#[test]
fn every_file_is_the_same_on_any_ranks_and_across_a_restart() {
    let lab = Lab::new(BUSY_CASE);
    let every_term = [
        "forcing={kind='band',band=[3,9],power=0.2}",
        "fluid.rotation=[1,2,3]",
        "fluid.hyperviscosity={order=2,coefficient=1e-5}",
        "scalars.0.buoyancy=[0,1,1]",
        "time={cfl=0.4,steps=36,integrator='rk3'}",
    ];
    let plane = [
        SPECTRAL,
        "grid.cells=[50,22]",
        "grid.length=[2,1]",
        "scalars.0.mean_gradient=[1,0]",
        "forcing={kind='expression',force=['sin(2*pi*y)','cos(7*pi*x)']}",
        "time={cfl=0.4,steps=36,integrator='rk3-cn'}",
    ];
    let cases: [&[&str]; 4] = [
        &[&every_term[..], &[SPECTRAL, "grid.cells=[26,13,10]"]].concat(),
        &[&every_term[..], &["initial={kind='rest'}"]].concat(),
        &plane,
        &[SPECTRAL, "solver.precision=mixed", "grid.cells=[40,11,10]"],
    ];
    for (number, settings) in cases.into_iter().enumerate() {
        let [plain, shared, apart] =
            ["plain", "shared", "apart"].map(|name| format!("{name}{number}"));
        lab.run(0, &plain, settings);
        let grid = if number == 2 { "seed=7" } else { "parallel.process_grid=[2,2]" };
        expect(
            0,
            lab.case(4, &shared, &[settings, &[grid, "time.steps=9"]].concat())
                .env("FHD_SIMD", "avx2"),
        );
        lab.run(0, &shared, settings);
        expect(0, lab.case(3, &apart, settings).env("FHD_SHARED_MEMORY", "off"));
        lab.assert_same(&plain, &shared);
        lab.assert_same(&plain, &apart);
    }
}

const WAVES: &str = r#"
grid = { cells = [12, 10, 9], length = ["2*pi", "2*pi", "2*pi"] }
fluid = { density = 2, viscosity = 0.5 }
initial = { kind = "expression", velocity = ["sin(x) * cos(y)", "-cos(x) * sin(y)", "cos(x + y)"] }
scalars = [{ name = "dye", diffusivity = 1, initial = "sin(x - 2 * y + z)" }]
time = { step = 0.1, steps = 0 }
output = { snapshots = { steps = 1 }, fields = ["velocity", "vorticity", "pressure", "dissipation", "scalars"] }
"#;

/// Asserts that a dataset holds `exact`, at this `offset` within each cell.
#[track_caller]
fn assert_field(
    lab: &Lab,
    [file, name]: [&str; 2],
    offset: [f64; 3],
    exact: fn(f64, f64, f64) -> f64,
) {
    let values = lab.dataset(file, name);
    for (at, value) in values.indexed_iter() {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            (at[2 - axis] as f64 + offset[axis]) * TAU / values.shape()[2 - axis] as f64
        });
        assert!((value - exact(x, y, z)).abs() < 1e-13, "{name} at {at:?}");
    }
}

#[test]
fn snapshots_hold_the_exact_fields_at_the_points_or_the_centres() {
    let lab = Lab::new(WAVES);
    for (centred, offset) in [("output.centred=false", [0.0; 3]), ("output.centred=true", [0.5; 3])]
    {
        lab.run(0, centred, &[SPECTRAL, centred, "fluid.rotation=[0,0,0.25]"]);
        let file = &format!("{centred}/snapshots/step-000000000.h5");
        assert_field(&lab, [file, "velocity/x"], offset, |x, y, _| x.sin() * y.cos());
        assert_field(&lab, [file, "scalars/dye"], offset, |x, y, z| (x - 2.0 * y + z).sin());
        assert_field(&lab, [file, "vorticity/z"], offset, |x, y, _| 2.0 * x.sin() * y.sin());
        // The vortex's own pressure, and the geostrophic −2Ωρψ.
        assert_field(&lab, [file, "pressure"], offset, |x, y, _| {
            0.5 * ((2.0 * x).cos() + (2.0 * y).cos()) - x.sin() * y.sin()
        });
        assert_field(&lab, [file, "dissipation"], offset, |x, y, _| {
            (x.cos() * y.cos()).powi(2) + 0.5 * (x + y).sin().powi(2)
        });
    }
}

#[test]
fn a_run_branches_from_either_scheme_to_the_other() {
    let lab = Lab::new(WAVES);
    let branch = |ranks: usize, from: &str, to: &str, settings: &[&str]| {
        lab.run(
            ranks,
            to,
            &[settings, &[&format!("initial={{kind='checkpoint',path='{from}'}}")]].concat(),
        )
    };
    // With equal cells along x and y, the vortex is solenoidal in both schemes.
    lab.run(0, "first", &["grid.cells=[10,10,9]", "solver.method=banded"]);
    assert!(branch(2, "first", "second", &[SPECTRAL, "grid.cells=[10,10,9]"]).contains("dropped"));
    branch(0, "second", "third", &[SPECTRAL, "grid.cells=[16,13,12]"]);
    assert!(!branch(0, "third", "fourth", &["grid.cells=[12,12,7]"]).contains("dropped"));
    lab.run(
        0,
        "fifth",
        &[SPECTRAL, "grid.cells=[16,13,12]", "initial={kind='file',path='third/checkpoint.h5'}"],
    );
    for (run, face, centre) in
        [("second", 0.0, 0.0), ("third", 0.0, 0.0), ("fourth", 0.5, 0.5), ("fifth", 0.0, 0.0)]
    {
        let file = &format!("{run}/checkpoint.h5");
        assert_field(&lab, [file, "velocity/x"], [0.0, face, face], |x, y, _| x.sin() * y.cos());
        assert_field(&lab, [file, "velocity/z"], [face, face, 0.0], |x, y, _| (x + y).cos());
        assert_field(&lab, [file, "scalars/dye"], [centre; 3], |x, y, z| (x - 2.0 * y + z).sin());
    }
    assert_eq!(lab.dataset("third/checkpoint.h5", "modes/y").shape(), [7, 9, 7, 2]);
}

#[test]
fn members_that_differ_in_their_noise_alone_share_a_bands_start() {
    let lab = Lab::new(BUSY_CASE);
    let settings = [
        SPECTRAL,
        "forcing={kind='band',band=[3,9],power=1}",
        "initial={kind='rest'}",
        "fluid.temperature=1e-16",
        "time={step=0.01,steps=8}",
        "ensemble={members=2,vary='noise'}",
    ];
    lab.run(2, "run", &settings);
    let difference = lab.dataset("run/difference.h5", "energy").sum();
    assert!(difference > 0.0 && difference < 1e-12, "{difference}");
}

#[test]
fn an_accelerated_mean_flow_is_no_part_of_the_reynolds_number() {
    let lab = Lab::new(WAVES);
    let reynolds = |run: &str, force: &str| {
        let every_step = "output={series={steps=1},spectra={steps=1}}";
        lab.run(0, run, &[SPECTRAL, force, every_step, "time.steps=4"]);
        let averages = lab.text(&format!("{run}/averages.csv"));
        let row = averages.lines().find_map(|line| line.strip_prefix("turbulence_reynolds,"));
        row.unwrap().split(',').next().unwrap().parse::<f64>().unwrap()
    };
    // Nothing varies along z, so a flow along it changes nothing else.
    let plain = reynolds("plain", "forcing={kind='none'}");
    let uniform = reynolds("uniform", "forcing={kind='pressure-gradient',acceleration=[0,0,3]}");
    let formula = reynolds("formula", "forcing={kind='expression',force=[0,0,3]}");
    assert!((uniform / plain - 1.0).abs() < 1e-12 && (formula / plain - 1.0).abs() < 1e-12);
}

#[test]
fn what_cannot_be_done_is_refused_or_announced() {
    let lab = Lab::new(WAVES);
    let cases: [(i32, &[&str], &str); 12] = [
        (2, &[SPECTRAL, "grid.cells=[3,3,2]"], "at least 4 cells"),
        (2, &["forcing={kind='band',band=[1.1,1.3],power=1}"], "holds none"),
        (2, &["forcing={kind='band',band=[3,2],power=1}"], "lower wavenumber first"),
        (2, &["forcing={kind='band',band=[1,2]}"], "forcing.power"),
        (2, &["forcing={kind='taylor-green',amplitude=1,power=1}"], "only for kind = \"band\""),
        (2, &["fluid.hyperviscosity={order=17,coefficient=1}"], "at most 16"),
        (2, &["forcing={kind='expression',force=['1/x',0,0]}"], "forcing.force"),
        (2, &[SPECTRAL, "walls={}"], "Use \"staggered\""),
        (0, &[SPECTRAL, "solver.method=banded"], "runs on \"fourier\""),
        (0, &[SPECTRAL, "scalars.0.initial='sin(4*x)'"], "100% of the given mean square of dye"),
        (0, &[SPECTRAL, "forcing={kind='band',band=[1,5],power=1}"], "not isotropic"),
        (0, &["forcing={kind='expression',force=['sin(x)',0,0]}"], "is a gradient"),
    ];
    for (number, (status, settings, message)) in cases.into_iter().enumerate() {
        let messages = expect(status, &mut lab.case(0, &number.to_string(), settings));
        assert!(messages.contains(message), "{settings:?}: {messages}");
    }
}
