//! The discrete operators against calculus. The model's laws are tested in tests/power_law.rs.

use super::case::Boundary;
use super::mesh::{Mesh, Point, gmsh};
use super::scheme::rheology::Rheology;
use super::scheme::{Problem, Scheme};
use super::solver::newton::{Newton, System};
use super::solver::sparse::Matrix;
use super::solver::vectors::norm;
use super::space::Space;
use super::space::boundary::Dirichlet;
use crate::case::Expression;

const KAPPA: f64 = 0.1;
/// A solenoidal velocity that crosses the boundary, and whose strain is nowhere zero.
const VELOCITY: [&str; 2] = ["sin(x + 2*y) * 2 + 3*x", "-sin(x + 2*y) - 3*y"];

fn velocity([x, y]: Point) -> Point {
    [2.0 * (x + 2.0 * y).sin() + 3.0 * x, -(x + 2.0 * y).sin() - 3.0 * y]
}

/// It has mean zero on the unit square.
fn pressure([x, y]: Point) -> f64 {
    (std::f64::consts::PI * x).cos() * (1.0 + y)
}

fn sigma([x, y]: Point) -> Point {
    [1.0 + y * y, x - 2.0]
}

/// A central difference, good to about 1e-8 even when taken twice.
fn slope(function: impl Fn(Point) -> f64, point: Point, axis: usize) -> f64 {
    let moved =
        |by: f64| function([0, 1].map(|own| point[own] + if own == axis { by } else { 0.0 }));
    (moved(1e-4) - moved(-1e-4)) / 2e-4
}

/// The stress of `velocity`, straight from equation 2.2.
fn stress(point: Point, exponent: f64) -> [[f64; 2]; 2] {
    let gradient = |i: usize, j| slope(|point| velocity(point)[i], point, j);
    let strain = [0, 1].map(|i| [0, 1].map(|j| 0.5 * (gradient(i, j) + gradient(j, i))));
    let squares: f64 = strain.as_flattened().iter().map(|entry| entry * entry).sum();
    strain.map(|row| row.map(|entry| (KAPPA + squares).powf((exponent - 2.0) / 2.0) * entry))
}

/// The problem for which `velocity` and `pressure` are steady while W rises at `noise_rate`.
fn manufactured(mesh: Mesh, exponent: f64, noise_rate: f64) -> Problem {
    let force = |point| {
        Ok([0, 1].map(|i| {
            let term = |j: usize| {
                slope(|point| stress(point, exponent)[i][j], point, j)
                    + noise_rate * sigma(point)[j] * slope(|point| velocity(point)[i], point, j)
            };
            slope(pressure, point, i) - term(0) - term(1)
        }))
    };
    let formulas = VELOCITY.map(|text| Expression::parse(text).unwrap());
    let part = |name: &String| Boundary { name: name.clone(), velocity: formulas.clone() };
    let parts: Vec<_> = mesh.parts.keys().map(part).collect();
    let space = Space::new(mesh, |point| Ok(sigma(point))).unwrap();
    let (boundary, force) = (Dirichlet::new(&space, &parts).unwrap(), space.load(force).unwrap());
    Problem { space, rheology: Rheology { exponent, regularisation: KAPPA }, boundary, force }
}

/// The root-mean-square errors of the midpoint velocity and of the pressure, after one step.
fn errors(squares: usize, exponent: f64) -> [f64; 2] {
    let (step, kick) = (0.5, 0.2);
    let problem =
        manufactured(Mesh::rectangle([squares; 2], [1.0; 2]).unwrap(), exponent, kick / step);
    let initial = problem.space.load(|point| Ok(velocity(point))).unwrap();
    let mut scheme =
        Scheme::new(problem, Newton { tolerance: 1e-10, max_iterations: 100 }).unwrap();
    let mut state = scheme.start(&initial);
    scheme.step(&mut state, step, kick).unwrap();

    // Away from the nodes, where errors can be smaller than they are in the mean.
    let (space, at) = (&scheme.problem.space, [0.2, 0.25, 0.55]);
    let mix = |values: [f64; 3]| (0..3).map(|corner| at[corner] * values[corner]).sum::<f64>();
    let (mut velocities, mut pressures) = (Vec::new(), Vec::new());
    for (triangle, nodes) in space.mesh.triangles.iter().enumerate() {
        let point = [0, 1].map(|axis| mix(space.mesh.corners(triangle).map(|corner| corner[axis])));
        let found = space.velocity_at(&state.half, (triangle, at));
        velocities.extend([0, 1].map(|axis| found[axis] - velocity(point)[axis]));
        let integrated =
            mix([0, 1, 2].map(|corner| state.whole[space.velocities() + nodes[corner]]));
        pressures.push(integrated / step - pressure(point));
    }
    [velocities, pressures].map(|errors| norm(&errors) / (errors.len() as f64).sqrt())
}

#[test]
fn a_manufactured_solution_converges_at_third_order_and_its_pressure_at_second() {
    for exponent in [1.2, 1.5, 2.0, 3.0, 4.5] {
        let (coarse, fine) = (errors(16, exponent), errors(32, exponent));
        let [velocity, pressure] = [0, 1].map(|field| (coarse[field] / fine[field]).log2());
        println!("p = {exponent}: orders {velocity:.2} and {pressure:.2}");
        assert!(
            (velocity - 3.0).abs() < 0.1 && pressure > 1.9,
            "p = {exponent}: {velocity}, {pressure}"
        );
    }
}

/// The thin meshes have vertices that no inner edge meets, and no inner vertex at all.
#[test]
fn the_factors_invert_the_derivative_of_the_residual() {
    let channel = gmsh::parse(include_bytes!("../../../tests/meshes/channel-4.1.msh"));
    let boxes =
        [[2, 1], [1, 9], [2, 2], [13, 7]].map(|squares| Mesh::rectangle(squares, [1.0, 0.7]));
    for (mesh, exponent) in boxes.into_iter().chain([channel]).zip([1.5, 3.0, 2.0, 1.1, 2.6]) {
        let problem = manufactured(mesh.unwrap(), exponent, 0.0);
        let (space, is_fixed) = (&problem.space, &problem.boundary.is_fixed);
        let equations = problem.equations(0.01, 0.3, &problem.force);
        let rough =
            |rate: f64| (0..is_fixed.len()).map(move |place| (rate * (place * place) as f64).sin());
        let field: Vec<f64> = rough(1.0).collect();
        let change: Vec<f64> =
            rough(2.0).zip(is_fixed).map(|(value, &fixed)| f64::from(!fixed) * value).collect();
        let residual = |by: f64| {
            let moved: Vec<f64> =
                field.iter().zip(&change).map(|(x, change)| x + by * change).collect();
            let mut residual = space.zeros();
            equations.residual(&moved, &mut residual);
            residual
        };
        let derivative: Vec<f64> =
            residual(1e-5).iter().zip(residual(-1e-5)).map(|(a, b)| (a - b) / 2e-5).collect();

        let mut matrix = Matrix::new(space, is_fixed).unwrap();
        equations.jacobian(&field, &mut matrix);
        matrix.factorise();
        let mut left = change.clone();
        matrix.subtract_solution(&derivative, &mut left);
        // The difference quotient is good to 1e-10, and the condition number is below 1e4.
        assert!(norm(&left) < 1e-6 * norm(&change), "p = {exponent}: {}", norm(&left));
    }
}
