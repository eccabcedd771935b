//! The same command again always does the right thing, and no run is ever lost.

use std::fs;
use std::process::Command;
use std::time::Duration;

use rustix::process::Signal;

use crate::BUSY_CASE;
use crate::support::{Lab, expect, expect_of, finish, ranks_of, signal};

/// Long enough never to finish, with a checkpoint only when it is told to stop.
pub const ENDLESS: [&str; 4] = [
    "time.steps=1e9",
    "output.snapshots.steps=1e9",
    "output.slices.steps=1e9",
    "output.spectra.steps=50",
];

pub fn checkpoint_step(lab: &Lab, file: &str) -> i64 {
    hdf5::File::open(lab.path(file)).unwrap().attr("step").unwrap().read_scalar().unwrap()
}

/// Extends a stopped run a little, and compares it with an unbroken one.
pub fn assert_resumes(lab: &Lab, output: &str) {
    let steps =
        format!("time.steps={}", checkpoint_step(lab, &format!("{output}/checkpoint.h5")) + 4);
    let settings = [&ENDLESS[..], &[&steps]].concat();
    assert!(lab.run(0, output, &settings).contains("resuming"));
    expect(0, lab.case(0, "unbroken", &settings).arg("--fresh"));
    lab.assert_same("unbroken", output);
}

#[test]
fn twenty_steps_are_ten_and_ten_on_any_rank_counts() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(1, "whole", &[]);
    for (first, second) in [(2, 3), (6, 1), (3, 4)] {
        let output = format!("{first} then {second}");
        lab.run(first, &output, &["time.steps=10"]);
        assert!(lab.run(second, &output, &[]).contains("resuming from step 10"));
        lab.assert_same("whole", &output);
    }
}

#[test]
fn a_reversible_run_with_a_fixed_step_is_extended_in_time() {
    let lab = Lab::builtin("reversible");
    let settings = [
        "grid.cells=[12,10,9]",
        "time.step=0.03",
        "fluid.conserve=enstrophy",
        "output.average_from=0",
    ];
    lab.run(0, "whole", &[&settings[..], &["time.end=0.6"]].concat());
    lab.run(4, "parts", &[&settings[..], &["time.end=0.33"]].concat());
    lab.run(3, "parts", &[&settings[..], &["time.end=0.6"]].concat());
    lab.assert_same("whole", "parts");
}

#[test]
fn a_finished_run_says_so_and_is_left_alone() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "run", &[]);
    let written = || fs::metadata(lab.path("run/series.csv")).unwrap().modified().unwrap();
    let before = written();
    assert!(lab.run(2, "run", &[]).contains("already finished"));
    let messages = lab.run(0, "run", &["time.steps=5"]);
    let reached =
        format!("has reached step {},", lab.table("run/series.csv")["step"].last().unwrap());
    assert!(messages.contains("already finished") && messages.contains(&reached), "{messages}");
    assert!(expect(0, lab.command(0).arg("run/case.toml")).contains("already finished"));
    assert_eq!(written(), before);
}

