//! Particles on any ranks, across restarts and branches, and with bad input.

use std::fs;

use ndarray::{Array2, array};
use rustix::process::Signal;

use crate::support::{Lab, expect, finish, ranks_of, signal};

/// Every kernel and kind of particle. The `shot` cross the box several times in a step.
const LADEN: &str = r#"
units = "reduced"
grid = { cells = [14, 9, 10], length = [2.0, 1.5, 1.7] }
fluid = { viscosity = 0.02, temperature = 1e-4 }
initial.kind = "thermal"
time = { cfl = 0.4, max_step = 0.05, steps = 12 }
output = { series = { steps = 3 }, particles = { steps = 5 } }
particles = [
    { name = "tracers", count = 400, separations = [1e-4, 0.3] },
    { name = "beads", count = 101, kernel = "peskin", diffusivity = 0.1 },
    { name = "shot", count = 3, response_time = 2, velocity = [9, -170, 130] },
]
"#;
const WALLS: &str = "walls={bottom={kind='no-slip'},top={kind='free-slip'}}";
const PLANE: [&str; 2] = ["grid={cells=[22,13],length=[2,1]}", "particles.2.velocity=[9,-170]"];

fn write_positions(lab: &Lab, name: &str, positions: &Array2<f64>) {
    let file = hdf5::File::create(lab.path(name)).unwrap();
    file.new_dataset_builder().with_data(positions).create("position").unwrap();
}

#[test]
fn every_file_is_the_same_on_any_ranks_and_across_a_resume() {
    let lab = Lab::new(LADEN);
    let variants: [&[&str]; 6] = [
        &[],
        &["solver={method='banded',precision='mixed'}"],
        &["grid.scheme=spectral"],
        &[WALLS],
        &PLANE,
        &[PLANE[0], PLANE[1], WALLS],
    ];
    for (number, variant) in variants.into_iter().enumerate() {
        let [whole, pieces] = ["whole", "pieces"].map(|name| format!("{name}{number}"));
        lab.run(0, &whole, variant);
        let pencils =
            if variant.contains(&PLANE[0]) { "seed=1" } else { "parallel.process_grid=[2,2]" };
        lab.run(4, &pieces, &[variant, &["time.steps=4", pencils]].concat());
        let mut apart = lab.case(3, &pieces, &[variant, &["time.steps=7"]].concat());
        expect(0, apart.env("FHD_SHARED_MEMORY", "off"));
        expect(0, lab.case(0, &pieces, variant).env("FHD_SIMD", "baseline"));
        lab.assert_same(&whole, &pieces);
    }
}

#[test]
fn a_killed_run_ends_with_the_same_particles() {
    let lab = Lab::new(LADEN);
    let settings = ["time.steps=150", "output.particles.steps=20", "output.checkpoints={steps=30}"];
    lab.run(0, "whole", &settings);
    let launcher = lab.case(2, "killed", &settings).spawn().unwrap();
    lab.wait_for("killed/particles/step-000000040.h5");
    signal(Signal::KILL, &ranks_of(&launcher));
    finish(launcher);
    lab.run(3, "killed", &settings);
    lab.assert_same("whole", "killed");
}

#[test]
fn particles_change_no_bit_of_the_flow_nor_of_each_other() {
    let lab = Lab::new(LADEN);
    let beads = "particles=[{name='beads',count=101,kernel='peskin',diffusivity=0.1}]";
    for variant in ["solver={method='banded',precision='mixed'}", "grid.scheme=spectral", WALLS] {
        let runs: [(&str, &[&str]); 3] =
            [("all", &[]), ("one", &[beads]), ("none", &["particles=[]", "output={}"])];
        for (name, settings) in runs {
            expect(0, lab.case(0, name, &[&[variant], settings].concat()).arg("--fresh"));
        }
        let read = |run: &str, name: &str| lab.dataset(&format!("{run}/checkpoint.h5"), name);
        for name in ["velocity/x", "velocity/y", "velocity/z"] {
            assert_eq!(read("all", name), read("none", name));
        }
        let position = "particles/beads/position";
        assert_eq!(read("all", position), read("one", position));
        assert!(!lab.path("none/particles").exists());
    }
}

