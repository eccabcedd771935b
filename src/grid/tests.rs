use std::f64::consts::TAU;

use ndarray::Array3;
use proptest::prelude::*;
use rustfft::num_complex::Complex64;

use super::fft::{Direction, Fft};
use super::*;
use crate::parallel::Team;
use crate::parallel::testing::on_ranks;
use crate::simd::{Cx, LANES};

/// A field with no pattern, as a function of the global cell.
fn rough([x, y, z]: [usize; 3]) -> f64 {
    (((x * x * 31 + y * 17 + z * z * 7 + x * y * z + y * y * y) % 101) as f64).sin()
}

fn local_field(layout: &Layout) -> Array3<f64> {
    Array3::from_shape_fn(layout.real_shape(), |(z, y, x)| {
        rough([x, layout.y.start + y, layout.z.start + z])
    })
}

fn naive_mode([nx, ny, nz]: [usize; 3], [kx, ky, kz]: [usize; 3]) -> Complex64 {
    let turns = |k: usize, at: usize, count: usize| (k * at % count) as f64 / count as f64;
    let terms = ndarray::indices([nx, ny, nz]).into_iter().map(|(x, y, z)| {
        rough([x, y, z])
            * Complex64::cis(-TAU * (turns(kx, x, nx) + turns(ky, y, ny) + turns(kz, z, nz)))
    });
    terms.sum::<Complex64>() / (nx * ny * nz) as f64
}

/// Checks the forward transform against the definition, and the way back, ghosts included.
fn check_transform(team: &Team, cells: [usize; 3], parts: [usize; 2]) {
    let grid = Grid::new(&cells, &[1.0; 3]);
    let (layout, symbols) = (Layout::new(grid, parts, team.rank()), Symbols::new(grid));
    let mut transform = Transform::new(layout.clone(), team, 1);
    let (field, mut modes) = (local_field(&layout), Vec::new());
    transform.forward(field.view(), |column, line| {
        for (kz, four) in line.iter().enumerate() {
            for (lane, kx) in symbols.x[column.block].kx.into_iter().enumerate() {
                let expected =
                    kx.map_or(Complex64::ZERO, |kx| naive_mode(cells, [kx, column.ky, kz]));
                assert!((four.lane(lane) - expected).norm() < 1e-14, "{cells:?} on {parts:?}");
            }
        }
        modes.push(line.to_vec());
    });
    let mut back = Array3::zeros(layout.real_shape());
    transform.backward(&mut back, |column, line| line.copy_from_slice(&modes[column.number]));
    assert!(back.iter().zip(&field).all(|(a, b)| (a - b).abs() < 1e-13), "{cells:?} on {parts:?}");

    let mut window = Window::new(&transform, 1);
    window.start(&mut transform);
    for plane in -2..layout.z.len() as isize + 2 {
        window.reveal(&mut transform, plane);
        for (row, lane, x) in ndarray::indices([layout.rows() + 4, LANES, cells[0] + 2]) {
            let at = [
                x as isize - 1,
                (layout.y.start + lane * layout.rows() + row) as isize - 2,
                layout.z.start as isize + plane,
            ];
            let expected =
                rough([0, 1, 2].map(|axis| at[axis].rem_euclid(cells[axis] as isize) as usize));
            let value = window.line(0, plane, row as isize - 2)[Line::FIRST - 1 + x].0[lane];
            assert!((value - expected).abs() < 1e-13, "{cells:?} on {parts:?} at {at:?}");
        }
    }
}

#[test]
fn the_transform_and_its_halos_are_right_on_every_process_grid() {
    on_ranks(&[1, 2, 3, 4, 6], |team| {
        for cells in [[16, 8, 12], [9, 7, 6], [22, 13, 1], [5, 6, 11]] {
            let grids = (1..=team.size())
                .filter(|py| team.size() % py == 0)
                .map(|py| [py, team.size() / py]);
            for parts in grids.filter(|parts| parts[1] <= cells[2]) {
                check_transform(team, cells, parts);
            }
        }
    });
}

#[test]
fn too_many_ranks_are_refused_with_counts_that_fit() {
    let message =
        choose_process_grid(Grid::new(&[8, 4, 3], &[1.0; 3]), 11, None).unwrap_err().to_string();
    assert!(message.ends_with("[6, 8, 9, 12]"), "{message}");
}

proptest! {
    #![proptest_config(crate::seeded_properties())]
    #[test]
    fn any_shape_transforms(nx in 1..21usize, ny in 1..10usize, nz in 1..7usize) {
        check_transform(&Team::solo(), [nx, ny, nz], [1, 1]);
    }

    #[test]
    fn lines_of_any_length_match_the_definition(
        len in prop_oneof![1..130usize, (0..10u32, 0..2u32, 0..2u32).prop_map(|(a, b, c)| 2usize.pow(a - b * a / 3) * 3usize.pow(b) * 5usize.pow(c * (a < 6) as u32))],
        backward: bool,
    ) {
        let (direction, sign) = if backward { (Direction::Backward, 1.0) } else { (Direction::Forward, -1.0) };
        let value = |at: usize| Complex64::new(rough([at, 1, 0]), rough([at, 2, 3]));
        let mut fft = Fft::new(len);
        let mut natural: Vec<Cx> = (0..len).map(|at| Cx::splat(value(at))).collect();
        let mut scrambled = natural.clone();
        (0..len).for_each(|at| scrambled[fft.scrambled[at]] = natural[at]);
        fft.scrambling(direction, &mut natural);
        fft.unscrambling(direction, &mut scrambled);
        for k in 0..len {
            let expected: Complex64 = (0..len).map(|at| value(at) * Complex64::cis(sign * TAU * (k * at % len) as f64 / len as f64)).sum();
            prop_assert!((scrambled[k].lane(1) - expected).norm() < 3e-15 * len as f64);
            prop_assert!((natural[fft.scrambled[k]].lane(3) - expected).norm() < 3e-15 * len as f64);
        }
    }

    #[test]
    fn ranks_tile_both_spaces(
        cells in prop_oneof![[1..70usize, 1..70usize, 1..70usize], Just([4096; 3])],
        ranks in 1..300usize,
    ) {
        let grid = Grid::new(&cells, &[1.0; 3]);
        if let Ok(parts) = choose_process_grid(grid, ranks, None) {
            let layouts: Vec<_> = (0..ranks).map(|rank| Layout::new(grid, parts, rank)).collect();
            let total = |size: fn(&Layout) -> usize| layouts.iter().map(size).sum::<usize>();
            prop_assert_eq!(total(|part| part.real_shape().iter().product()), cells.iter().product::<usize>());
            prop_assert_eq!(total(|part| part.own_slots().len() * part.ky.len()), (cells[0] / 2 + 2) * cells[1]);
            let last = &layouts[ranks - 1];
            prop_assert_eq!([last.y.end, last.z.end, last.ky.end], [cells[1], cells[2], cells[1]]);
            prop_assert!(layouts.iter().all(|part| !part.y.is_empty() && !part.z.is_empty()));
        }
    }
}
