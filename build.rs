//! Lists the built-in cases, and lets the binary find an HDF5 that is not on the loader's path.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name: &str| env::var_os(name).map(PathBuf::from);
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

    println!("cargo::rerun-if-env-changed=HDF5_DIR");
    if let Some(prefix) = variable("HDF5_DIR") {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", prefix.join("lib").display());
    }
    Ok(())
}
