//! Flow between walls, on several ranks and across runs.

use crate::support::{Lab, expect};

const CASE: &str = r#"
units = "reduced"
grid = { cells = [14, 6, 37], length = [2.0, 1.5, 1.0], stretching = 1.2 }
walls = { bottom.kind = "free-slip", top.velocity = [0.5, 0.2, 0] }
fluid = { viscosity = 0.02, temperature = 1e-6, rotation = [0.2, 0.5, 1] }
forcing = { kind = "flow-rate", velocity = [1, 0, 0] }
initial = { kind = "tripped" }
time = { cfl = 0.4, steps = 8 }

[[scalars]]
name = "heat"
diffusivity = 0.01
noise = 1e-6
buoyancy = [0.1, 0, 1]
bottom.value = 1
top.flux = 0.01

[output]
series = { steps = 3 }
spectra = { steps = 4 }
snapshots = { steps = 8 }
slices = { steps = 8 }
fields = ["velocity", "vorticity", "pressure", "dissipation", "scalars"]
"#;

const PLANE: [&str; 6] = [
    "grid={cells=[40,21],length=[2,1],stretching=1.2}",
    "walls={top.velocity=[0.5,0]}",
    "forcing={kind='expression',force=['y*cos(pi*x)','sin(pi*x)']}",
    "scalars.0.buoyancy=[0.1,1]",
    "initial={kind='thermal'}",
    "time.integrator=rk3-cn",
];

/// Large enough for several chunks to be on their way between the hosts at once.
const CHUNKS: [&str; 2] = ["solver.precision=mixed", "grid.cells=[96,40,37]"];

#[test]
fn a_run_has_the_same_bits_on_any_ranks_and_hosts_and_across_a_restart() {
    let lab = Lab::new(CASE);
    for (name, settings) in [("box", &[][..]), ("plane", &PLANE), ("mixed", &CHUNKS)] {
        lab.run(0, name, settings);
        // Each pair is the ranks, and the most of them in a host.
        for legs in [[(3, "off"), (2, "2")], [(5, "2"), (6, "1")]] {
            let output = format!("{name} {}", legs[0].0);
            for ((ranks, host), steps) in legs.into_iter().zip(["time.steps=4", "time.steps=8"]) {
                let mut command = lab.case(ranks, &output, &[settings, &[steps]].concat());
                expect(0, command.env("FHD_SHARED_MEMORY", host));
            }
            lab.assert_same(name, &output);
        }
    }
}

#[test]
fn a_branch_goes_on_exactly_on_its_own_grid_and_closely_on_a_finer_one() {
    let lab = Lab::new(CASE);
    let calm = ["fluid.temperature=0", "scalars.0.noise=0", "time={step=2e-3,steps=8}"];
    lab.run(0, "parent", &calm);
    let last =
        |run: &str, column: &str| *lab.table(&format!("{run}/series.csv"))[column].last().unwrap();
    let branch =
        [&calm[..], &["initial={kind='checkpoint',path='parent'}", "time.steps=0"]].concat();
    lab.run(2, "same", &branch);
    let finer = lab.run(3, "finer", &[&branch[..], &["grid.cells=[28,12,74]"]].concat());
    assert!(!finer.contains("lost"), "{finer}");
    for column in ["energy", "heat_average", "heat_variance", "bulk_velocity"] {
        assert_eq!(last("same", column), last("parent", column));
        // The grids differ by their truncation error.
        assert!((last("finer", column) / last("parent", column) - 1.0).abs() < 5e-3, "{column}");
    }
    assert!(last("finer", "max_divergence") < 1e-11);
    for start in ["seed=1", "initial={kind='file',path='parent/snapshots/step-000000008.h5'}"] {
        let settings = [&branch[..], &["grid.stretching=2", start]].concat();
        let other = expect(2, &mut lab.case(0, "other", &settings));
        assert!(other.contains("set grid.stretching = 1.2"), "{other}");
    }
}

