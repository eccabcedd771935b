//! The `fhd-mpi` command, as its users run it.

mod advice;
mod alike;
mod branching;
mod burgers;
mod clusters;
mod ensemble_fields;
mod ensembles;
mod formats;
mod input;
mod lattice;
mod manual;
mod mean_flow;
mod numbers;
mod particles;
mod power_law;
mod ranks;
mod restart;
mod short_waves;
mod solvers;
mod spectral;
mod steps;
mod summary;
mod support;
mod walls;

/// Noise, forcing, a scalar and an adaptive step on an awkward grid, with every kind of output.
const BUSY_CASE: &str = r#"
units = "reduced"
seed = 7
grid = { cells = [14, 9, 10], length = [2.0, 1.5, 1.7] }
fluid = { viscosity = 0.02, temperature = 1e-4 }
forcing = { kind = "ornstein-uhlenbeck", modes = "sphere", variance = 0.05, time_scale = 0.1 }
initial = { kind = "spectrum", energy = 0.5 }
scalars = [{ name = "dye", diffusivity = 0.01, noise = 1e-5, mean_gradient = [0, 1, 0] }]
time = { cfl = 0.4, steps = 20 }
diagnostics = { distributions = true, structure_factor = true }

[output]
series = { steps = 3 }
spectra = { time = 0.05 }
snapshots = { steps = 8 }
slices = { steps = 9 }
fields = ["velocity", "vorticity", "pressure", "dissipation", "scalars"]
average_from = 0.03
"#;
