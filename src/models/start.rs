//! The file that a run starts from.

use crate::case::InputPath;
use crate::error::{Error, Result};
use crate::storage::{CHECKPOINT, Reader};

/// Opens the file that `key` names. A run's directory stands for its checkpoint.
pub fn open(key: &str, InputPath(path): &InputPath) -> Result<Reader> {
    let path = if path.is_dir() { path.join(CHECKPOINT) } else { path.clone() };
    let file = Reader::open(&path).map_err(|error| {
        Error::key(key, format!("{error}. Give an HDF5 file, or a run's directory"))
    })?;
    file.check_version().map_err(|error| Error::key(key, error))?;
    Ok(file)
}
