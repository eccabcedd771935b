//! Waves that a grid or a snapshot cannot hold are not taken for others.

use crate::steps::finish;
use crate::support::Lab;

/// So brief and weak a force that each solenoidal direction of a wave gains σ²T/2 in unit time.
const FORCED: &str = "grid = { cells = [16, 16], length = [1, 1] }
fluid.viscosity = 0
forcing = { variance = 1e-6, time_scale = 1e-3 }
time = { step = 0.1, steps = 1, integrator = 'rk3' }";

#[test]
fn a_layer_of_one_cell_is_forced_by_the_waves_of_a_plane() {
    const SEEDS: u32 = 100;
    // Each of the 8 waves has one direction in a plane, and in a layer the one across it too.
    for (grid, directions) in
        [("grid.cells=[16,16]", 8.0), ("grid={cells=[16,16,1],length=[1,1,1]}", 16.0)]
    {
        let energy = |seed: u32| finish(FORCED, &[grid, &format!("seed={seed}")], "energy").0;
        let mean = (0..SEEDS).map(energy).sum::<f64>() / f64::from(SEEDS);
        let exact = directions * 0.5e-6 * 1e-3 * (0.1 - 1e-3);
        let error = (f64::from(SEEDS) * directions).sqrt().recip();
        assert!((mean / exact - 1.0).abs() < 4.0 * error, "{grid}: {mean}");
    }
}

#[test]
fn the_difference_between_members_does_not_depend_on_where_snapshots_sit() {
    // With odd counts there is no wave of two cells for the centring to erase.
    let lab = Lab::new(
        "units = 'reduced'
        grid = { cells = [7, 5], length = [1, 1] }
        fluid = { viscosity = 1, temperature = 1e-3 }
        time = { step = 1e-3, steps = 2 }
        ensemble = { members = 2, vary = 'noise' }
        output.snapshots.steps = 2",
    );
    let [faces, centres] = ["false", "true"].map(|run| {
        lab.run(0, run, &[&format!("output.centred={run}")]);
        lab.dataset(&format!("{run}/difference.h5"), "energy")
    });
    assert!(faces.sum() > 0.0 && (&faces - centres).abs().sum() < 1e-13 * faces.sum());
}
