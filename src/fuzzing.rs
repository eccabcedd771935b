//! What `tools/fuzz.sh` feeds with arbitrary bytes: each parser of ours, and what must hold of its
//! result. The tests replay `tests/inputs/PARSER/`, which keeps a seed or two and every find.

use crate::Case;
use crate::case::{self, Expression};
use crate::storage::import::npy::Header;

type Parser = fn(&[u8]);

const PARSERS: [(&str, Parser); 4] =
    [("expression", expression), ("case", case), ("gmsh", gmsh), ("npy", npy)];

fn expression(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    match (Expression::parse(&text), Expression::constant(&text)) {
        (Ok(formula), Ok(value)) => assert_eq!(formula.evaluate([0.3, -2.0, 1e9]), value),
        (Ok(formula), Err(_)) => drop(formula.evaluate([0.3, -2.0, 1e9]).to_string()),
        (Err(message), constant) => assert!(message.starts_with("at ") && constant.is_err()),
    }
}

/// Lines that begin with `#set ` are also applied as `--set`. A resolved case must resolve to
/// itself, or its run could not be resumed.
fn case(bytes: &[u8]) {
    let Ok(text) = case::decode(bytes) else { return };
    let Ok(mut case) = Case::parse(&text) else { return };
    for assignment in text.lines().filter_map(|line| line.strip_prefix("#set ")) {
        let _ = case.set(assignment);
    }
    if let Ok(job) = case.resolve() {
        let again = Case::parse(&job.resolved.to_string()).and_then(|case| case.resolve());
        assert_eq!(again.map(|job| job.resolved), Ok(job.resolved));
    }
}

fn gmsh(bytes: &[u8]) {
    let Ok(mesh) = crate::models::parse_mesh(bytes) else { return };
    assert!(mesh.nodes.as_flattened().iter().all(|coordinate| coordinate.is_finite()));
    assert!(mesh.triangles.as_flattened().iter().all(|&node| node < mesh.nodes.len()));
    assert!(mesh.parts.values().flatten().all(|&edge| edge < mesh.boundary.len()));
}

/// A header that is accepted describes an array that lies within the file.
fn npy(bytes: &[u8]) {
    let Ok(header) = Header::parse(bytes, bytes.len() as u64) else { return };
    let read = |buffer: &mut [u8], from: usize| {
        buffer.copy_from_slice(&bytes[from..][..buffer.len()]);
        Ok(())
    };
    let values = header.block(&vec![0; header.shape.len()], &header.shape, read);
    assert!(values.is_ok_and(|values| values.shape() == header.shape));
}

/// libFuzzer's entry point, for the parser that the variable `PARSER` names.
///
/// # Safety
/// `data` points to `size` bytes.
#[cfg(fuzzing)]
#[unsafe(export_name = "LLVMFuzzerTestOneInput")]
unsafe extern "C" fn feed(data: *const u8, size: usize) -> i32 {
    static CHOSEN: std::sync::LazyLock<Parser> = std::sync::LazyLock::new(|| {
        let name = std::env::var("PARSER").unwrap_or_default();
        PARSERS.iter().find(|parser| parser.0 == name).expect("PARSER names a parser").1
    });
    // SAFETY: the caller's promise.
    CHOSEN(if size == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, size) } });
    0
}

#[test]
fn no_kept_input_breaks_its_parser() {
    for (name, parser) in PARSERS {
        let folder = format!("{}/tests/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
        for file in std::fs::read_dir(folder).unwrap() {
            let path = file.unwrap().path();
            println!("{}", path.display());
            parser(&std::fs::read(path).unwrap());
        }
    }
}
