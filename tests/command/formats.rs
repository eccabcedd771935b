//! Runs stored in each format version go on in this one.
//!
//! `tests/fixtures/format-N/MODEL` is a four-step run, written when that format was current. Never
//! regenerate one: add a folder for the new format instead.

use std::fs;
use std::path::Path;

use crate::support::{Lab, expect};

pub const MODELS: [&str; 5] =
    ["navier-stokes", "burgers", "log-lattice", "leith", "power-law-stokes"];

/// With the fixture in `stored`, and its case as the lab's.
pub fn with_fixture(model: &str) -> Lab {
    with_stored(&format!("format-1/{model}"))
}

fn with_stored(name: &str) -> Lab {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
    let lab = Lab::new(&fs::read_to_string(fixture.join("case.toml")).unwrap());
    fs::create_dir(lab.path("stored")).unwrap();
    for file in fixture.read_dir().unwrap().map(Result::unwrap) {
        fs::copy(file.path(), lab.path("stored").join(file.file_name())).unwrap();
    }
    lab
}

#[test]
fn every_model_resumes_from_every_format() {
    let first = MODELS.map(|model| format!("format-1/{model}"));
    // Format 2 adds the state of the banded solver, and has those of walls and the spectral scheme.
    let second = ["navier-stokes", "walls", "spectral"].map(|name| format!("format-2/{name}"));
    // Format 3 adds the datasets that label the others.
    let third = ["navier-stokes", "walls"].map(|name| format!("format-3/{name}"));
    for model in first.into_iter().chain(second).chain(third) {
        let lab = with_stored(&model);
        assert!(
            lab.run(2, "stored", &["time.steps=8"]).contains("resuming from step 4"),
            "{model}"
        );
        lab.run(0, "unbroken", &["time.steps=8"]);
        let [stored, unbroken] =
            ["stored", "unbroken"].map(|run| lab.table(&format!("{run}/series.csv")));
        assert_eq!(stored["step"], [0.0, 2.0, 4.0, 6.0, 8.0]);
        // Another machine's sines and exponentials may differ in the last bit.
        let particles = "drops_mean_square_displacement";
        for name in
            ["time", "energy", particles].into_iter().filter(|&name| unbroken.contains_key(name))
        {
            for (stored, unbroken) in stored[name].iter().zip(&unbroken[name]) {
                assert!((stored - unbroken).abs() <= 1e-9 * unbroken.abs(), "{model}: {name}");
            }
        }
    }
}

#[test]
fn a_later_format_is_refused_and_left_alone() {
    let lab = with_fixture("navier-stokes");
    let file = hdf5::File::open_rw(lab.path("stored/checkpoint.h5")).unwrap();
    file.attr("format_version").unwrap().write_scalar(&99).unwrap();
    file.close().unwrap();
    assert!(expect(2, &mut lab.case(0, "stored", &["time.steps=8"])).contains("Upgrade fhd-mpi"));
    assert!(lab.path("stored/checkpoint.h5").exists());
}
