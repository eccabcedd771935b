//! The step against its equations, conservation laws, exact solutions and the Gibbs distribution.

use std::f64::consts::{PI, TAU};

use super::diffusion::Diffusion;
use super::*;
use crate::random::Seeds;
use crate::statistics::Spread;

const FIXED_ENDS: &str = "boundary = 'dirichlet', boundary_values = [0.7, -0.4]";

fn source(stream: Stream) -> Source {
    Seeds { seed: 3, ..Seeds::default() }.stream(stream)
}

/// A started line, from the insides of three tables.
fn started(grid: &str, fluid: &str, initial: &str) -> Line {
    let text = format!("grid = {{{grid}}}\nfluid = {{{fluid}}}\ninitial = {{{initial}}}");
    let case: Case = toml::from_str(&text).unwrap();
    let mut line = Line::new(&case, source(Stream::Noise));
    line.set(&initial::velocity(&case, source(Stream::Initial)).unwrap());
    line
}

fn run(line: &mut Line, steps: u64, time: f64) {
    (0..steps).for_each(|number| line.step(number, time / steps as f64));
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    Spread::of(values).mean
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap()
}

fn with_ghosts(u: &[f64], ends: Option<[f64; 2]>) -> Vec<f64> {
    let [left, right] = ends.unwrap_or([u[u.len() - 1], u[0]]);
    [&[left], u, &[right]].concat()
}

#[test]
fn the_implicit_solve_leaves_only_round_off_at_any_size_and_stiffness() {
    for (cells, ends) in (3..40).flat_map(|cells| [(cells, None), (cells, Some([0.0; 2]))]) {
        for a in [0.0, 1e-9, 0.3, 50.0, 1e7] {
            let (mut diffusion, mut b) = (Diffusion::new(cells, ends.is_some()), vec![0.0; cells]);
            source(Stream::Initial).normals(0, 0, &mut b);
            diffusion.right_hand_side().copy_from_slice(&b);
            let w = with_ghosts(diffusion.solve(a), ends);
            let residuals =
                w.windows(3).zip(&b).map(|(w, b)| w[1] - a * (w[0] - 2.0 * w[1] + w[2]) - b);
            assert!(largest(residuals) < 20.0 * f64::EPSILON * (1.0 + 4.0 * a), "{cells}, {a}");
        }
    }
}

/// Equation 12 as printed, with each implicit stage solved by iterating it.
#[test]
fn a_step_is_the_trapezoidal_predictor_corrector_of_equation_12() {
    let (cells, dx, nu, c, dt) = (11, 0.5f64, 0.3f64, -1.7, 0.02f64);
    for ends in ["boundary = 'periodic'", FIXED_ENDS] {
        let grid = format!("cells = [11], length = [5.5], {ends}");
        let mut line = started(&grid, "viscosity = 0.3, advection = -1.7", "kind = 'thermal'");
        let ends = line.case.ends();
        let mut w = vec![0.0; cells + 1];
        source(Stream::Noise).normals(5, 0, &mut w);
        w[cells] = w[if ends.is_some() { cells } else { 0 }];
        let advection = |u: &[f64]| -c / (6.0 * dx) * (u[0] + u[1] + u[2]) * (u[2] - u[0]);
        let viscous = |u: &[f64]| nu / (dx * dx) * (u[0] - 2.0 * u[1] + u[2]);
        let u = with_ghosts(line.cells(), ends);
        let stage = |guess: &[f64]| {
            (0..40).fold(u.clone(), |next, _| {
                let cell = |j: usize| {
                    let rates = advection(&u[j..]) + advection(&guess[j..]) + viscous(&u[j..]);
                    let noise = (2.0 * nu * dt).sqrt() / dx.powf(1.5) * (w[j + 1] - w[j]);
                    u[j + 1] + 0.5 * dt * (rates + viscous(&next[j..])) + noise
                };
                with_ghosts(&(0..cells).map(cell).collect::<Vec<_>>(), ends)
            })
        };
        let expected = stage(&stage(&u));
        line.step(5, dt);
        assert!(largest(line.cells().iter().zip(&expected[1..]).map(|(a, b)| a - b)) < 1e-14);
    }
}

#[test]
fn momentum_is_conserved_under_noise_and_advection() {
    let start = "kind = 'expression', velocity = ['0.3 + sin(x)']";
    let mut line = started("cells = [37], length = [20.0]", "viscosity = 0.5", start);
    let before = mean(line.cells().iter().copied());
    run(&mut line, 10_000, 200.0);
    // Rounding errors add up as a random walk.
    assert!((mean(line.cells().iter().copied()) - before).abs() < 100.0 * 4.0 * f64::EPSILON);
}

/// Since u·S(u) = 0, a step adds exactly ¼Δt² |S(u*) − S(u)|² to Σu². That is O(Δt⁴), so the energy
/// is one order better than the solution.
#[test]
fn without_viscosity_the_error_is_of_second_order_and_that_of_the_energy_of_third() {
    let after = |steps: u64| {
        let mut line =
            started("cells = [16], length = [16.0]", "viscosity = 0.0", "kind = 'thermal'");
        run(&mut line, steps, 1.0);
        line.cells().to_vec()
    };
    let [start, coarse, middle, fine] = [0, 125, 250, 500].map(after);
    let gain = |u: &[f64]| mean(u.iter().zip(&start).map(|(u, start)| u * u - start * start));
    let distance = |u: &[f64], v: &[f64]| largest(u.iter().zip(v).map(|(u, v)| u - v));
    let of_solution = (distance(&coarse, &middle) / distance(&middle, &fine)).log2();
    let of_energy = (gain(&middle) / gain(&fine)).log2();
    assert!((of_solution - 2.0).abs() < 0.05, "{of_solution}");
    assert!((of_energy - 3.0).abs() < 0.05, "{of_energy}");
}

