//! `fhd-mpi init`: listing the built-in cases, and writing one out.

use std::io::Write;

use crate::error::{Error, Result};
use crate::run::Case;

pub fn list() -> String {
    Case::built_ins().map(|(name, summary)| format!("{name:<26}{summary}\n")).collect()
}

/// Writes `NAME.toml` in the working directory.
pub fn write(name: &str) -> Result<String> {
    let name = name.trim_end_matches(".toml");
    let (text, path) = (Case::built_in_text(name)?, format!("{name}.toml"));
    // Half a case would be in the way of the next try.
    let fill = |mut file: std::fs::File| {
        file.write_all(text.as_bytes()).inspect_err(|_| _ = std::fs::remove_file(&path))
    };
    match std::fs::File::create_new(&path).and_then(fill) {
        Ok(()) => Ok(format!("Wrote {path}. Run it with: mpirun fhd-mpi {path}\n")),
        Err(cause) if cause.kind() == std::io::ErrorKind::AlreadyExists => {
            Err(Error::Input(format!("{path} exists already. Move it away first")))
        }
        Err(cause) => Err(Error::cannot_write(path.as_ref(), cause)),
    }
}
