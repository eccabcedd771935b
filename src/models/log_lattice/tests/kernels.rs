//! The nonlinear term against its definition, and the file layout.

use proptest::prelude::*;
use rustfft::num_complex::Complex64;

use super::super::advection::Advection;
use super::super::archive;
use super::super::lattice::Vector;
use super::super::spacing::Spacing;
use super::*;
use crate::parallel::Team;
use crate::random::Stream;
use crate::storage::{Reader, Writer};

fn advection(lattice: &Lattice, velocity: &[Cx]) -> Vec<Cx> {
    let mut term = lattice.zeros();
    Advection::new(lattice).evaluate(lattice, velocity, &mut term);
    term
}

fn random_field(lattice: &Lattice, seed: u64) -> Vec<Cx> {
    lattice.white_noise(Seeds { seed, ..Seeds::default() }.stream(Stream::Initial), 0)
}

/// −P Σ i (k · u(p)) u(q) over all p + q = k, found by comparing wavevectors.
fn brute_force_advection(lattice: &Lattice, velocity: &[Cx]) -> Vec<Cx> {
    let mut modes: Vec<([f64; 3], Vector)> = Vec::new();
    for mode in lattice.modes() {
        let u = lattice.amplitudes(velocity, mode);
        modes.extend([
            (mode.wavevector, u),
            (mode.wavevector.map(|k| -k), u.map(|value| value.conj())),
        ]);
    }
    let is_node = |k: f64| lattice.nodes.iter().any(|node| (k.abs() - node).abs() < 1e-9);
    lattice.field(|mode| {
        let k = mode.wavevector;
        let along_k = |u: &Vector| u[0] * k[0] + u[1] * k[1] + u[2] * k[2];
        let mut sum = [Complex64::ZERO; 3];
        for (p, at_p) in modes
            .iter()
            .filter(|(p, _)| (0..lattice.dimensions).all(|axis| is_node(k[axis] - p[axis])))
        {
            let (_, at_q) = modes
                .iter()
                .find(|(q, _)| (0..3).all(|axis| (p[axis] + q[axis] - k[axis]).abs() < 1e-9))
                .unwrap();
            sum = [0, 1, 2].map(|axis| sum[axis] - Complex64::I * along_k(at_p) * at_q[axis]);
        }
        [0, 1, 2].map(|axis| sum[axis] - along_k(&sum) * k[axis] / lattice.squares[mode.site])
    })
}

#[test]
fn advection_matches_brute_force_on_every_kind_of_lattice() {
    let spacings = [
        (Spacing::Two, 3),
        (Spacing::GOLDEN, 5),
        (Spacing::Plastic, 6),
        (Spacing::Root { a: 2, b: 3 }, 4),
    ];
    for (spacing, nodes) in spacings {
        for (dimensions, nodes) in [(2, nodes + 4), (3, nodes)] {
            let lattice = Lattice::new(spacing, dimensions, nodes, 1.5);
            let velocity = random_field(&lattice, 1);
            let error = relative_distance(
                &lattice,
                &advection(&lattice, &velocity),
                &brute_force_advection(&lattice, &velocity),
            );
            assert!(error < 1e-14, "{spacing:?} in {dimensions} dimensions: {error}");
        }
    }
}

/// The sums were computed with PyLogGrid 2.5, and are given to 13 digits.
#[test]
fn advection_matches_pyloggrid() {
    for (spacing, expected) in [
        (Spacing::Two, [167.6110846075, 581136.7989798, -107458.0601573]),
        (Spacing::GOLDEN, [220.0403189996, 4756582.848692, -660348.9731419]),
        (Spacing::Plastic, [308.3266516115, 4533511.166843, -743839.3529464]),
    ] {
        let lattice = Lattice::new(spacing, 3, 6, TAU);
        let mut u = lattice.field(|mode| {
            let [x, y, z] = mode.wavevector.map(|k| k / TAU);
            [(1.0, y), (0.5, z * x.abs()), (x * y, x)]
                .map(|(re, im)| Complex64::new(re, im) / (x * x + y * y + z * z))
        });
        lattice.project(&mut u);
        let term = advection(&lattice, &u);
        for ((first, second, order), expected) in
            [(&u, &u, 0), (&term, &term, 0), (&u, &term, 1)].into_iter().zip(expected)
        {
            assert_close(
                lattice.moment(&lattice.site_products(first, second), order),
                expected,
                1e-12,
            );
        }
    }
}

fn written(lattice: &Lattice, velocity: &[Cx]) -> (Reader, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("field.h5");
    let mut file = Writer::create(&Team::solo(), &path).unwrap();
    archive::write(lattice, velocity, &mut file).unwrap();
    file.commit().unwrap();
    (Reader::open(&path).unwrap(), folder)
}

#[test]
fn a_file_lists_wavenumbers_in_rising_order() {
    let lattice = Lattice::new(Spacing::Two, 3, 2, 1.0);
    let velocity = lattice.field(|mode| mode.wavevector.map(|k| Complex64::new(k, 7.0)));
    let (file, _folder) = written(&lattice, &velocity);
    let real_parts = |name, shape: [usize; 4]| {
        file.block::<f64>(name, &[0; 4], &shape).unwrap().into_iter().collect::<Vec<_>>()
    };
    assert_eq!(real_parts("velocity/x", [2, 1, 1, 2]), [1.0, 7.0, 2.0, 7.0]);
    assert_eq!(real_parts("velocity/y", [1, 4, 1, 1]), [-2.0, -1.0, 1.0, 2.0]);
    assert_eq!(real_parts("velocity/z", [1, 1, 4, 1]), [-2.0, -1.0, 1.0, 2.0]);
}

#[test]
fn a_file_serves_other_sizes_but_not_other_lattices() {
    for dimensions in [2, 3] {
        let of_size = |nodes| Lattice::new(Spacing::GOLDEN, dimensions, nodes, 1.0);
        let velocity = random_field(&of_size(3), 1);
        let (small, _folder) = written(&of_size(3), &velocity);
        let padded = archive::read(&of_size(5), &small).unwrap();
        let (large, _folder) = written(&of_size(5), &padded);
        assert_eq!(archive::read(&of_size(3), &large).unwrap(), velocity);
        let energy = |nodes, field: &[Cx]| {
            of_size(nodes).moment(&of_size(nodes).site_products(field, field), 0)
        };
        assert_close(energy(5, &padded), energy(3, &velocity), 1e-14);
        assert!(archive::read(&Lattice::new(Spacing::Two, dimensions, 3, 1.0), &small).is_err());
        assert!(
            archive::read(&Lattice::new(Spacing::GOLDEN, 5 - dimensions, 3, 1.0), &small).is_err()
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded_properties())]
    /// In two dimensions, the enstrophy as well.
    #[test]
    fn advection_moves_energy_and_makes_none(
        spacing in prop::sample::select(vec![Spacing::Two, Spacing::GOLDEN, Spacing::Plastic, Spacing::Root { a: 3, b: 4 }]),
        dimensions in 2..=3usize,
        nodes in 1..9usize,
        seed: u64,
    ) {
        let lattice = Lattice::new(spacing, dimensions, nodes, 1.0);
        let velocity = random_field(&lattice, seed);
        let transfer = lattice.site_products(&velocity, &advection(&lattice, &velocity));
        let sizes: Vec<f64> = transfer.iter().map(|value| value.abs()).collect();
        for order in 0..=3 - dimensions {
            prop_assert!(lattice.moment(&transfer, order).abs() <= 1e-12 * lattice.moment(&sizes, order));
        }
    }
}
