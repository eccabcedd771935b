//! The two solvers on several hosts. `FHD_SHARED_MEMORY=N` makes a host of every N ranks.

use std::process::Command;

use rustix::process::Signal;

use crate::BUSY_CASE;
use crate::support::{Lab, expect, finish, printed, ranks_of, signal};

const BANDED: &str = "solver.method=banded";
/// Eight uneven sections, whose carries reach from one section to all round the ring.
const DEEP: &str = "grid={cells=[14,9,141],length=[2,1.5,14]}";
const PLANE: [&str; 2] = ["grid={cells=[22,141],length=[2,9]}", "scalars.0.mean_gradient=[1,0]"];
const BRIEF: &str = "time.steps=6";

fn on_hosts(mut command: Command, ranks_per_host: usize) -> Command {
    command.env("FHD_SHARED_MEMORY", ranks_per_host.to_string());
    command
}

fn assert_close(lab: &Lab, [first, second]: [&str; 2], tolerance: f64) {
    for name in ["velocity/x", "velocity/y", "velocity/z", "scalars/dye"] {
        let [a, b] = [first, second].map(|run| lab.dataset(&format!("{run}/checkpoint.h5"), name));
        assert!(
            (&a - &b).iter().all(|gap| gap.abs() < tolerance),
            "{name} of {first} and {second}"
        );
    }
}

#[test]
fn every_file_is_the_same_on_every_split_into_hosts() {
    let lab = Lab::new(BUSY_CASE);
    let variants: [&[&str]; 5] = [
        &[DEEP, BANDED],
        &[DEEP, BANDED, "time.integrator=rk3-cn", "solver.precision=mixed"],
        &[PLANE[0], PLANE[1], BANDED, "time.integrator=rk3-cn"],
        &[DEEP, "time.integrator=rk3-cn", "solver.precision=mixed"],
        &PLANE,
    ];
    for (number, variant) in variants.into_iter().enumerate() {
        let (settings, alone) = ([variant, &[BRIEF]].concat(), number.to_string());
        lab.run(0, &alone, &settings);
        let splits = [(6, 3), (4, 1), (5, 2), (3, 3), (3, 1)];
        for (ranks, ranks_per_host) in splits.into_iter().take(if number == 0 { 5 } else { 3 }) {
            let output = format!("{number} on {ranks} in hosts of {ranks_per_host}");
            expect(0, &mut on_hosts(lab.case(ranks, &output, &settings), ranks_per_host));
            lab.assert_same(&alone, &output);
        }
    }
}

#[test]
fn banded_is_the_same_on_every_process_grid_and_instruction_set() {
    let lab = Lab::new(BUSY_CASE);
    for precision in ["solver.precision=double", "solver.precision=mixed"] {
        // Wide enough for several chunks between hosts, and with more hosts than sections.
        let settings = [BANDED, BRIEF, precision, "grid.cells=[96,40,18]", "diagnostics={}"];
        lab.run(0, precision, &settings);
        for ([py, pz], ranks_per_host) in [([1, 3], 1), ([2, 2], 2), ([4, 1], 4)] {
            let (output, grid) =
                (format!("{precision}{py}"), format!("parallel.process_grid=[{py},{pz}]"));
            let command = lab.case(py * pz, &output, &[&settings[..], &[&grid]].concat());
            expect(0, &mut on_hosts(command, ranks_per_host));
            lab.assert_same(precision, &output);
        }
        for instructions in ["avx2", "baseline"] {
            let output = format!("{precision}{instructions}");
            expect(0, lab.case(0, &output, &settings).env("FHD_SIMD", instructions));
            lab.assert_same(precision, &output);
        }
    }
}

#[test]
fn a_killed_banded_run_resumes_on_other_hosts_to_the_same_bits() {
    let lab = Lab::new(BUSY_CASE);
    for extra in ["solver.precision=mixed", "time.integrator=rk3-cn"] {
        let settings =
            [DEEP, BANDED, extra, "time.steps=40", "output.checkpoints.steps=3", "diagnostics={}"];
        let killed = format!("killed {extra}");
        lab.run(0, extra, &settings);
        let job = on_hosts(lab.case(4, &killed, &settings), 2).spawn().unwrap();
        lab.wait_for(&format!("{killed}/checkpoint.h5"));
        signal(Signal::KILL, &ranks_of(&job));
        assert!(!finish(job).status.success());
        assert!(expect(0, &mut on_hosts(lab.case(3, &killed, &settings), 1)).contains("resuming"));
        lab.assert_same(extra, &killed);
    }
}

