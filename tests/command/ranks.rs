//! The same results on any number of ranks.

use crate::BUSY_CASE;
use crate::support::{Lab, expect, printed};

#[test]
fn the_taylor_green_vortex_matches_an_independent_code() {
    // From a plain NumPy version of equations 15 to 18 of Bell et al.
    let references = [
        (
            ["grid.cells=[16,16,16]", "grid.length.2=6.283185307179586", "fluid.viscosity=0.01"],
            [0.109649490168179, 0.00850212964798991, 0.665504727675, 4.36228172214],
        ),
        (
            ["grid.cells=[18,15,10]", "grid.length.2=3.141592653589793", "fluid.viscosity=0.02"],
            [0.0734923599347272, 0.0228648130080414, 0.741470668638, 5.00186924432],
        ),
    ];
    for (settings, expected) in references {
        let lab = Lab::builtin("taylor-green");
        let on_fourier = [1, 2, 3, 4, 6].map(|ranks| (ranks, "solver.method=fourier"));
        for (ranks, solver) in on_fourier.into_iter().chain([(3, "solver.method=banded")]) {
            let output = format!("{solver}{ranks}");
            lab.run(
                ranks,
                &output,
                &[&settings[..], &[solver, "time.step=0.05", "time.steps=40"]].concat(),
            );
            let series = lab.table(&format!("{output}/series.csv"));
            for (name, expected) in
                ["energy", "dissipation", "skewness", "kurtosis"].into_iter().zip(expected)
            {
                assert!(
                    (series[name][4] / expected - 1.0).abs() < 1e-11,
                    "{name} on {ranks}: {}",
                    series[name][4]
                );
            }
            assert!(series["max_divergence"].iter().all(|divergence| *divergence < 1e-13));
        }
    }
}

#[test]
fn every_file_is_the_same_on_every_process_grid() {
    let lab = Lab::new(BUSY_CASE);
    for integrator in ["crank-nicolson", "rk3"] {
        let setting = format!("time.integrator={integrator}");
        lab.run(0, integrator, &[&setting]);
        for [py, pz] in [[1, 2], [3, 1], [2, 2], [1, 6], [3, 2], [6, 1]] {
            let output = format!("{integrator} on {py} by {pz}");
            lab.run(py * pz, &output, &[&setting, &format!("parallel.process_grid=[{py},{pz}]")]);
            lab.assert_same(integrator, &output);
        }
    }
}

#[test]
fn messages_and_shared_memory_and_every_instruction_set_agree() {
    let lab = Lab::new(BUSY_CASE);
    let grid = ["grid.cells=[48,20,32]"];
    lab.run(0, "plain", &grid);
    for (ranks, variable, value) in [
        (4, "FHD_SHARED_MEMORY", "off"),
        (3, "FHD_SHARED_MEMORY", "off"),
        (0, "FHD_SIMD", "baseline"),
        (0, "FHD_SIMD", "avx2"),
    ] {
        let output = format!("{value}{ranks}");
        expect(0, lab.case(ranks, &output, &grid).env(variable, value));
        lab.assert_same("plain", &output);
    }
}

#[test]
fn a_plane_is_the_same_on_any_rank_count() {
    let lab = Lab::new(BUSY_CASE);
    let plane = ["grid={cells=[22,13],length=[2,1]}", "scalars.0.mean_gradient=[1,0]"];
    for ranks in [1, 2, 3, 4, 6] {
        lab.run(ranks, &ranks.to_string(), &plane);
        lab.assert_same("1", &ranks.to_string());
    }
}

#[test]
fn check_predicts_the_messages_that_are_really_sent() {
    let lab = Lab::new(BUSY_CASE);
    let figure = |report: &str, name: &str| {
        let line = report.lines().find_map(|line| line.strip_prefix(&format!("{name}  "))).unwrap();
        line.split_whitespace().next().unwrap().parse::<u64>().unwrap()
    };
    for (grid, sharing, suffix) in
        [("[3,2]", "off", ""), ("[1,6]", "off", ""), ("[2,3]", "on", " in one node")]
    {
        let case = ["case.toml", "--set", &format!("parallel.process_grid={grid}")];
        let planned = printed(lab.command(0).args(["check", "--ranks", "6"]).args(case));
        let counted =
            printed(lab.command(6).arg("bench").args(case).env("FHD_SHARED_MEMORY", sharing));
        for name in ["messages per step", "bytes per step"] {
            assert_eq!(
                figure(&planned, &format!("{name}{suffix}")),
                figure(&counted, name),
                "{name} on {grid}"
            );
        }
    }
}
