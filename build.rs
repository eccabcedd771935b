//! Lists the built-in cases, and lets the binary find an MPI and an HDF5 that are not on the
//! loader's path.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    for name in ["HDF5_DIR", "MPICC", "MPI_PKG_CONFIG", "CRAY_MPICH_DIR"] {
        println!("cargo::rerun-if-env-changed={name}");
    }
    let folders = hdf5_folder().into_iter().chain(mpi_folders());
    let folders = folders.filter_map(|folder| folder.canonicalize().ok());
    // One of the system's own would hide any private library that is named after it.
    let own: Vec<PathBuf> = folders.filter(|folder| !is_the_systems(folder)).collect();
    own.iter().for_each(|folder| println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display()));
    println!("cargo::metadata=run_path={}", env::join_paths(own).unwrap_or_default().display());
    list_cases()
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).map(PathBuf::from)
}

fn list_cases() -> io::Result<()> {
    let configs = variable("CARGO_MANIFEST_DIR").unwrap_or_default().join("configs");
    let mut paths: Vec<PathBuf> =
        fs::read_dir(configs)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    let entry = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),", path.file_stem().unwrap_or_default())
    };
    let list: String = paths.iter().map(entry).collect();
    fs::write(variable("OUT_DIR").unwrap_or_default().join("cases.rs"), format!("[{list}]"))?;
    println!("cargo::rerun-if-changed=configs");
    Ok(())
}

/// The folder of libraries beside the headers that `hdf5-metno-sys` found.
fn hdf5_folder() -> Option<PathBuf> {
    let headers = variable("DEP_HDF5_INCLUDE")?;
    let folders = ["lib", "lib64"].map(|name| headers.with_file_name(name));
    folders.into_iter().find(|folder| folder.join("libhdf5.so").exists())
}

/// Where MPI is linked from, and the run paths that its compiler would add. The `mpi` crate passes
/// on neither to the loader.
fn mpi_folders() -> Vec<PathBuf> {
    let Ok(library) = build_probe_mpi::probe() else { return Vec::new() };
    let shown = library.mpicc.and_then(|mpicc| Command::new(mpicc).arg("-show").output().ok());
    let shown = shown.map(|shown| String::from_utf8_lossy(&shown.stdout).into_owned());
    let shown = shown.unwrap_or_default();
    let words = shown.split([' ', '\n', ',', '=', '"']);
    let words: Vec<&str> = words.filter(|word| !["", "-Wl", "-Xlinker"].contains(word)).collect();
    let run_paths = words.windows(2).filter(|pair| pair[0].trim_start_matches('-') == "rpath");
    library
        .lib_paths
        .into_iter()
        .chain(run_paths.flat_map(|pair| env::split_paths(pair[1])))
        .collect()
}

fn is_the_systems(folder: &Path) -> bool {
    let text = folder.to_string_lossy();
    let name = text.trim_start_matches("/usr");
    ["/lib", "/lib64", &format!("/lib/{}-linux-gnu", env::consts::ARCH)].contains(&name)
}
