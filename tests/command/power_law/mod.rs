//! The `power-law-stokes` model. Equation numbers are those of Droniou, Le and Wichmann.

mod laws;
mod runs;

use fhd_mpi::{Case, Simulation};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn simulation(name: &str, settings: &[&str]) -> fhd_mpi::Result<Simulation> {
    let mut case = Case::load(format!("{ROOT}/configs/{name}.toml"))?;
    settings.iter().try_for_each(|setting| case.set(setting))?;
    Simulation::new(&case)
}

/// The `columns` of a built-in case at its start and after every step.
fn series<const N: usize>(name: &str, settings: &[&str], columns: [&str; N]) -> Vec<[f64; N]> {
    let mut simulation = simulation(name, settings).unwrap();
    let mut rows = Vec::new();
    loop {
        let observation = simulation.observe().unwrap();
        rows.push(columns.map(|column| observation.value(column).unwrap()));
        if simulation.is_finished() {
            return rows;
        }
        simulation.advance().unwrap();
    }
}
