//! Ensembles and sweeps.

use rustix::process::Signal;

use crate::support::{Lab, expect, expect_of, ranks_of, signal};

const CASE: &str = r#"
units = "reduced"
grid = { cells = [8, 6, 7], length = [2, 1.5, 1.7] }
fluid = { viscosity = 0.02, temperature = 1e-6 }
forcing = { variance = 0.05, time_scale = 0.1 }
initial = { kind = "spectrum", energy = 0.5 }
time = { step = 0.01, steps = 12 }
output = { series.steps = 5, spectra.steps = 6 }
ensemble.members = 3
"#;

fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-12 * expected.abs(), "{value} is not {expected}");
}

#[test]
fn an_ensemble_gives_its_members_means_on_any_rank_count() {
    let lab = Lab::new(CASE);
    lab.run(0, "one", &[]);
    for (ranks, setting) in
        [(2, "seed=1"), (4, "ensemble.ranks_per_member=2"), (4, "seed=1"), (6, "seed=1")]
    {
        lab.run(ranks, &format!("{ranks} {setting}"), &[setting]);
        lab.assert_same("one", &format!("{ranks} {setting}"));
    }
    let energies = [0, 1, 2]
        .map(|member| lab.table(&format!("one/members/000{member}/series.csv"))["energy"][3]);
    let (table, mean) = (lab.table("one/ensemble.csv"), energies.iter().sum::<f64>() / 3.0);
    assert_eq!(table["step"], [0.0, 5.0, 10.0, 12.0]);
    assert_close(table["energy_mean"][3], mean);
    assert_close(
        table["energy_std"][3],
        (energies.iter().map(|energy| (energy - mean).powi(2)).sum::<f64>() / 2.0).sqrt(),
    );
    let spectra = lab.dataset("one/spectra.h5", "energy");
    assert_close(
        spectra.index_axis(ndarray::Axis(0), 2).sum()
            * lab.dataset("one/spectra.h5", "wavenumber")[1],
        mean,
    );

    lab.run(0, "alone", &["ensemble={first_member=2}"]);
    lab.assert_same("alone", "one/members/0002");
}

#[test]
fn an_ensemble_resumes_and_grows() {
    let lab = Lab::new(CASE);
    let settings = ["time.steps=12000", "output.spectra.steps=500"];
    lab.run(0, "whole", &settings);
    lab.run(0, "parts", &["ensemble.members=2", settings[1]]);
    let job = lab.case(2, "parts", &settings).spawn().unwrap();
    lab.wait_for("parts/.claim");
    signal(Signal::USR1, &ranks_of(&job)[1..]);
    expect_of(75, job);
    lab.run(3, "parts", &settings);
    lab.assert_same("whole", "parts");
    assert!(lab.run(0, "parts", &settings).contains("already finished"));
    assert!(expect(2, &mut lab.case(0, "parts", &["seed=2"])).contains("seed: was 1, now 2"));
    expect(0, lab.case(0, "parts", &["ensemble.members=1"]).arg("--fresh"));
    assert!(!lab.path("parts/members").exists());
}

#[test]
fn a_sweep_tabulates_time_averages_and_one_failure_costs_no_other() {
    let lab = Lab::new(CASE);
    let settings =
        ["ensemble.members=1", "sweep={'initial.energy'=[0.5,1e12],fluid.viscosity=[0.02,0.04]}"];
    let messages = expect(1, &mut lab.case(3, "sweep", &settings));
    assert!(
        messages.contains("2 of 4 runs failed")
            && lab.text("sweep/points/002/failure.txt").contains("blown up"),
        "{messages}"
    );
    let table = lab.table("sweep/sweep.csv");
    assert_eq!(
        (&table["initial.energy"][..], &table["fluid.viscosity"][..]),
        (&[0.5, 0.5, 1e12, 1e12][..], &[0.02, 0.04, 0.02, 0.04][..])
    );
    assert!(table["energy_mean"][1] < table["energy_mean"][0] && table["energy_mean"][2].is_nan());

    lab.run(0, "alone", &["ensemble.members=1", "fluid.viscosity=0.04"]);
    lab.assert_same("alone", "sweep/points/001");
    // Samples at steps 0, 5, 10 and 12 stand for the mean of the intervals beside them.
    let weighted = lab.table("alone/series.csv")["energy"]
        .iter()
        .zip([5.0, 5.0, 3.5, 2.0])
        .map(|(energy, weight)| energy * weight)
        .sum::<f64>();
    assert_close(table["energy_mean"][1], weighted / 15.5);
}

#[test]
fn members_that_differ_only_in_noise_give_the_spectrum_of_their_difference() {
    let lab = Lab::new(CASE);
    lab.run(3, "twins", &["ensemble.vary=noise", "output.snapshots.steps=6"]);
    let member = |member: usize, file: &str, name: &str| {
        lab.dataset(&format!("twins/members/000{member}/{file}"), name)
    };
    assert_eq!(
        member(0, "checkpoint.h5", "forcing/amplitudes"),
        member(2, "checkpoint.h5", "forcing/amplitudes")
    );
    let squares = |other: usize, axis: &str| {
        let [a, b] =
            [0, other].map(|which| member(which, "checkpoint.h5", &format!("velocity/{axis}")));
        (a - b).pow2().mean().unwrap()
    };
    let expected: f64 =
        ["x", "y", "z"].iter().map(|axis| (squares(1, axis) + squares(2, axis)) / 4.0).sum();
    let totals = lab.dataset("twins/difference.h5", "energy").sum_axis(ndarray::Axis(1))
        * lab.dataset("twins/difference.h5", "wavenumber")[1];
    assert_eq!(totals[0], 0.0);
    assert!(totals[1] > 0.0 && (totals[2] / expected - 1.0).abs() < 1e-10);
}

#[test]
fn a_sweep_gives_the_warnings_of_every_point() {
    let sweep = ["ensemble.members=1", "time.steps=0", "sweep={'time.step'=[0.3, 0.001]}"];
    assert!(Lab::new(CASE).run(0, "sweep", &sweep).contains("CFL number may reach"));
}

#[test]
fn averages_are_made_again_without_the_spectra() {
    let lab = Lab::new(CASE);
    lab.run(0, "run", &["ensemble.members=1"]);
    std::fs::remove_file(lab.path("run/spectra.h5")).unwrap();
    lab.run(0, "run", &["ensemble.members=1", "output.average_from=0.05"]);
    assert!(lab.text("run/averages.csv").contains("measured_crossover,NaN"));
}