#[test]
fn either_solver_resumes_and_branches_from_the_other() {
    let lab = Lab::new(BUSY_CASE);
    let quiet = ["fluid.temperature=0", "scalars.0.noise=0"];
    for (shape, finer) in [(&[DEEP][..], "grid.cells=[20,8,150]"), (&PLANE, "grid.cells=[30,100]")]
    {
        let run = |ranks: usize, name: &str, more: &[&str]| {
            let output = format!("{name}{}", shape.len());
            (lab.run(ranks, &output, &[shape, &quiet, more].concat()), output)
        };
        let whole = run(0, "whole", &[BRIEF]).1;
        run(0, "changed", &["time.steps=2"]);
        assert!(run(3, "changed", &["time.steps=4", BANDED]).0.contains("solver.method"));
        assert_close(&lab, [&whole, &run(2, "changed", &[BRIEF]).1], 1e-12);

        let [a, b] = [whole, run(0, "banded", &[BRIEF, BANDED]).1].map(|parent| {
            let start = format!("initial={{kind='checkpoint',path='{parent}'}}");
            run(3, &format!("from {parent}"), &[&start, finer, BANDED, "time.steps=1"]).1
        });
        assert_close(&lab, [&a, &b], 1e-12);
    }
}

#[test]
fn what_banded_lacks_runs_on_fourier_with_a_notice() {
    let lab = Lab::new(BUSY_CASE);
    for lacking in ["time.integrator=rk3", "fluid={conserve='energy'}"] {
        lab.run(0, lacking, &[BRIEF, lacking]);
        let messages = lab.run(0, &format!("{lacking} banded"), &[BRIEF, lacking, BANDED]);
        assert!(messages.contains("so this runs on \"fourier\""), "{messages}");
        lab.assert_same(lacking, &format!("{lacking} banded"));
    }
}

/// The number that comes before `unit` in the line of a report that starts with `name`.
fn figure(report: &str, name: &str, unit: &str) -> f64 {
    let line = report.lines().find(|line| line.starts_with(name)).unwrap();
    let before = line.split_once(unit).filter(|_| !unit.is_empty()).map_or(line, |parts| parts.0);
    before.split_whitespace().last().unwrap().parse().unwrap()
}

fn check(lab: &Lab, [ranks, per_node]: [usize; 2], settings: &[&str]) -> Command {
    let mut command = lab.command(0);
    command.args(["check", "case.toml", "--ranks", &ranks.to_string()]);
    command.args(["--ranks-per-node", &per_node.to_string()]);
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command
}

#[test]
fn check_predicts_what_each_host_really_sends() {
    let lab = Lab::new(BUSY_CASE);
    for (ranks, solver) in [([6, 3], BANDED), ([5, 2], BANDED), ([5, 2], "seed=1")] {
        let planned = printed(&mut check(&lab, ranks, &[DEEP, solver]));
        let mut bench = on_hosts(lab.command(ranks[0]), ranks[1]);
        let counted = printed(bench.args(["bench", "case.toml", "--set", DEEP, "--set", solver]));
        let planes = figure(&counted, "bytes per step", "") / (8.0 * 14.0 * 9.0);
        assert!(
            (figure(&planned, "network traffic", " planes") - planes).abs() <= 0.05,
            "{planned}"
        );
        assert_eq!(
            figure(&planned, "network traffic", " messages"),
            figure(&counted, "messages per step", "")
        );
    }
}

#[test]
fn banded_sends_a_few_planes_at_any_depth_and_fourier_says_what_it_costs() {
    let lab = Lab::builtin("case1");
    for (cells, ranks) in [
        ("[512,512,512]", [256, 128]),
        ("[512,512,512]", [1024, 128]),
        ("[96,96,128]", [2, 1]),
        ("[96,96,2048]", [2, 1]),
        ("[256,256,768]", [3, 1]),
    ] {
        let report = printed(&mut check(&lab, ranks, &[&format!("grid.cells={cells}")]));
        assert!(figure(&report, "network traffic", " planes") <= 48.0, "{report}");
    }
    let fourier = ["solver.method=fourier"];
    assert!(
        expect(0, &mut check(&lab, [256, 128], &fourier))
            .contains("Set solver.method = \"banded\"")
    );
    assert_eq!(expect(0, &mut check(&lab, [128, 128], &fourier)), "");
}