#[test]
fn snapshots_have_the_true_faces_and_the_slopes_at_the_walls() {
    let lab = Lab::new(CASE);
    let couette = [
        "walls={top.velocity=[3,0,0]}",
        "forcing={kind='none'}",
        "initial={kind='laminar'}",
        "time.steps=0",
    ];
    lab.run(2, "run", &couette);
    let file =
        std::fs::read_dir(lab.path("run/snapshots")).unwrap().flatten().map(|entry| entry.path());
    let file = file.filter(|path| path.extension().unwrap() == "h5").min().unwrap();
    let read = |name: &str| lab.dataset(file.to_str().unwrap(), name);
    for (k, face) in read("grid/faces/z").iter().enumerate() {
        let expected = 0.5 + 0.5 * (1.2 * (2.0 * k as f64 / 37.0 - 1.0)).tanh() / 1.2f64.tanh();
        assert!((face - expected).abs() < 1e-15);
    }
    assert!(read("vorticity/y").iter().all(|turn| (turn - 3.0).abs() < 1e-11));
    assert!(read("dissipation").iter().all(|rate| (rate - 0.02 * 9.0).abs() < 1e-11));
    assert!(lab.text("run/snapshots.xdmf").contains("VXVYVZ"));
    assert_eq!(lab.dataset("run/checkpoint.h5", "velocity/z").shape(), [37, 6, 14]);
}

#[test]
fn an_ensemble_averages_the_profiles_of_its_members() {
    let lab = Lab::new(CASE);
    lab.run(2, "run", &["ensemble.members=3", "output={spectra.steps=4,snapshots.steps=8}"]);
    let faces =
        |of: &str| lab.dataset(&format!("run/{of}/snapshots/step-000000000.h5"), "grid/faces/z");
    assert!(faces("std") == faces("mean") && faces("std")[37] == 1.0);
    let profile = |folder: &str| lab.dataset(&format!("{folder}/statistics.h5"), "profiles/uu");
    let members =
        std::fs::read_dir(lab.path("run/members")).unwrap().flatten().map(|entry| entry.path());
    let sum = members.map(|path| profile(path.to_str().unwrap())).reduce(|a, b| a + b).unwrap();
    assert!((sum / 3.0 - profile("run")).iter().all(|excess| excess.abs() < 1e-15));
}

#[test]
fn what_makes_no_sense_between_walls_is_refused_with_its_key() {
    let lab = Lab::new(CASE);
    for (setting, key) in [
        ("solver.method=fourier", "solver.method"),
        ("time.integrator=rk3", "rk3-cn"),
        ("grid.scheme=spectral", "grid.scheme"),
        ("grid.cells=[4,4,1]", "grid.cells"),
        ("grid.stretching=9", "grid.stretching"),
        ("forcing={variance=1,time_scale=1}", "forcing.kind"),
        ("forcing.velocity=[1,0,1]", "forcing.velocity"),
        ("walls.top.velocity=[1,0]", "walls.top.velocity"),
        ("walls.bottom.velocity=[1,0,0]", "walls.bottom.velocity"),
        ("walls.heights=[2]", "walls.heights"),
        ("initial={kind='spectrum'}", "tripped"),
        ("initial.mean_velocity=[0,0,1]", "initial.mean_velocity"),
        ("scalars.0.top.value=0", "scalars.0.top"),
        ("scalars.0.diffusivity=0", "scalars.0.bottom"),
        ("diagnostics.structure_factor=true", "diagnostics.structure_factor"),
    ] {
        let messages = expect(2, &mut lab.case(0, "run", &[setting]));
        assert!(messages.contains(key), "{setting}: {messages}");
    }
    let periodic = Lab::builtin("giant-fluctuations");
    for setting in ["grid.stretching=1", "scalars.0.top.value=1", "initial.kind=laminar"] {
        assert!(
            expect(2, &mut periodic.case(0, "run", &[setting])).contains("[walls]"),
            "{setting}"
        );
    }
}
