use ndarray::{ArrayD, IxDyn};
use proptest::prelude::*;

use super::block::Block;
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
    let of = |whole: &[usize], offset: &[usize]| {
        checksum::of_block(Block { whole, offset, shape: &vec![1; whole.len()] }, &[1.0])
    };
    assert_eq!(of(&[4096; 3], &[4095; 3]), of(&[1 << 36], &[(1 << 36) - 1]));
    assert_ne!(of(&[4096; 3], &[4095; 3]), of(&[4096; 3], &[255, 4095, 4095]));
}

#[test]
fn pencils_pass_through_any_agents_and_pieces_and_come_back_as_slabs() {
    on_ranks(&[4], |team| {
        let folder = tempfile::tempdir().unwrap();
        let path = team.broadcast_text(folder.path().join("file.h5").to_str().unwrap());
        let whole = ArrayD::from_shape_vec(IxDyn(&[7, 9, 400_000 / 9]), (0..7 * 399_996).collect());
        let whole: ArrayD<u64> = whole.unwrap();
        let (z, y) = (share(7, 2, team.rank() / 2), share(9, 2, team.rank() % 2));
        let pencil = whole.slice(ndarray::s![z.clone(), y.clone(), ..]).into_dyn();
        let y_slab = share(9, 4, team.rank());
        let slab = whole.slice(ndarray::s![.., y_slab.clone(), ..]).into_dyn();
        for hints in ["", "cb_nodes=3,cb_buffer_size=1000001", "cb_nodes=1,striping_unit=4000000"] {
            let mut writer =
                Writer::with_hints(team, path.as_ref(), Hints::parse(hints).unwrap()).unwrap();
            writer.text("odd", "abc").unwrap();
            writer.blocks("field", whole.shape(), &[z.start, y.start, 0], pencil.view()).unwrap();
            writer.commit().unwrap();
            let reader = Reader::open(path.as_ref()).unwrap().checking();
            let read = reader.blocks::<u64>(team, "field", &[0, y_slab.start, 0], slab.shape());
            assert!(read.unwrap() == slab, "{hints}");
            assert!(reader.blocks::<u64>(team, "field", &[1, 0, 0], &[7, 1, 1]).is_err());
        }
    });
}

#[test]
fn a_malformed_hint_is_refused() {
    for text in ["striping_factor", "cb_nodes=0", "striping_unit=16M", "=1"] {
        assert!(Hints::parse(text).unwrap_err().to_string().contains(text));
    }
    let hints = Hints::parse("striping_factor = 48, romio_ds_write=disable,").unwrap();
    assert_eq!([8, 256, 16384].map(|ranks| hints.agents(ranks)), [8, 48, 144]);
}

/// What this thread has written so far, in bytes.
fn bytes_written() -> usize {
    let counts = std::fs::read_to_string("/proc/thread-self/io").unwrap();
    counts.lines().find_map(|line| line.strip_prefix("wchar: ")?.parse().ok()).unwrap()
}

#[test]
fn a_growing_file_is_always_whole_spares_its_readers_and_costs_what_is_added() {
    const WIDTH: usize = 2000;
    const ROWS: usize = 150;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file.h5");
    let legend = Legend::new(&["axes.time.from = 'time'\ncurves = { time = ['time', 'T', ''], step = ['time', '1', ''] }"], None).into();
    let (mut file, before) = (GrowingFile::after(&path, 0, &legend).unwrap(), bytes_written());
    let mut held = None;
    for row in 0..ROWS {
        let (step, curve) = ([row as i64], ArrayD::from_elem(IxDyn(&[1, WIDTH]), row as f64));
        let time = [0.5 * row as f64];
        let new = Rows {
            integers: vec![("step", ndarray::aview1(&step).into_dyn())],
            numbers: vec![
                ("time", ndarray::aview1(&time).into_dyn()),
                ("group/curve", curve.view()),
            ],
            fixed: vec![("axis", ndarray::aview1(&[0.5]).into_dyn())],
        };
        if row + 1 < ROWS { file.append(&new) } else { file.close(&new) }.unwrap();
        let reader = Reader::open(&path).unwrap();
        reader.verify(&Team::solo()).unwrap();
        let column = reader.block::<f64>("group/curve", &[0, WIDTH - 1], &[row + 1, 1]).unwrap();
        assert!(column.into_iter().eq((0..=row).map(|row| row as f64)));
        assert_eq!(reader.list::<f64>("group/time").unwrap(), reader.list::<f64>("time").unwrap());
        assert_eq!(reader.names().unwrap(), ["axis", "group/curve", "step", "time"]);
        if row == 9 {
            let reader = std::fs::File::open(&path).unwrap();
            reader.lock_shared().unwrap();
            held = Some((reader, std::fs::read(&path).unwrap()));
        }
    }
    // Rewriting the file each time would cost 75 times its size.
    assert!(bytes_written() - before < 8 * (8 * WIDTH * ROWS));
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    let (mut reader, seen) = held.unwrap();
    let mut now = Vec::new();
    std::io::Read::read_to_end(&mut reader, &mut now).unwrap();
    assert!(now == seen);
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
    fn a_blocks_runs_in_a_piece_are_its_elements_there(
        axes in prop::collection::vec([0..3usize, 0..4, 0..3], 1..4),
        ends in [0.0..=1.0, 0.0..=1.0f64],
    ) {
        let (offset, shape): (Vec<_>, Vec<_>) = axes.iter().map(|axis| (axis[0], axis[1])).unzip();
        let whole: Vec<usize> = axes.iter().map(|axis| axis.iter().sum()).collect();
        let count: usize = whole.iter().product();
        let [a, b] = ends.map(|end| (end * count as f64).round() as usize);
        let (piece, block) = (a.min(b)..a.max(b), Block { whole: &whole, offset: &offset, shape: &shape });
        let positions = ArrayD::from_shape_vec(whole.clone(), (0..count).collect()).unwrap();
        let own = positions.slice_each_axis(|of| (offset[of.axis.0]..offset[of.axis.0] + shape[of.axis.0]).into());
        let expected: Vec<_> = own.iter().copied().enumerate().filter(|(_, at)| piece.contains(at)).collect();
        let found: Vec<_> = block.runs(block.part(&piece)).flat_map(|(at, run)| run.zip(at..)).collect();
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn numbers_read_back_exactly(value: f64) {
        prop_assert_eq!(Table::number(value).parse::<f64>().unwrap().to_bits(), value.to_bits());
    }
}
