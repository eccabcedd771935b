use std::f64::consts::TAU;
use std::rc::Rc;

use ndarray::Array3;
use proptest::prelude::*;
use rustfft::num_complex::Complex64;

use super::*;
use crate::parallel::testing::on_ranks;
use crate::parallel::{Host, Team, Way};
use crate::simd::{Cx, Precision, Quad};

const REACH: Reach = Reach { below: 2, above: 2 };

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

/// Checks the forward transform against the definition, and the way back, ghosts included, while
/// a sweep writes over the store.
fn check_transform(
    host: &Rc<Host>,
    cells: &[usize],
    precision: Precision,
    given: Option<[usize; 2]>,
) {
    let grid = Grid::new(cells, &[1.0; 3][..cells.len()]);
    let mut partition = Partition::new(grid, precision, Cut::Anywhere, host.sizes.clone(), given);
    partition.chunks = partition.units().min(5);
    let layout = Layout::new(&partition.into(), host.number, host.mates.rank());
    let fields = Capacity { reaches: vec![REACH], most_taken: 1 };
    let (mut transform, symbols) =
        (Transform::new(&layout, host, &fields).unwrap(), Symbols::new(grid));
    let (field, mut modes) = (local_field(&layout), vec![Vec::new(); layout.columns()]);
    transform.forward(field.view(), |column, line| {
        for (kz, four) in line.iter().enumerate().filter(|_| grid.cell_count() < 3000.0) {
            for (lane, kx) in symbols.x[column.block].kx.into_iter().enumerate() {
                let expected =
                    kx.map_or(Complex64::ZERO, |kx| naive_mode(grid.cells, [kx, column.ky, kz]));
                assert!((four.lane(lane) - expected).norm() < 1e-14, "{layout:?}");
            }
        }
        modes[column.number] = line.to_vec();
    });
    let give = |transform: &mut Transform, precision| {
        let pass = Pass { precision, takes: 0, gives: 1, fills_ghosts: true };
        transform.pass(pass, |column, line, _| line.copy_from_slice(&modes[column.number]));
    };
    let mut back = Array3::zeros(layout.real_shape());
    give(&mut transform, Precision::Double);
    transform.read(&mut back);
    assert!(back.iter().zip(&field).all(|(a, b)| (a - b).abs() < 1e-13), "{layout:?}");

    give(&mut transform, precision);
    let (mut window, nx) = (Window::new(&transform), grid.cells[0]);
    let tolerance = if precision == Precision::Double { 1e-13 } else { 1e-5 };
    window.open(&mut transform, precision, true);
    for strip in layout.strips(precision) {
        window.move_to(strip.clone());
        for plane in if layout.is_flat() { 0 } else { -4 }..layout.z.len() as isize {
            window.reveal(&mut transform, plane);
            let seen = plane + if layout.is_flat() { 0 } else { 2 };
            for (row, lane, x) in ndarray::indices([window.rows + 2, precision.lanes(), nx + 2]) {
                let line = (lane * window.rows + row) as isize - 3;
                let is_wrapped = (lane, row) == (precision.lanes() - 1, window.rows + 1);
                if is_wrapped || !(-2..strip.len() as isize + 2).contains(&line) {
                    continue;
                }
                let y = (layout.y.start + strip.start) as isize + line;
                let at = [x as isize - 1, y, layout.z.start as isize + seen];
                let expected = rough(
                    [0, 1, 2].map(|axis| at[axis].rem_euclid(grid.cells[axis] as isize) as usize),
                );
                let values = window.shelf(0, seen)[row * Line::len(nx) + Line::FIRST - 1 + x];
                assert!(
                    (values.lane(precision, lane) - expected).abs() < tolerance,
                    "{layout:?} at {at:?}"
                );
            }
            for row in (0..window.rows).filter(|_| plane >= 0) {
                let zeros = &mut vec![Quad::default(); nx];
                window.write(&mut transform, (0, plane as usize, row), zeros, Quad::default());
            }
        }
    }
    transform.meet();
    transform.pass(Pass { precision, ..Pass::in_doubles(1, 0) }, |_, line, _| {
        assert!(line.iter().all(|four| *four == Cx::default()), "{layout:?}");
    });
}

