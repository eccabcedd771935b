use fhd_mpi::{Case, Simulation};

/// A decaying Taylor-Green vortex, with its energy printed as it goes.
fn main() -> fhd_mpi::Result<()> {
    let mut case = Case::parse(
        r#"
        grid = { cells = [16, 16, 16], length = [6.283185307, 6.283185307, 6.283185307] }
        fluid.viscosity = 0.01
        initial.kind = "taylor-green"
        time = { step = 0.05, steps = 40 }
        "#,
    )?;
    case.set("time.steps=10")?;

    let mut simulation = Simulation::new(&case)?;
    while !simulation.is_finished() {
        simulation.advance()?;
        if let Some(energy) = simulation.observe()?.value("energy") {
            println!("{:.2} {energy:.6}", simulation.time());
        }
    }
    Ok(())
}
