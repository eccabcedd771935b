use fhd_mpi::{Case, Simulation};

/// A decaying Taylor-Green vortex, with its energy printed as it goes. At the end its velocity is
/// reversed.
fn main() -> fhd_mpi::Result<()> {
    let mut case = Case::built_in("taylor-green")?;
    case.set("grid.cells=[16,16,16]")?;
    case.set("time.steps=10")?;

    let mut simulation = Simulation::new(&case)?;
    while !simulation.is_finished() {
        simulation.advance()?;
        if let Some(energy) = simulation.observe()?.value("energy") {
            println!("{:.2} {energy:.6}", simulation.time());
        }
    }

    let names = ["velocity/x", "velocity/y", "velocity/z"];
    let mut velocity = Vec::new();
    for name in names {
        let mut component = simulation.field(name)?;
        component.values_mut().iter_mut().for_each(|value| *value = -*value);
        velocity.push(component);
    }
    simulation.set_fields(&Vec::from_iter(names.into_iter().zip(&velocity)))
}