/// Asserts that independent Gaussian cells of variance T/Δx = 4 have the moments that `line` has.
fn assert_gibbs(mut line: Line, step: f64, steps_per_sample: u64) {
    let (count, ends) = (line.case.cells() as f64, line.case.ends());
    // A conserved total takes 1/N from every covariance.
    let shared = if ends.is_none() { count.recip() } else { 0.0 };
    let [left, right] = ends.unwrap_or_default();
    let mut samples: [Vec<f64>; 5] = Default::default();
    for number in 0..20_100 * steps_per_sample {
        line.step(number, step);
        if number % steps_per_sample == 0 && number >= 100 * steps_per_sample {
            let profile = |j: usize| left + (right - left) * (j + 1) as f64 / (count + 1.0);
            let z: Vec<f64> =
                line.cells().iter().enumerate().map(|(j, u)| (u - profile(j)) / 2.0).collect();
            let pairs =
                |product: fn(f64, f64) -> f64| mean(z.windows(2).map(|z| product(z[0], z[1])));
            let moments = [
                pairs(|a, _| a * a),
                pairs(|a, b| a * b),
                pairs(|a, b| (b - a).powi(3)),
                pairs(|a, _| a.powi(4)),
                z[0] * z[0],
            ];
            samples.iter_mut().zip(moments).for_each(|(samples, moment)| samples.push(moment));
        }
    }
    let variance = 1.0 - shared;
    for (samples, exact) in
        samples.iter().zip([variance, -shared, 0.0, 3.0 * variance * variance, variance])
    {
        let Average { mean, error, .. } = Average::weighted(samples, &vec![1.0; samples.len()]);
        assert!(
            (mean - exact).abs() < 4.0 * error && error < 0.03,
            "{mean} ± {error}, not {exact}"
        );
    }
}

#[test]
fn the_gibbs_distribution_holds_under_strong_nonlinearity() {
    // The cell Reynolds number c u Δx/ν is 8, and the r.m.s. CFL number 0.02.
    let fluid = "viscosity = 0.25, advection = 2.0, temperature = 2.0";
    assert_gibbs(started("cells = [32], length = [16.0]", fluid, ""), 0.0025, 100);
}

#[test]
fn the_linear_equilibrium_is_exact_at_a_large_step_with_either_ends() {
    for ends in ["boundary = 'periodic'", FIXED_ENDS] {
        let fluid = "viscosity = 1.0, advection = 0.0, temperature = 2.0";
        assert_gibbs(started(&format!("cells = [15], length = [7.5], {ends}"), fluid, ""), 2.0, 5);
    }
}

#[test]
fn a_sine_steepens_into_the_cole_hopf_shock() {
    let (nu, c, t) = (0.1, 2.0, 1.0);
    // c u = ⟨(x − y)/t⟩ under the weight exp(−[(x − y)²/2t + c ∫u₀]/2ν), with u₀ = sin y.
    let exact = |x: f64| {
        let offsets = (-1000..=1000).map(|n| f64::from(n) * 0.01);
        let weight = |d: f64| (-(d * d / (2.0 * t) - c * (x - d).cos()) / (2.0 * nu)).exp();
        offsets.clone().map(|d| d / t * weight(d)).sum::<f64>()
            / offsets.map(weight).sum::<f64>()
            / c
    };
    let error = |cells: u64| {
        let mut line = started(
            &format!("cells = [{cells}], length = [{TAU}]"),
            "viscosity = 0.1, advection = 2.0, temperature = 0.0",
            "kind = 'expression', velocity = ['sin(x)']",
        );
        run(&mut line, 2 * cells, t);
        let centre = |j: usize| (j as f64 + 0.5) * line.case.spacing();
        largest(line.cells().iter().enumerate().map(|(j, u)| u - exact(centre(j))))
    };
    assert!(exact(PI - 0.1) > 5.0 * 0.1f64.sin(), "by now it is many times as steep");
    let [coarse, fine] = [256, 512].map(error);
    assert!(((coarse / fine).log2() - 2.0).abs() < 0.05 && fine < 1e-3, "{coarse}, {fine}");
}

#[test]
fn a_shock_between_fixed_ends_travels_at_the_mean_of_their_speeds() {
    let error = |cells: u64| {
        let mut line = started(
            &format!(
                "cells = [{cells}], length = [8.0], boundary = 'dirichlet', boundary_values = [1.5, -0.5]"
            ),
            "viscosity = 0.1, temperature = 0.0",
            "kind = 'expression', velocity = ['0.5 - tanh(5*(x - 3))']",
        );
        run(&mut line, 8 * cells, 4.0);
        let exact = |j: usize| 0.5 - (5.0 * ((j as f64 + 0.5) * line.case.spacing() - 5.0)).tanh();
        largest(line.cells().iter().enumerate().map(|(j, u)| u - exact(j)))
    };
    let [coarse, fine] = [256, 512].map(error);
    assert!(((coarse / fine).log2() - 2.0).abs() < 0.05 && fine < 2e-3, "{coarse}, {fine}");
}
