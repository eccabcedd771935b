//! Ensembles that keep only a summary.

use std::fs;

use rustix::process::Signal;

use crate::BUSY_CASE;
use crate::formats::{MODELS, with_fixture};
use crate::support::{Lab, expect, expect_of, finish, ranks_of, signal};

const SUMMARY: &str = "ensemble.keep=summary";
const BURGERS: &str = r#"
model = "burgers"
grid = { cells = [32], length = [32] }
fluid = { viscosity = 1, advection = 2, temperature = 1 }
initial.kind = "thermal"
time = { step = 0.05, steps = 40 }
output.spectra.steps = 10
ensemble = { members = 30000, keep = "summary" }
"#;

/// Asserts that a summary has the means of an ensemble that kept its members, to the bit.
fn assert_same_means(lab: &Lab, summary: &str, members: &str) {
    for own in ["members.csv", "tally.h5"] {
        fs::remove_file(lab.path(summary).join(own)).unwrap();
    }
    for own in ["members", "mean", "std"].map(|name| lab.path(members).join(name)) {
        let _ = fs::remove_dir_all(own);
    }
    lab.assert_same(summary, members);
}

#[test]
fn every_model_has_the_means_that_its_members_files_would_give() {
    for model in MODELS {
        let lab = with_fixture(model);
        lab.run(0, "members", &["ensemble.members=3"]);
        lab.run(2, "summary", &["ensemble.members=3", SUMMARY]);
        assert_same_means(&lab, "summary", "members");
    }
}

#[test]
fn teams_of_several_ranks_table_each_members_last_values_and_averages() {
    let lab = Lab::new(BUSY_CASE);
    let ensemble = "ensemble={members=3,first_member=5,ranks_per_member=2}";
    lab.run(0, "members", &[ensemble]);
    assert!(lab.run(5, "summary", &[ensemble, SUMMARY]).contains("takes no snapshots"));
    let table = lab.table("summary/members.csv");
    assert_eq!(table["member"], [5.0, 6.0, 7.0]);
    for (name, column) in lab.table("members/members/0006/series.csv") {
        assert_eq!(Some(&table[&name][1]), column.last(), "{name}");
    }
    for (part, column) in lab.table("members/members/0007/averages.csv") {
        assert!(part == "quantity" || table[&format!("energy_{part}")][2] == column[0], "{part}");
    }
    assert_same_means(&lab, "summary", "members");
}

#[test]
fn a_summary_grows_and_survives_kills_and_signals_on_any_rank_count() {
    let lab = Lab::new(BURGERS);
    lab.run(0, "whole", &[]);
    assert_eq!(lab.path("whole").read_dir().unwrap().count(), 7);
    lab.run(3, "parts", &["ensemble.members=100"]);
    for (ranks, which) in [(2, Signal::USR1), (1, Signal::KILL)] {
        let length = || fs::metadata(lab.path("parts/members.csv")).unwrap().len();
        let (before, mut job) = (length(), lab.case(ranks, "parts", &[]).spawn().unwrap());
        while length() <= before && job.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        signal(which, &ranks_of(&job)[ranks - 1..]);
        if which == Signal::USR1 {
            expect_of(75, job);
        } else {
            assert!(!finish(job).status.success());
        }
    }
    lab.run(3, "parts", &[]);
    lab.assert_same("whole", "parts");
    assert!(lab.run(0, "parts", &[]).contains("already finished"));

    let refusal = |setting: &str| expect(2, &mut lab.case(0, "parts", &[setting]));
    assert!(refusal("time.steps=50").contains("time.steps: was 40, now 50"));
    assert!(refusal("ensemble.keep=members").contains("ensemble.keep"));
    fs::write(lab.path("parts/members.csv"), "member\n").unwrap();
    assert!(expect(1, &mut lab.case(0, "parts", &[])).contains("has lost some of its lines"));
    expect(0, lab.case(0, "parts", &["ensemble={}"]).arg("--fresh"));
    assert!(!lab.path("parts/members.csv").exists() && !lab.path("parts/tally.h5").exists());
}

#[test]
fn a_sweep_of_summaries_lists_the_members_that_fail() {
    let lab = Lab::new(BURGERS);
    let settings = ["ensemble.members=3", "sweep={fluid.temperature=[1e12,1]}"];
    for ranks in [4, 0] {
        assert!(expect(1, &mut lab.case(ranks, "sweep", &settings)).contains("3 of 6 runs failed"));
        let failures = lab.text("sweep/points/000/failure.txt");
        assert!(failures.lines().count() == 3 && failures.contains("member 2: after step"));
    }
    let means = &lab.table("sweep/sweep.csv")["energy_mean"];
    lab.run(0, "alone", &settings[..1]);
    lab.assert_same("alone", "sweep/points/001");
    assert!(means[0].is_nan() && means[1] == lab.table("alone/averages.csv")["mean"][0]);
}
