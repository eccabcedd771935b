//! The scales and statistics of turbulence do not depend on a uniform flow, however it got there.

use crate::support::Lab;

const CASE: &str = r#"
grid = { cells = [16, 16, 16], length = ["2*pi", "2*pi", "2*pi"] }
fluid.viscosity = 0.1
initial.kind = "taylor-green"
time = { step = 0.001, steps = 0 }
diagnostics.distributions = true
"#;

fn average(lab: &Lab, run: &str, quantity: &str) -> f64 {
    let text = lab.text(&format!("{run}/averages.csv"));
    let row = text.lines().find_map(|line| line.strip_prefix(&format!("{quantity},")));
    row.unwrap().split(',').next().unwrap().parse().unwrap()
}

#[test]
fn a_mean_flow_changes_no_scale_and_no_distribution() {
    let lab = Lab::new(CASE);
    lab.run(0, "still", &[]);
    // E = 1/8 and ε = 3νK²/4, with K the grid's symbol of one period.
    let symbol = 16.0 / std::f64::consts::PI * (std::f64::consts::PI / 16.0).sin();
    let exact = (20.0 / 3.0 / 64.0 / (0.75 * 0.01f64)).sqrt() / symbol;
    assert!((average(&lab, "still", "taylor_reynolds") / exact - 1.0).abs() < 1e-13);

    let formula = "initial.velocity=['5 + sin(x)*cos(y)*cos(z)', '-cos(x)*sin(y)*cos(z)', -2]";
    for (run, ranks, settings) in [
        ("added", 0, &["initial.mean_velocity=[5,-3,1]"][..]),
        ("formula", 2, &["initial.kind=expression", formula, "solver.method=banded"]),
        ("file", 0, &["initial={kind='file',path='added'}"]),
        ("branch", 0, &["initial={kind='checkpoint',path='formula'}"]),
    ] {
        lab.run(ranks, run, settings);
        for quantity in ["taylor_reynolds", "turbulence_reynolds", "kmax_eta", "kurtosis"] {
            let ratio = average(&lab, run, quantity) / average(&lab, "still", quantity);
            assert!((ratio - 1.0).abs() < 1e-12, "{run}: {quantity}");
        }
        for curve in ["smoothed_energy", "moments/velocity", "structure/longitudinal_2"] {
            let [moving, still] =
                [run, "still"].map(|run| lab.dataset(&format!("{run}/spectra.h5"), curve));
            assert!((moving - still).iter().all(|change| change.abs() < 1e-12), "{run}: {curve}");
        }
    }
}
