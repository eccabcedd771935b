//! The same idea has the same key, column and message in every model.

use crate::formats::{MODELS, with_fixture};
use crate::support::{Lab, expect};

/// The message of `check` about one setting, from after the key.
fn refusal(lab: &Lab, setting: &str, key: &str) -> String {
    let messages = expect(2, lab.command(0).args(["check", "case.toml", "--set", setting]));
    let message = messages.strip_prefix(&format!("error: {key}: "));
    message.unwrap_or_else(|| panic!("{setting}: {messages}")).split(" (").next().unwrap().into()
}

#[test]
fn a_start_that_lacks_its_path_or_has_a_stray_one_is_refused_in_the_same_words() {
    for model in MODELS {
        let lab = with_fixture(model);
        for kind in ["file", "checkpoint"] {
            let message = refusal(&lab, &format!("initial.kind={kind}"), "initial.path");
            assert_eq!(message.trim(), format!("is needed for initial.kind = \"{kind}\". Add it"));
        }
        let kind = if model == "leith" { "thermal" } else { "rest" };
        let message = refusal(&lab, &format!("initial={{kind='{kind}',path='x'}}"), "initial.path");
        assert!(message.starts_with("is only for initial.kind = \"file\" or \"checkpoint\""));
    }
}

#[test]
fn a_record_that_a_model_lacks_is_refused_before_the_run() {
    for (model, lacks) in [
        ("burgers", &["slices"][..]),
        ("log-lattice", &["slices"]),
        ("leith", &["snapshots", "slices"]),
        ("power-law-stokes", &["spectra", "slices"]),
    ] {
        for key in lacks.iter().map(|record| format!("output.{record}")) {
            let message = refusal(&with_fixture(model), &format!("{key}.steps=1"), &key);
            assert_eq!(message.trim(), "this model has none. Remove the key");
        }
    }
}

#[test]
fn the_advice_on_a_changed_case_starts_a_branch_from_the_stored_state() {
    for model in MODELS {
        let lab = with_fixture(model);
        let message = expect(2, &mut lab.case(0, "stored", &["seed=2"]));
        let advice = message.lines().last().unwrap().replace('"', "");
        let mut branch = lab.command(0);
        expect(0, branch.args(["case.toml", "--set", "seed=2"]).args(advice.split_whitespace()));
        let [parent, branch] =
            ["stored", "NEW_DIRECTORY"].map(|run| lab.table(&format!("{run}/series.csv")));
        // At constant energy, only another column tells one state from the next.
        let column = if parent.contains_key("enstrophy") { "enstrophy" } else { "energy" };
        let (first, last) = (parent[column][0], parent[column][parent[column].len() - 1]);
        assert!((first / last - 1.0).abs() > 1e-6, "{model}");
        assert!((branch[column][0] / last - 1.0).abs() < 1e-12, "{model}");
    }
}

#[test]
fn an_altered_checkpoint_starts_a_run_only_as_a_plain_file() {
    for model in MODELS {
        let lab = with_fixture(model);
        let file = hdf5::File::open_rw(lab.path("stored/checkpoint.h5")).unwrap();
        let names: &[&str] = match model {
            "leith" => &["spectrum"],
            "power-law-stokes" => &["velocity"],
            "burgers" => &["velocity/x"],
            "log-lattice" => &["velocity/x", "velocity/y"],
            _ => &["velocity/x", "velocity/y", "velocity/z"],
        };
        for dataset in names.iter().map(|name| file.dataset(name).unwrap()) {
            dataset.write(&(2.0 * dataset.read_dyn::<f64>().unwrap())).unwrap();
        }
        file.close().unwrap();

        let start = |kind: &str| format!("initial={{kind='{kind}',path='stored'}}");
        let message = expect(2, &mut lab.case(0, "run", &[&start("checkpoint")]));
        assert!(message.contains("fails its checksum. Use a whole checkpoint"), "{message}");
        lab.run(0, "run", &[&start("file")]);
        let energy = |run: &str| lab.table(&format!("{run}/series.csv"))["energy"].clone();
        let growth = energy("run")[0] / energy("stored").last().unwrap();
        assert!((growth - if model == "leith" { 2.0 } else { 4.0 }).abs() < 1e-12, "{model}");
    }
}

#[test]
fn the_forcing_is_switched_off_by_its_kind() {
    for (model, zero) in [
        ("navier-stokes", "forcing.variance=0"),
        ("log-lattice", "forcing.amplitude=0"),
        ("leith", "forcing.power=0"),
        ("power-law-stokes", "forcing.force=[0,0]"),
    ] {
        let lab = with_fixture(model);
        let series = |output: &str, setting: &str| {
            lab.run(0, output, &[setting]);
            lab.table(&format!("{output}/series.csv"))
        };
        let unforced = series("none", "forcing.kind=none");
        assert_eq!(unforced, series("zero", zero), "{model}");
        assert_eq!(unforced, series("bare", "forcing={kind='none'}"), "{model}");
        assert_ne!(unforced, series("forced", "seed=1"), "{model}");
    }
}

#[test]
fn a_leith_start_from_other_wavenumbers_is_refused() {
    let lab = with_fixture("leith");
    let settings = ["initial={kind='checkpoint',path='stored'}", "wavenumbers.cells=13"];
    assert!(expect(2, &mut lab.case(0, "run", &settings)).contains("holds other wavenumbers"));
}