#[test]
fn the_transform_and_its_halos_are_right_however_the_ranks_share_memory() {
    on_ranks(&[1, 2, 5], |team| {
        let (rank, ranks) = (team.rank(), team.size());
        // One host, a host for each rank, uneven hosts, and hosts that take the ranks in turn.
        for colour in [0, rank, rank / 4, rank % 2].into_iter().take(ranks) {
            let host = Rc::new(Host::of(team, team.split(colour)));
            for cells in
                [&[34, 6, 12][..], &[9, 7, 3], &[22, 13, 1], &[38, 11], &[600, 90, 5], &[4000, 70]]
            {
                check_transform(&host, cells, Precision::Double, None);
                check_transform(&host, cells, Precision::Single, Some([ranks, 1]));
            }
        }
    });
}

#[test]
fn too_many_ranks_are_refused_with_counts_that_fit() {
    let message = fit_ranks(Grid::new(&[8, 4, 3], &[1.0; 3]), 13, None).unwrap_err().to_string();
    assert!(message.ends_with("[4, 6, 12]"), "{message}");
}

proptest! {
    #![proptest_config(crate::seeded_properties())]
    #[test]
    fn any_shape_transforms(nx in 1..21usize, ny in 1..10usize, nz in 1..7usize) {
        check_transform(&Host::new(&Team::solo(), true).into(), &[nx, ny, nz], Precision::Double, None);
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
        fft.scrambling(Precision::Double, direction, &mut natural);
        fft.unscrambling(Precision::Double, direction, &mut scrambled);
        for k in 0..len {
            let expected: Complex64 = (0..len).map(|at| value(at) * Complex64::cis(sign * TAU * (k * at % len) as f64 / len as f64)).sum();
            prop_assert!((scrambled[k].lane(1) - expected).norm() < 3e-15 * len as f64);
            prop_assert!((natural[fft.scrambled[k]].lane(3) - expected).norm() < 3e-15 * len as f64);
        }
    }

    #[test]
    fn ranks_tile_every_space_and_each_halo_has_a_sender(
        cells in prop_oneof![prop::collection::vec(1..70usize, 2..4), Just(vec![1024; 3])],
        hosts in prop::collection::vec(1..40usize, 1..9),
        cut in prop_oneof![Just(Cut::Anywhere), Just(Cut::InHalves)],
        precision in prop_oneof![Just(Precision::Double), Just(Precision::Single)],
    ) {
        let grid = Grid::new(&cells, &[1.0; 3][..cells.len()]);
        let partition = Rc::new(Partition::new(grid, precision, cut, hosts.clone(), None));
        let ranks = hosts.iter().enumerate().flat_map(|(host, &size)| (0..size).map(move |mate| (host, mate)));
        let layouts: Vec<_> = ranks.map(|(host, mate)| Layout::new(&partition, host, mate)).collect();
        let total = |size: fn(&Layout) -> usize| layouts.iter().map(size).sum::<usize>();
        prop_assert_eq!(total(|part| part.real_shape().iter().product()), cells.iter().product::<usize>());
        prop_assert_eq!(total(|part| part.own_slots().len() * part.ky.len()), grid.slots() * cells[1]);
        let tiles = |part: &Layout| {
            let (blocks, sections) = part.partition.tiles(part.host, part.mate);
            blocks.len() * part.partition.planes_in(sections).len()
        };
        prop_assert_eq!(total(tiles), grid.blocks() * grid.depth());

        let halos: Vec<Vec<_>> = (0..hosts.len()).map(|host| Slab::new(&partition, host, &[REACH]).halos(precision, 0).collect()).collect();
        let count = |host: usize, peer: usize, way: Way| halos[host].iter().filter(|halo| (halo.host, halo.way) == (peer, way)).count();
        for (host, peer) in ndarray::indices([hosts.len(); 2]) {
            prop_assert_eq!(count(host, peer, Way::In), count(peer, host, Way::Out));
        }
    }
}
