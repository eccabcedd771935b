use ndarray::{ArrayD, IxDyn};
use proptest::prelude::*;

use super::*;
use crate::parallel::testing::on_ranks;
use crate::parallel::{Team, share};

#[test]
fn blocks_from_uneven_and_empty_ranks_make_one_dataset() {
    on_ranks(&[1, 3, 6], |team| {
        let folder = tempfile::tempdir().unwrap();
        let path = team.broadcast_text(folder.path().join("a b.h5").to_str().unwrap());
        let rows = share(4, team.size(), team.rank());
        let value = |i: usize, j: usize, k: usize| (100 * i + 10 * j + k) as f64;
        let block = ArrayD::from_shape_fn(IxDyn(&[2, rows.len(), 3]), |at| {
            value(at[0], rows.start + at[1], at[2])
        });
        let mut writer = Writer::create(team, path.as_ref()).unwrap();
        writer.blocks("group/field", &[2, 4, 3], &[0, rows.start, 0], block.view()).unwrap();
        writer.text("note", "µ").unwrap();
        writer.list::<f64>("empty", &[]).unwrap();
        writer.commit().unwrap();

        let reader = Reader::open(path.as_ref()).unwrap();
        reader.verify(team).unwrap();
        let whole = ArrayD::from_shape_fn(IxDyn(&[2, 4, 3]), |at| value(at[0], at[1], at[2]));
        assert_eq!(reader.block::<f64>("group/field", &[0; 3], &[2, 4, 3]).unwrap(), whole);
        assert_eq!(reader.text("note").unwrap(), "µ");
        team.barrier();
    });
}

#[test]
fn over_two_gibibytes_on_one_rank_write_and_read_back() {
    on_ranks(&[2], |team| {
        let folder = tempfile::tempdir().unwrap();
        let path = team.broadcast_text(folder.path().join("large.h5").to_str().unwrap());
        let (first, planes) = if team.is_root() { (0, 257) } else { (257, 1) };
        let count = 1 << 20;
        let values: Vec<f64> =
            (first * count..(first + planes) * count).map(|at| at as f64).collect();
        let block = ArrayD::from_shape_vec(IxDyn(&[planes, count]), values).unwrap();
        let mut writer = Writer::create(team, path.as_ref()).unwrap();
        writer.blocks("field", &[258, count], &[first, 0], block.view()).unwrap();
        writer.commit().unwrap();
        let reader = Reader::open(path.as_ref()).unwrap();
        assert!(reader.block::<f64>("field", &[first, 0], &[planes, count]).unwrap() == block);
        team.barrier();
    });
}

#[test]
fn positions_past_32_bits_count_in_the_checksum() {
    let one = ArrayD::from_elem(IxDyn(&[1, 1, 1]), 1.0);
    let flat = ArrayD::from_elem(IxDyn(&[1]), 1.0);
    let last = checksum::of_block(&[4096; 3], &[4095; 3], &one.view());
    assert_eq!(last, checksum::of_block(&[1 << 36], &[(1 << 36) - 1], &flat.view()));
    assert_ne!(last, checksum::of_block(&[4096; 3], &[255, 4095, 4095], &one.view()));
}

#[test]
fn an_abandoned_file_leaves_the_old_one_and_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file.h5");
    std::fs::write(&path, "old").unwrap();
    Writer::create(&Team::solo(), &path).unwrap().list("values", &[1.0]).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn names_stay_text_in_xml_and_csv() {
    let mesh = xdmf::Mesh::Uniform { cells: [1; 3], origin: [0.0; 3], spacing: [1.0; 3] };
    let grid = xdmf::Scene { mesh, fields: vec!["\"<&>".into()], bytes: 8 }.describe("f.h5", 0.0);
    assert!(grid.contains(r#"Name="&quot;&lt;&amp;&gt;""#));
    assert_eq!(Table::label("=1+1"), "'=1+1");
}

proptest! {
    #![proptest_config(crate::seeded_properties())]
    #[test]
    fn pieces_cover_their_block(shape in prop::collection::vec(1..6usize, 1..4), most in 1..20usize) {
        let count: usize = shape.iter().product();
        let block = ArrayD::from_shape_vec(shape.clone(), (0..count as u64).collect()).unwrap();
        let origin = vec![0; shape.len()];
        let pieces = writer::pieces(&origin, block.view(), most);
        prop_assert!(pieces.iter().all(|(_, piece)| piece.len() <= most));
        let sums = pieces.iter().map(|(offset, piece)| checksum::of_block(&shape, offset, piece));
        prop_assert_eq!(sums.fold(0, u64::wrapping_add), checksum::of_block(&shape, &origin, &block.view()));
    }

    #[test]
    fn numbers_read_back_exactly(value: f64) {
        prop_assert_eq!(Table::number(value).parse::<f64>().unwrap().to_bits(), value.to_bits());
    }
}
