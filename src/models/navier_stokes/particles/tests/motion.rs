//! Paths against exact solutions and a plain integration, and their statistics.

use std::f64::consts::{PI, TAU};

use ndarray::{Array2, Axis, s};

use super::*;

/// The cellular flow (sin x cos y, −cos x sin y) exp(−2νt).
const CELLS: &str = r#"
    grid = { cells = [32, 32], length = [6.283185307179586, 6.283185307179586] }
    fluid.viscosity = 0
    initial = { kind = "expression", velocity = ["sin(x)*cos(y)", "-cos(x)*sin(y)"] }
    time = { step = 0.05, end = 2.01 }"#;

const STREAM: &str = r#"
    grid = { cells = [4, 4, 4], length = [1, 1, 1] }
    fluid.viscosity = 0.1
    initial.mean_velocity = [0.3, 0, 0]
    particles = [{ name = "p", count = 6 }]
    time = { step = 0.1, steps = 20 }"#;

/// Where particles in `CELLS` end, by the classical Runge-Kutta method with tiny steps.
fn orbits(starts: &Array2<f64>, viscosity: f64, response_time: f64) -> Array2<f64> {
    let flow = |time: f64, [x, y, ..]: [f64; 4]| {
        [x.sin() * y.cos(), -x.cos() * y.sin()].map(|part| part * (-2.0 * viscosity * time).exp())
    };
    let rates = |time: f64, state: [f64; 4]| match flow(time, state) {
        [u, v] if response_time == 0.0 => [u, v, 0.0, 0.0],
        [u, v] => {
            [state[2], state[3], (u - state[2]) / response_time, (v - state[3]) / response_time]
        }
    };
    let (mut ends, step) = (starts.clone(), 0.005);
    for mut end in ends.rows_mut() {
        let [u, v] = flow(0.0, [end[0], end[1], 0.0, 0.0]);
        let mut state = [end[0], end[1], u, v];
        for number in 0..402 {
            let (start, mut slope) = (state, [0.0; 4]);
            for (node, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
                let trial = std::array::from_fn(|at| start[at] + node * step * slope[at]);
                slope = rates((f64::from(number) + node) * step, trial);
                (0..4).for_each(|at| state[at] += weight * step / 6.0 * slope[at]);
            }
        }
        (end[0], end[1]) = (state[0], state[1]);
    }
    ends
}

#[test]
fn orbits_in_a_cellular_flow_converge_at_second_order() {
    let starts = spread(100, &[TAU, PI]);
    let slipping = ["walls={bottom={kind='free-slip'},top={kind='free-slip'}}"];
    // The spectral grid leaves only the error in time. The others are refined with the step.
    let variants: [(&[&str], bool); 4] =
        [(&[SPECTRAL], false), (&[], true), (&[PESKIN], true), (&slipping, true)];
    for (viscosity, response_time) in [(0.0, 0.0), (0.2, 0.0), (0.2, 0.2)] {
        let exact = orbits(&starts, viscosity, response_time);
        for (variant, is_refined) in variants {
            let [coarse, fine] = [1, 2].map(|factor| {
                let cells = if is_refined { 32 * factor } else { 32 };
                let settings = [
                    format!("grid.cells=[{cells},{cells}]"),
                    format!("time.step={}", 0.05 / f64::from(factor)),
                    format!("fluid.viscosity={viscosity}"),
                    format!("particles.0.response_time={response_time}"),
                ];
                let settings = [&settings.each_ref().map(String::as_str), variant].concat();
                let ends = Trial::at(&starts, CELLS, &settings).finished().table("position");
                (ends - &exact).pow2().mean().unwrap().sqrt()
            });
            let order = (coarse / fine).log2();
            assert!(
                (order - 2.0).abs() < 0.15,
                "{variant:?}, {viscosity}, {response_time}: {order}"
            );
        }
    }
}

