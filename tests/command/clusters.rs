//! What a cluster does to a job: its launchers, limits and preemptions.

use std::fs;

use rustix::process::Signal;

use crate::BUSY_CASE;
use crate::restart::{ENDLESS, assert_resumes, checkpoint_step};
use crate::support::{Lab, expect, expect_of, ranks_of, signal};

const SHORT: [&str; 1] = ["time.steps=1"];

#[test]
fn tasks_that_mpi_does_not_join_are_refused_before_they_touch_anything() {
    let lab = Lab::new(BUSY_CASE);
    let task = |number: &str| {
        let mut command = lab.case(0, "run", &SHORT);
        command.envs([("SLURM_STEP_NUM_TASKS", "256"), ("SLURM_PROCID", number)]);
        command
    };
    let messages = expect(2, &mut task("0"));
    assert!(messages.contains("256 tasks") && messages.contains("--mpi=pmix"), "{messages}");
    assert_eq!(expect(2, &mut task("17")), "");
    // What the launcher of the other family of MPI leaves.
    let is_open_mpi = messages.contains("Open MPI v");
    let size = if is_open_mpi { "PMI_SIZE" } else { "OMPI_COMM_WORLD_SIZE" };
    assert!(expect(2, lab.case(0, "run", &SHORT).env(size, "4")).contains("the mpirun that came"));
    assert!(!lab.path("run").exists());
    expect(0, task("17").env("FHD_LAUNCH", "separate"));
}

#[test]
fn one_rank_runs_inside_an_allocation_of_many() {
    let lab = Lab::new(BUSY_CASE);
    let allocation = [("SLURM_NTASKS", "256"), ("SLURM_PROCID", "0")];
    expect(0, lab.case(0, "from the script", &SHORT).envs(allocation));
    let step = [("SLURM_STEP_ID", "0"), ("SLURM_STEP_NUM_TASKS", "1")];
    expect(0, lab.case(0, "as a step", &SHORT).envs(allocation).envs(step));
    expect(0, lab.case(1, "by mpirun", &SHORT).env("SLURM_STEP_NUM_TASKS", "2"));
}

#[test]
fn a_case_beyond_the_limit_on_a_process_is_refused() {
    let lab = Lab::builtin("case1");
    for flag in ["-v", "-d"] {
        let messages = expect(2, lab.limited(1, &format!("{flag} 2000000")).arg("case.toml"));
        assert!(messages.contains(&format!("`ulimit {flag}` leaves")), "{messages}");
    }
    // Each rank's own part fits, but not the store that all of them map.
    let messages = expect(2, lab.limited(4, "-v 3000000").arg("case.toml"));
    assert!(messages.contains("`ulimit -v` leaves"), "{messages}");
}

#[test]
fn a_signal_reaches_other_teams_and_idle_ranks_without_a_file_that_a_kill_could_leave() {
    let lab = Lab::new(BUSY_CASE);
    let settings = [&ENDLESS[..], &["ensemble={members=2,ranks_per_member=1}"]].concat();
    for rank in [1, 2] {
        let mut job = lab.case(3, "run", &settings).arg("--fresh").spawn().unwrap();
        lab.wait_for("run/.claim");
        signal(Signal::TERM, &ranks_of(&job)[rank..=rank]);
        while job.try_wait().unwrap().is_none() {
            assert!(!lab.path("run/STOP").exists());
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        assert!(expect_of(75, job).contains("a signal"));
    }
}

#[test]
fn a_guess_at_a_checkpoints_time_is_tried_before_it_stops_a_job() {
    let lab = Lab::new(BUSY_CASE);
    let settings = [&ENDLESS[..], &["time.wall_minutes=30"]].concat();
    lab.run(0, "run", &[&settings[..], &["time.steps=3"]].concat());
    let case = lab.text("run/case.toml");
    let (heading, rest) = case.split_once('\n').unwrap();
    let slow = format!("{heading}\n# The last checkpoint took 1000.0 s.\n{rest}");
    fs::write(lab.path("run/case.toml"), slow).unwrap();
    lab.run(2, "run", &[&settings[..], &["time.steps=9"]].concat());
    assert_eq!(checkpoint_step(&lab, "run/checkpoint.previous.h5"), 4);
    assert_resumes(&lab, "run");
}

#[test]
fn the_summary_of_an_ensemble_stops_when_asked_and_the_next_job_ends_it() {
    let lab = Lab::new(BUSY_CASE);
    let settings = ["ensemble.members=2", "output.snapshots.steps=1", "time.steps=40"];
    lab.run(0, "whole", &settings);
    let job = lab.case(2, "parts", &settings).spawn().unwrap();
    lab.wait_for("parts/.claim");
    let ranks = ranks_of(&job);
    let first = "parts/std/snapshots/step-000000000.h5";
    lab.wait_for(first);
    signal(Signal::USR1, &ranks);
    expect_of(75, job);
    let written = || fs::metadata(lab.path(first)).unwrap().modified().unwrap();
    let before = written();
    lab.run(3, "parts", &settings);
    assert_eq!(written(), before);
    lab.assert_same("whole", "parts");
}

#[test]
fn the_solver_may_change_on_resume_with_a_notice() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "run", &["time.steps=2", "solver.method=fourier"]);
    let messages = lab.run(2, "run", &["time.steps=4", "solver.method=banded"]);
    assert_eq!(messages.matches(r#"solver.method: was "fourier", now "banded""#).count(), 1);
}

#[test]
fn hints_change_no_result_and_a_malformed_one_is_refused() {
    let lab = Lab::new(BUSY_CASE);
    lab.run(0, "plain", &[]);
    let hints = "cb_nodes=3,cb_buffer_size=1000,striping_factor=4";
    for steps in ["time.steps=7", "time.steps=20"] {
        expect(0, lab.case(4, "a:b", &[steps]).env("FHD_IO_HINTS", hints));
        expect(0, lab.case(4, "hinted", &[steps]).env("FHD_IO_HINTS", hints));
    }
    lab.assert_same("plain", "hinted");
    lab.assert_same("plain", "a:b");
    let messages = expect(2, lab.case(2, "run", &[]).env("FHD_IO_HINTS", "cb_nodes"));
    assert_eq!(messages.matches("is not a hint").count(), 1, "{messages}");
}

#[test]
fn a_report_that_cannot_be_written_is_a_failure() {
    let (lab, full) = (Lab::new(BUSY_CASE), fs::File::create("/dev/full").unwrap());
    let messages = expect(1, lab.command(0).args(["check", "case.toml"]).stdout(full));
    assert!(messages.contains("No space left"), "{messages}");
}