#[test]
fn a_run_killed_at_any_moment_resumes_to_the_same_bits() {
    let lab = Lab::new(BUSY_CASE);
    let settings = ["time.steps=100", "output.checkpoints.steps=2"];
    lab.run(0, "whole", &settings);
    // Each run is killed as one of these appears, or some milliseconds after.
    let moments = [
        "case.toml.partial",
        "checkpoint.h5.partial",
        "spectra.h5.partial",
        "checkpoint.h5.partial",
        "snapshots.xdmf.partial",
    ];
    let mut interrupted = 0;
    for (turn, moment) in moments.into_iter().cycle().take(10).enumerate() {
        let sign = lab.path(&format!("killed/{moment}"));
        let _ = fs::remove_file(&sign);
        let mut job = lab.case(1 + turn % 3, "killed", &settings).spawn().unwrap();
        while !sign.exists() && job.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(100));
        }
        std::thread::sleep(Duration::from_millis(if turn < 5 { 0 } else { 7 * turn as u64 }));
        signal(Signal::KILL, &ranks_of(&job));
        interrupted += usize::from(!finish(job).status.success());
    }
    assert!(interrupted >= 4, "only {interrupted} runs were killed in time");
    lab.run(4, "killed", &settings);
    lab.assert_same("whole", "killed");
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_previous_one() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "whole", &[]);
    type Damage = fn(&mut Vec<u8>, usize);
    let damages: [(&str, &str, Damage); 5] = [
        ("one bit", "velocity/y", |bytes, data| bytes[data + 1000] ^= 1),
        ("a mode", "modes/y", |bytes, data| bytes[data + 1000] ^= 1),
        ("a count", "noise/draws", |bytes, data| bytes[data] ^= 1),
        ("its tail", "velocity/y", |bytes, _| bytes.truncate(bytes.len() / 2)),
        ("its head", "velocity/y", |bytes, _| bytes[..600].fill(0)),
    ];
    for (name, dataset, damage) in damages {
        lab.run(0, name, &["time.steps=14", "output.checkpoints.steps=5"]);
        let path = lab.path(&format!("{name}/checkpoint.h5"));
        let data = hdf5::File::open(&path).unwrap().dataset(dataset).unwrap().offset().unwrap();
        let mut bytes = fs::read(&path).unwrap();
        damage(&mut bytes, data as usize);
        fs::write(&path, bytes).unwrap();
        let messages = lab.run(3, name, &[]);
        assert!(
            messages.contains("previous checkpoint") && messages.contains("resuming from step 10"),
            "{messages}"
        );
        lab.assert_same("whole", name);
    }
    for file in ["checkpoint.h5", "checkpoint.previous.h5"] {
        fs::write(lab.path("whole").join(file), "rubbish").unwrap();
    }
    assert!(expect(1, &mut lab.case(2, "whole", &[])).contains("--fresh"));
    assert_eq!(lab.table("whole/series.csv")["step"].last(), Some(&20.0));
}

#[test]
fn a_blow_up_stops_every_rank_and_spares_the_checkpoint() {
    let lab = Lab::builtin("taylor-green");
    let settings = [
        "grid.cells=[12,12,12]",
        "time.step=1.5",
        "time.steps=1e6",
        "output.checkpoints.steps=1",
        "output.series.steps=1e6",
    ];
    let messages = expect(1, &mut lab.case(3, "run", &settings));
    assert_eq!(messages.matches("smaller time step").count(), 1, "{messages}");
    assert!((1..100).contains(&checkpoint_step(&lab, "run/checkpoint.h5")));
    assert!(lab.dataset("run/checkpoint.h5", "velocity/x").iter().all(|speed| speed.abs() < 10.0));
}

#[test]
fn a_full_disk_is_a_clear_error_and_the_old_checkpoint_stays_whole() {
    let lab = Lab::builtin("taylor-green");
    let settings = ["grid.cells=[64,64,64]", "time.steps=2"];
    lab.run(0, "run", &settings);
    let before = fs::read(lab.path("run/checkpoint.h5")).unwrap();
    for ranks in [1, 2] {
        // A limit on a file's size, of 5 or 10 MB by the shell, stands in for the disk.
        let mut command = lab.limited(ranks, "-f 10000");
        command.args(["run/case.toml", "--set", "time.steps=4"]);
        let messages = expect(1, command.env("FHD_SHARED_MEMORY", "off"));
        assert!(
            messages.contains("cannot write run/checkpoint.h5")
                && messages.contains("Free some space"),
            "{messages}"
        );
        assert!(
            fs::read(lab.path("run/checkpoint.h5")).unwrap() == before
                && !lab.path("run/checkpoint.h5.partial").exists()
        );
    }
    assert!(lab.run(0, "run", &[settings[0], "time.steps=4"]).contains("resuming from step 2"));
}

#[test]
fn an_unwritable_directory_is_a_clear_error() {
    let messages = expect(1, &mut Lab::new(BUSY_CASE).case(2, "case.toml/inside", &[]));
    assert_eq!(messages.matches("cannot write case.toml/inside").count(), 1, "{messages}");
}