#[test]
fn settling_and_relaxation_are_exact_for_any_response_time() {
    let (flow, gravity, launch) = ([0.3, 0.0, 0.0], [0.0, 0.5, -2.0], [-1.0, 0.7, 0.2]);
    for response_time in [1e-9, 0.02, 0.11, 1.5, 1e3] {
        let keys = format!(
            "particles.0={{name='p',count=6,response_time={response_time:e},gravity={gravity:?},\
             velocity={launch:?}}}"
        );
        let mut trial = Trial::new(STREAM, &[&keys]).finished();
        let (moved, velocity) =
            (trial.table("position") - trial.table("origin"), trial.table("velocity"));
        let relaxed = -f64::exp_m1(-2.0 / response_time);
        for axis in 0..3 {
            let terminal = flow[axis] + response_time * gravity[axis];
            let gap = terminal - launch[axis];
            // The drag is kept in single precision, and a span of 2 holds all of its effect.
            let tolerance = 2.0 * f64::from(f32::EPSILON) * (gap * relaxed).abs();
            let distance = 2.0 * terminal - gap * response_time * relaxed;
            moved.column(axis).for_each(|&found| assert_near(found, distance, tolerance));
            let speed = launch[axis] + gap * relaxed;
            velocity.column(axis).for_each(|&found| assert_near(found, speed, tolerance));
        }
    }
}

#[test]
fn a_particle_bounces_between_the_walls_however_fast_it_is() {
    let start = ndarray::array![[0.5, 0.5, 0.25]];
    // It crosses the gap 73.9 times, so its last bounce is off the bottom wall.
    let keys = ["particles.0.response_time=1e15", "particles.0.velocity=[0,0,36.95]", WALLS];
    let mut trial = Trial::at(&start, STREAM, &keys).finished();
    assert_near(trial.table("position")[[0, 2]], 0.15, 1e-11);
    assert_near(trial.table("velocity")[[0, 2]], 36.95, 1e-11);
}

#[test]
fn a_bare_diffusivity_gives_its_mean_square_displacement() {
    let plane = ["grid={cells=[4,4],length=[1,1]}", "initial.mean_velocity=[0,0]"];
    for (dimensions, grid) in [(3.0f64, &["initial.mean_velocity=[0,0,0]"][..]), (2.0, &plane)] {
        let keys = ["particles.0={name='p',count=40000,diffusivity=0.7}"];
        let found = Trial::new(STREAM, &[&keys, grid].concat()).finished().column(MSD);
        let error = (2.0 / dimensions / 40000.0).sqrt();
        assert_near(found / (2.0 * dimensions * 0.7 * 2.0), 1.0, 4.0 * error);
    }
}

const MSD: &str = "mean_square_displacement";

#[test]
fn the_columns_are_those_of_the_trajectories() {
    let keys = "particles=[{name='p',count=400,separations=[1e-3,0.5],response_time=0.3}]";
    let mut trial = Trial::new(CELLS, &[keys]);
    let (origin, first) = (trial.table("position"), trial.table("velocity"));
    (0..9).for_each(|_| trial.step());
    let before = trial.table("velocity");
    trial.step();
    let (position, velocity) = (trial.table("position"), trial.table("velocity"));
    let mean = |terms: Array2<f64>| terms.sum_axis(Axis(1)).mean().unwrap();
    let squares = ((&velocity - before) / 0.05).pow2();
    let kurtosis = squares.pow2().mean().unwrap() / squares.mean().unwrap().powi(2);
    let mut expected = vec![
        (MSD.into(), mean((&position - &origin).pow2())),
        ("mean_square_velocity".into(), mean(velocity.pow2())),
        ("velocity_correlation".into(), mean(velocity * first)),
        ("mean_square_acceleration".into(), mean(squares)),
        ("acceleration_kurtosis".into(), kurtosis),
    ];
    for (set, separation) in [1e-3, 0.5].into_iter().enumerate() {
        let [now, first] = [&position, &origin].map(|all| {
            let pairs = all.slice(s![200 * set..200 * (set + 1), ..]);
            &pairs.slice(s![1..;2, ..]) - &pairs.slice(s![..;2, ..])
        });
        let distances = |pairs: &Array2<f64>| pairs.pow2().sum_axis(Axis(1)).sqrt();
        distances(&first).for_each(|&distance| assert_near(distance, separation, 1e-14));
        expected.extend([
            (format!("mean_square_separation_{set}"), mean(now.pow2())),
            (format!("mean_log_separation_{set}"), distances(&now).ln().mean().unwrap()),
            (format!("pair_dispersion_{set}"), mean((now - first).pow2())),
        ]);
    }
    for (name, value) in expected {
        // First velocities and the accelerations pass through single precision.
        assert_near(trial.column(&name) / value, 1.0, 2.0 * f64::from(f32::EPSILON));
    }
}
