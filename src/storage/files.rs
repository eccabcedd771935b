//! Replacing a file whole or not at all: write aside, sync, rename.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Where the next version of `path` is written.
pub fn aside(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    name.into()
}

pub fn replace(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let write = || {
        let mut file = File::create(aside(path))?;
        file.write_all(contents.as_ref())?;
        file.sync_all()?;
        rename(&aside(path), path)
    };
    write().map_err(|cause| {
        let _ = fs::remove_file(aside(path));
        Error::cannot_write(path, cause)
    })
}

/// Renames, and has the directory remember it through a power cut where the file system can.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    if let Some(Ok(directory)) = to.parent().map(File::open) {
        let _ = directory.sync_all();
    }
    Ok(())
}

/// Removes `path` and any half-written version of it, if they exist.
pub fn remove(path: &Path) -> Result<()> {
    [aside(path), path.to_owned()].iter().try_for_each(|path| match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            Err(Error::cannot_write(path, cause))
        }
        _ => Ok(()),
    })
}

pub fn make_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::cannot_write(path, cause))
}

/// Claims disk space until the file is `bytes` long.
pub fn reserve(path: &Path, bytes: u64) -> io::Result<()> {
    use rustix::io::Errno;
    let file = File::options().write(true).open(path)?;
    match rustix::fs::fallocate(&file, rustix::fs::FallocateFlags::empty(), 0, bytes) {
        // A file system that cannot promise space can still say how much it has.
        Err(Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL) => {
            let space = rustix::fs::fstatvfs(&file)?;
            let room = space
                .f_bavail
                .saturating_mul(space.f_frsize)
                .saturating_add(file.metadata()?.len());
            if space.f_blocks > 0 && room < bytes { Err(Errno::NOSPC.into()) } else { Ok(()) }
        }
        outcome => Ok(outcome?),
    }
}
