//! Columns, spectra and starting fields against their definitions.

use rustfft::num_complex::Complex64;

use super::*;

#[test]
fn shells_hold_every_mode_and_all_the_energy() {
    for (lattice, modes) in [
        ("{nodes=7,spacing='plastic'}", 2744.0),
        ("{nodes=6,spacing='two',dimensions=2}", 144.0),
        ("{nodes=1}", 8.0),
    ] {
        let mut trial = Trial::new(&[&format!("lattice={lattice}")]);
        let (counts, widths) = (trial.curve("mode_count"), trial.curve("width"));
        assert_eq!(counts.iter().sum::<f64>(), modes);
        assert!(counts.iter().all(|&count| count > 0.0));
        assert_close(
            trial.curve("energy").iter().zip(&widths).map(|(energy, width)| energy * width).sum(),
            1.0,
            1e-14,
        );
    }
}

#[test]
fn the_flux_is_the_rate_at_which_the_smaller_scales_gain_energy() {
    let mut trial = Trial::new(&["time.step=1e-6"]);
    let above = |trial: &mut Trial, shell: usize| -> f64 {
        trial
            .curve("energy")
            .iter()
            .zip(trial.curve("width"))
            .skip(shell)
            .map(|(energy, width)| energy * width)
            .sum()
    };
    let before: Vec<f64> = (0..5).map(|shell| above(&mut trial, shell)).collect();
    trial.advance(1);
    let flux = trial.curve("flux");
    trial.advance(1);
    for shell in 1..5 {
        assert_close((above(&mut trial, shell) - before[shell]) / 2e-6, flux[shell], 1e-6);
    }
}

/// Modes of unit size with i k × u = |k| u: a helical field in exact equipartition.
#[test]
fn a_beltrami_field_in_equipartition_has_the_values_of_theory() {
    let mut trial = Trial::new(&["lattice.nodes=12"]);
    let lattice = trial.flow.lattice.clone();
    trial.flow.state.velocity = lattice.field(|mode| {
        let ([x, y, z], k) = (mode.wavevector, lattice.squares[mode.site].sqrt());
        let pairs = [(y, x * z / k), (-x, y * z / k), (0.0, -(x * x + y * y) / k)];
        pairs.map(|(re, im)| Complex64::new(re, im) * 3.0 / (2.0 * (x * x + y * y)).sqrt())
    });
    assert_close(
        trial.value("helicity"),
        9.0 * 8.0 * lattice.squares.iter().map(|square| square.sqrt()).sum::<f64>(),
        1e-12,
    );
    assert_close(
        trial.value("normalised_enstrophy"),
        1.0 - lattice.spacing.ratio().powi(-24),
        1e-12,
    );
    trial.curve("structure/5").into_iter().for_each(|mean| assert_close(mean, 243.0, 1e-12));
    for (spectrum, k) in trial.curve("mode_spectrum").into_iter().zip(trial.curve("wavenumber")) {
        assert_close(spectrum, 9.0 / ((lattice.spacing.ratio() - 1.0) * k), 1e-12);
    }
}

#[test]
fn the_published_start_is_solenoidal_planar_and_at_large_scales() {
    let mut trial = Trial::new(&["lattice.nodes=8", FORCED, "initial={enstrophy=700}"]);
    assert_close(trial.value("enstrophy"), 700.0, 1e-14);
    assert!(trial.value("enstrophy") / (2.0 * trial.value("energy")) < 2.0 * forced_square());
    assert!(trial.value("injection") > 0.0);
    let (lattice, mut projected) = (&trial.flow.lattice, trial.flow.state.velocity.clone());
    assert!(lattice.modes().all(|mode| lattice.amplitudes(&projected, mode)[2] == Complex64::ZERO));
    lattice.project(&mut projected);
    assert!(trial.distance_from(&projected) < 1e-15);
}

#[test]
fn a_thermal_start_has_the_energy_of_its_temperature() {
    let mut trial = Trial::new(&[
        "lattice.nodes=10",
        "units=reduced",
        "fluid.temperature=3",
        "initial={kind='thermal'}",
    ]);
    let freedoms: f64 = 2.0 * 8000.0;
    assert_close(trial.value("energy"), 0.5 * 3.0 * freedoms, 4.0 * (2.0 / freedoms).sqrt());
}
