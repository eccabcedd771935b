//! The cases of `configs/`, which the binary carries. Each one's first line says what it is.

use std::io::Write;

use crate::case::nearest;
use crate::error::{Error, Result};
use crate::run::Case;

/// (name, text), listed by `build.rs`.
const CASES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/cases.rs"));

pub fn list() -> String {
    let summary =
        |text: &'static str| text.lines().next().unwrap_or_default().trim_start_matches("# ");
    CASES.iter().map(|(name, text)| format!("{name:<26}{}\n", summary(text))).collect()
}

pub fn case(name: &str) -> Result<Case> {
    Case::named(name.as_ref(), text(name)?)
}

/// Writes `NAME.toml` in the working directory.
pub fn write(name: &str) -> Result<String> {
    let name = name.trim_end_matches(".toml");
    let (text, path) = (text(name)?, format!("{name}.toml"));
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

fn text(name: &str) -> Result<&'static str> {
    CASES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text).ok_or_else(|| {
        let guess = nearest(name, CASES.iter().map(|(name, _)| *name))
            .map(|best| format!("Did you mean `{best}`? "));
        Error::Input(format!(
            "no built-in case is called `{name}`. {}`fhd-mpi init` lists them",
            guess.unwrap_or_default()
        ))
    })
}