#[test]
fn a_crowd_that_moves_from_rank_to_rank_keeps_its_order() {
    // More than one round of messages can hold, all in one cell, and a third of the box on each step.
    let lab = Lab::new(LADEN);
    let start = Array2::from_shape_fn((60001, 3), |(number, axis)| 1e-6 * (number + axis) as f64);
    write_positions(&lab, "crowd.h5", &start);
    let crowd = [
        "particles=[{name='crowd',path='crowd.h5',response_time=1e30,velocity=[1,-5,6]}]",
        "time={step=0.1,steps=4}",
    ];
    lab.run(3, "run", &crowd);
    for file in ["run/checkpoint.h5", "run/particles/step-000000004.h5"] {
        let moved = lab.dataset(file, "particles/crowd/position") - &start;
        assert!((moved - array![0.4, -2.0, 2.4]).iter().all(|error| error.abs() < 1e-14));
    }
}

#[test]
fn a_branch_carries_on_its_parents_particles_and_places_new_ones() {
    let lab = Lab::new(LADEN);
    lab.run(0, "parent", &[]);
    lab.run(0, "bare", &["particles=[]", "output={}"]);
    let branch = |parent: &str, name: &str, more: &str| {
        let from = format!("initial={{kind='checkpoint',path='{parent}'}}");
        lab.case(2, name, &[&from, "time.steps=0", more])
    };
    expect(0, &mut branch("parent", "heir", "particles.1.name=new"));
    expect(0, &mut branch("bare", "first", "seed=1"));
    let read = |run: &str, name: &str| {
        lab.dataset(&format!("{run}/checkpoint.h5"), &format!("particles/{name}"))
    };
    assert_eq!(read("heir", "tracers/position"), read("parent", "tracers/position"));
    assert_eq!(read("heir", "shot/velocity"), read("parent", "shot/velocity"));
    assert_eq!(read("heir", "new/position").shape(), [101, 3]);
    assert_eq!(read("first", "tracers/position"), read("parent", "tracers/origin"));
    assert_eq!(lab.table("heir/series.csv")["tracers_mean_square_displacement"], [0.0]);
    let messages = expect(2, &mut branch("parent", "more", "particles.1.count=7"));
    assert!(messages.contains("particles.1.count: must be 101"), "{messages}");
}

#[test]
fn bad_particles_are_refused_with_a_mend() {
    let lab = Lab::new(LADEN);
    write_positions(&lab, "flat.h5", &array![[0.1, 0.2]]);
    write_positions(
        &lab,
        "nan.h5",
        &array![[0.1, 0.2, 0.3], [0.1, 0.2, 0.3], [0.1, f64::NAN, 0.3]],
    );
    write_positions(&lab, "high.h5", &array![[0.1, 0.2, 1.8]]);
    fs::write(lab.path("text.npy"), "1, 2, 3").unwrap();
    let from = |file: &str| format!("particles.1={{name='a',path='{file}'}}");
    let refusals: [(usize, &[&str], &str); 15] = [
        (0, &["particles.1.name='a/b'"], "must be a letter"),
        (0, &["particles.1.name=tracers"], "is taken"),
        (0, &["particles.1={name='a'}"], "count: is needed"),
        (0, &["particles.1.count=5000000000"], "at most 4294967295"),
        (0, &["particles.0.count=10"], "Use 12"),
        (0, &["particles.0.separations=[1e-17]"], "round-off"),
        (0, &["particles.0.separations=[1.8]", WALLS], "must fit between the walls"),
        (0, &["particles.0.gravity=[0,0,1]"], "no effect on tracers"),
        (0, &["particles.2.gravity=[0,1]"], "particles.2.gravity"),
        (0, &[WALLS, "grid.stretching=1"], "equal cells"),
        (0, &["particles=[]"], "output.particles: this case has none"),
        (0, &[&from("flat.h5")], "the shape [1, 2]"),
        (0, &[&from("text.npy")], "Give an array of the shape [count, 3]"),
        (0, &[&from("high.h5"), WALLS], "beyond a wall"),
        (2, &[&from("nan.h5")], "particle 2 is at [0.1, NaN, 0.3]"),
    ];
    for (ranks, settings, words) in refusals {
        let messages = expect(2, &mut lab.case(ranks, "refused", settings));
        assert!(messages.contains(words), "{settings:?}: {messages}");
    }
    let messages = expect(1, &mut lab.case(2, "lost", &["particles.2.velocity=[0,1e30,0]"]));
    assert!(messages.contains("`shot` have gone beyond the range of numbers"), "{messages}");
}