#[test]
fn a_changed_parameter_is_refused_and_the_advice_works() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "run", &["time.steps=3"]);
    let messages = expect(2, &mut lab.case(2, "run", &["fluid.viscosity=0.03"]));
    assert!(messages.contains("fluid.viscosity: was 0.02, now 0.03"), "{messages}");
    let advice = messages.lines().find(|line| line.contains("initial.kind=checkpoint")).unwrap();
    expect(
        0,
        lab.command(0)
            .args(["case.toml", "--set", "fluid.viscosity=0.03"])
            .args(advice.split_whitespace()),
    );
    assert_eq!(
        lab.table("NEW_DIRECTORY/series.csv")["energy"][0],
        lab.table("run/series.csv")["energy"][1]
    );
}

#[test]
fn a_live_run_keeps_its_directory_and_a_reader_hinders_nobody() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "run", &[&ENDLESS[..], &["time.steps=3"]].concat());
    // With the exclusive lock of a program that has opened them for writing.
    let readers =
        ["run/checkpoint.h5", "run/spectra.h5"].map(|name| fs::File::open(lab.path(name)).unwrap());
    readers.iter().for_each(|file| file.lock().unwrap());
    let first = lab.case(0, "run", &ENDLESS).spawn().unwrap();
    lab.wait_for("run/.claim");
    assert!(
        expect(2, lab.case(2, "run", &ENDLESS).arg("--fresh")).contains("in use by another run")
    );
    fs::write(lab.path("run/STOP"), "").unwrap();
    let messages = expect_of(75, first);
    assert!(
        messages.contains("resuming from step 3") && messages.contains("the STOP file"),
        "{messages}"
    );
    assert!(!lab.path("run/STOP").exists());
    assert_resumes(&lab, "run");
}

#[test]
fn a_signal_to_any_one_rank_stops_all_with_a_checkpoint() {
    let lab = Lab::new(BUSY_CASE);
    for (rank, which) in [Signal::USR1, Signal::TERM, Signal::INT].into_iter().enumerate() {
        let job = lab.case(3, &rank.to_string(), &ENDLESS).spawn().unwrap();
        lab.wait_for(&format!("{rank}/series.csv"));
        signal(which, &ranks_of(&job)[rank..=rank]);
        assert!(expect_of(75, job).contains("a signal"));
        assert_resumes(&lab, &rank.to_string());
    }
}

#[test]
fn a_wall_time_limit_stops_the_run_whether_given_or_learnt_from_slurm() {
    let lab = Lab::new(BUSY_CASE);
    let soon = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs() + 2;
    let mut exported = lab.case(2, "exported", &ENDLESS);
    exported.env("SLURM_JOB_END_TIME", soon.to_string());
    fs::write(lab.path("squeue"), "#!/bin/sh\necho 0:01\n").unwrap();
    Command::new("chmod").arg("+x").arg(lab.path("squeue")).status().unwrap();
    let mut asked = lab.case(0, "asked", &ENDLESS);
    asked
        .env("SLURM_JOB_ID", "1")
        .env("PATH", format!("{}:{}", lab.path("").display(), std::env::var("PATH").unwrap()));
    let given = lab.case(0, "given", &[&ENDLESS[..], &["time.wall_minutes=0.01"]].concat());
    for (output, mut command) in [("exported", exported), ("asked", asked), ("given", given)] {
        assert!(expect(75, &mut command).contains("wall-time limit"));
        assert_resumes(&lab, output);
    }
}

#[test]
fn fresh_removes_only_what_a_run_wrote() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, ".", &[]);
    fs::write(lab.path("snapshots/notes.txt"), "mine").unwrap();
    expect(0, lab.case(0, ".", &["time.steps=2", "seed=2"]).arg("--fresh"));
    assert_eq!(
        (lab.text("case.toml"), lab.text("snapshots/notes.txt")),
        (BUSY_CASE.into(), "mine".into())
    );
    assert!(
        lab.path("case.resolved.toml").exists()
            && !lab.path("snapshots/step-000000020.h5").exists()
    );

    let from_itself = ["initial={kind='checkpoint',path='.'}"];
    assert!(
        expect(2, lab.case(0, ".", &from_itself).arg("--fresh")).contains("--fresh would remove")
    );
    fs::create_dir(lab.path("theirs")).unwrap();
    fs::write(lab.path("theirs/series.csv"), "precious").unwrap();
    assert!(expect(2, lab.case(0, "theirs", &[]).arg("--fresh")).contains("not written by a run"));
    assert_eq!(lab.text("theirs/series.csv"), "precious");
}
