//! Lets the module find the MPI and the HDF5 that the solver was built with.

fn main() {
    let run_path = std::env::var("DEP_FHD_MPI_RUN_PATH").unwrap_or_default();
    if !run_path.is_empty() {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{run_path}");
    }
}
