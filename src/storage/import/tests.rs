use std::f64::consts::TAU;
use std::path::Path;

use ndarray::{ArrayD, Dimension};
use proptest::prelude::*;

use super::npy::{Header, MAGIC};
use super::*;
use crate::parallel::share;
use crate::parallel::testing::on_ranks;

fn npy(descr: &str, is_fortran: bool, shape: &[usize], values: &[u8]) -> Vec<u8> {
    let shape: String = shape.iter().map(|count| format!("{count}, ")).collect();
    let order = if is_fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [MAGIC, &[1, 0], &(header.len() as u16).to_le_bytes(), header.as_bytes(), values].concat()
}

/// The block, and the number of bytes that were read for it.
fn block_of(file: &[u8], offset: &[usize], shape: &[usize]) -> (ArrayD<f64>, usize) {
    let mut read = 0;
    let values =
        Header::parse(file, file.len() as u64).unwrap().block(offset, shape, |bytes, from| {
            bytes.copy_from_slice(&file[from..from + bytes.len()]);
            read += bytes.len();
            Ok(())
        });
    (values.unwrap(), read)
}

#[test]
fn each_type_of_number_is_decoded() {
    for (descr, bytes, value) in [
        ("<f8", &(-1.5f64).to_le_bytes()[..], -1.5),
        (">f4", &0.25f32.to_be_bytes(), 0.25),
        (">i2", &(-300i16).to_be_bytes(), -300.0),
        ("<i8", &(-7i64).to_le_bytes(), -7.0),
        ("|u1", &[200], 200.0),
    ] {
        assert_eq!(block_of(&npy(descr, false, &[1], bytes), &[0], &[1]).0[[0]], value);
    }
}

#[test]
fn a_header_that_cannot_be_honoured_is_refused() {
    for (file, fault) in [
        (npy("<c16", false, &[1], &[0; 16]), "in real space"),
        (npy("<f8", false, &[3], &[0; 23]), "too short"),
        (npy("<f8", false, &[1 << 40, 1 << 40], &[]), "too short"),
        (npy("<f8", false, &[0, 4], &[]), "empty"),
        (npy("<f8", false, &[1], &[])[..20].to_vec(), "damaged"),
    ] {
        assert!(Header::parse(&file, file.len() as u64).unwrap_err().contains(fault), "{fault}");
    }
}

#[test]
fn a_part_is_read_without_the_rest() {
    let file = npy("|u1", false, &[5, 16, 16, 16], &[0; 5 << 12]);
    assert_eq!(block_of(&file, &[3, 4, 8, 0], &[1, 4, 8, 16]).1, 4 * 8 * 16);
}

fn sample(line: Line, function: impl Fn(f64) -> f64) -> Vec<f64> {
    let at = |index: usize, shift: f64| {
        function((index as f64 + line.offset + shift) / line.cells as f64)
    };
    let side = if line.is_averaged { 0.5 } else { 0.0 };
    (0..line.count).map(|index| 0.5 * (at(index, -side) + at(index, side))).collect()
}

fn largest_error(
    from: Line,
    to: Line,
    is_periodic: bool,
    given: impl Fn(f64) -> f64,
    kept: impl Fn(f64) -> f64,
) -> f64 {
    let mut results = vec![0.0; to.count];
    Resampler::new(from, to, is_periodic).apply(&sample(from, given), &mut results);
    results.iter().zip(sample(to, kept)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

fn any_line() -> impl Strategy<Value = Line> {
    let locations =
        vec![Location::Faces, Location::HighFaces, Location::Centres, Location::FaceMeans];
    (5..40usize, prop::sample::select(locations))
        .prop_map(|(cells, location)| location.line(cells, true))
}

proptest! {
    #![proptest_config(crate::seeded_properties())]

    #[test]
    fn any_block_of_either_order_holds_its_own_values(
        axes in prop::collection::vec((0..3usize, 1..4usize, 0..3usize), 1..4),
        is_fortran: bool,
    ) {
        let whole: Vec<usize> = axes.iter().map(|(before, count, after)| before + count + after).collect();
        let (offset, shape): (Vec<_>, Vec<_>) = axes.iter().map(|axis| (axis.0, axis.1)).unzip();
        let code = |index: &[usize]| index.iter().fold(0, |code, &at| 10 * code + at as u16);
        let values = ArrayD::from_shape_fn(whole.clone(), |index| code(index.slice()));
        let stored = if is_fortran { values.t() } else { values.view() };
        let bytes: Vec<u8> = stored.iter().flat_map(|value| value.to_le_bytes()).collect();
        let block = block_of(&npy("<u2", is_fortran, &whole, &bytes), &offset, &shape).0;
        prop_assert_eq!(block.shape(), &shape);
        for (index, &value) in block.indexed_iter() {
            prop_assert_eq!(value, f64::from(code(index.slice()) + code(&offset)));
        }
    }

    #[test]
    fn a_ring_keeps_the_waves_that_both_lines_hold_and_aliases_none(from in any_line(), to in any_line()) {
        let highest = ((from.cells - 1) / 2) as f64;
        let long = |x: f64| 1.0 + (TAU * 2.0 * x + 0.3).sin();
        let short = |x: f64| (TAU * highest * x + 1.0).cos();
        let share = f64::from(2.0 * highest <= to.cells as f64);
        let error = largest_error(from, to, true, |x| long(x) + short(x), |x| long(x) + share * short(x));
        prop_assert!(error < 1e-12, "{}", error);
    }

    #[test]
    fn between_ends_a_cubic_is_kept(from in any_line(), to in any_line()) {
        let cubic = |x: f64| x * (x - 0.3) * (x - 1.0);
        prop_assert!(largest_error(from, to, false, cubic, cubic) < 1e-12);
    }
}

#[test]
fn a_resampled_field_has_the_same_bits_on_any_ranks() {
    on_ranks(&[4], |team| {
        let exact = |[x, y, z]: [f64; 3]| (TAU * (x - 2.0 * y)).sin() * z * z;
        let at =
            |index: &[usize]| [index[0] as f64 / 4.0, index[1] as f64 / 6.0, index[2] as f64 / 4.0];
        let stored = ArrayD::from_shape_fn(&[4, 6, 5][..], |index| exact(at(index.slice())));
        let bytes: Vec<u8> = stored.iter().flat_map(|value| value.to_le_bytes()).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, npy("<f8", false, stored.shape(), &bytes)).unwrap();

        let keys = "axes = 'xyz'\nlocation = 'points'\nendpoints = 'z'\nresample = true";
        let (path, import): (&Path, _) = (file.path(), toml::from_str(keys).unwrap());
        let field = Field { path_key: "", path, import_key: "", import: &import, name: "" };
        let read = |team: &Team, y: Range<usize>| {
            let (cells, is_periodic) = ([7, 5, 3], [true, true, false]);
            let target = Target {
                dimensions: 3,
                cells,
                is_periodic,
                location: Location::Faces,
                part: [0..7, y, 0..3],
            };
            field.read(team, &target, None).unwrap()
        };
        let (y, whole) = (share(5, team.size(), team.rank()), read(&Team::solo(), 0..5));
        assert_eq!(read(team, y.clone()), whole.slice(ndarray::s![.., y, ..]));
        for ((k, j, i), value) in whole.indexed_iter() {
            let centre =
                [(i, 7.0), (j, 5.0), (k, 3.0)].map(|(at, cells)| (at as f64 + 0.5) / cells);
            assert!((value - exact(centre)).abs() < 1e-14);
        }
    });
}
