//! The interpolated velocity, as tracers have it at their start.

use std::f64::consts::TAU;

use ndarray::{Array2, Axis, s};

use super::*;

/// White noise, with velocities of about 1, on cells of about 0.2.
const ROUGH: &str = r#"
    units = "reduced"
    grid = { cells = [9, 7, 8], length = [2.0, 1.5, 1.7] }
    fluid = { viscosity = 1, temperature = 0.01 }
    initial.kind = "thermal"
    time = { step = 1e-3, steps = 0 }"#;
const LENGTH: [f64; 3] = [2.0, 1.5, 1.7];
const PLANE: &str = "grid={cells=[9,7],length=[2.0,1.5]}";
const STRETCHED: &str = "grid.stretching=1.2";
const MIXED_WALLS: &str = "walls={bottom={kind='free-slip'},top={kind='no-slip'}}";

fn velocity(points: &Array2<f64>, settings: &[&str]) -> Array2<f64> {
    Trial::at(points, ROUGH, settings).table("velocity")
}

/// The velocity's change from just before each point to just after it, along an `axis`.
fn rise(points: &Array2<f64>, axis: usize, distance: f64, settings: &[&str]) -> Array2<f64> {
    let [before, after] = [-0.5, 0.5].map(|side| {
        let mut moved = points.clone();
        moved.column_mut(axis).mapv_inplace(|coordinate| coordinate + side * distance);
        velocity(&moved, settings)
    });
    after - before
}

fn largest_divergence(dimensions: usize, settings: &[&str]) -> f64 {
    let (points, distance) = (spread(300, &LENGTH[..dimensions]), 1e-7);
    let term = |axis| rise(&points, axis, distance, settings).slice_move(s![.., axis..=axis]);
    largest(&(0..dimensions).map(term).reduce(|sum, term| sum + term).unwrap()) / distance
}

const GEOMETRIES: [(usize, &[&str]); 7] = [
    (3, &[]),
    (2, &[PLANE]),
    (3, &[WALLS]),
    (3, &[MIXED_WALLS, STRETCHED]),
    (2, &[PLANE, WALLS, STRETCHED]),
    (3, &[SPECTRAL]),
    (2, &[PLANE, SPECTRAL]),
];

#[test]
fn the_default_kernel_is_solenoidal_and_peskins_is_not() {
    for (dimensions, settings) in GEOMETRIES {
        // Differences over 1e-7 have a round-off of some 1e-8, and the gradients are about 10.
        let divergence = largest_divergence(dimensions, settings);
        assert!(divergence < 1e-6, "{settings:?}: {divergence}");
    }
    assert!(largest_divergence(3, &[PESKIN]) > 0.01);
}

#[test]
fn the_velocity_has_no_jump_along_a_line_through_many_cells() {
    for (dimensions, settings) in GEOMETRIES.into_iter().chain([(3, &[WALLS, PESKIN][..])]) {
        // Twice the points halve the largest change between neighbours, unless that is a jump.
        let [coarse, fine] = [4000, 8000].map(|count| {
            let line = Array2::from_shape_fn((count, dimensions), |(point, axis)| {
                let periods = if axis + 1 == dimensions { 1.0 } else { -1.37 - axis as f64 };
                periods * LENGTH[axis] * point as f64 / count as f64
            });
            largest(&velocity(&line, settings).diff(1, Axis(0)))
        });
        assert!((fine / coarse - 0.5).abs() < 0.02, "{settings:?}: {coarse}, {fine}");
    }
}

#[test]
fn the_velocity_obeys_each_wall() {
    let moving = "walls={bottom={kind='free-slip'},top={kind='no-slip',velocity=[0.3,-0.2,0]}}";
    for variant in [STRETCHED, PESKIN] {
        let [bottom, top] = [0.0, LENGTH[2]].map(|height| {
            let mut points = spread(50, &LENGTH);
            points.column_mut(2).fill(height);
            velocity(&points, &[moving, variant])
        });
        assert!(largest(&(top - ndarray::aview1(&[0.3, -0.2, 0.0]))) < 1e-13, "{variant}");
        assert!(largest(&bottom) > 0.1 && largest(&bottom.slice_move(s![.., 2..])) < 1e-13);
    }
}

#[test]
fn a_plane_shear_between_walls_is_exact() {
    let couette = [
        "walls={bottom={kind='no-slip'},top={kind='no-slip',velocity=[1.7,0,0]}}",
        "initial={kind='expression',velocity=['z',0,0]}",
    ];
    let points = spread(200, &LENGTH);
    for variant in [STRETCHED, PESKIN] {
        let found = velocity(&points, &[couette[0], couette[1], variant]);
        assert!(largest(&(&found.slice(s![.., ..1]) - &points.slice(s![.., 2..]))) < 1e-13);
    }
}

#[test]
fn each_kernel_converges_at_its_order() {
    // Each component is constant along itself, so the field is solenoidal on any grid.
    let flow = "initial={kind='expression',velocity=['sin(y)+cos(z)','cos(x)*sin(z)','sin(x+y)']}";
    let points = spread(500, &[TAU; 3]);
    let exact = Array2::from_shape_fn(points.dim(), |(point, axis)| {
        let [x, y, z] = [0, 1, 2].map(|axis| points[[point, axis]]);
        [y.sin() + z.cos(), x.cos() * z.sin(), (x + y).sin()][axis]
    });
    let variants: [(&[&str], f64); 4] =
        [(&[], 2.0), (&[PESKIN], 2.0), (&[SPECTRAL, PESKIN], 2.0), (&[SPECTRAL], 6.0)];
    for (variant, order) in variants {
        let [coarse, fine] = [16, 32].map(|cells| {
            let grid = format!("grid={{cells=[{cells},{cells},{cells}],length={:?}}}", [TAU; 3]);
            largest(&(velocity(&points, &[&[&grid, flow], variant].concat()) - &exact))
        });
        assert_near((coarse / fine).log2(), order, 0.15);
    }
}
