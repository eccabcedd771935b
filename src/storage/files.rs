//! Replacing a file whole or not at all: write aside, sync, rename.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rustix::io::Errno;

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
    match to.parent().map(|directory| File::open(directory)?.sync_all()) {
        Some(Err(cause)) if Errno::from_io_error(&cause).is_some_and(is_of_the_disk) => Err(cause),
        _ => Ok(()),
    }
}

/// Removes `path` and any half-written version of it, if they exist.
pub fn remove(path: &Path) -> Result<()> {
    [aside(path), path.to_owned()]
        .iter()
        .try_for_each(|path| remove_one(path).map_err(|cause| Error::cannot_write(path, cause)))
}

pub(super) fn remove_one(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

pub fn make_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::cannot_write(path, cause))
}

/// Makes a call into HDF5 or MPI. If it fails for a reason that the system gave, the error is that
/// reason, which those libraries bury or drop.
pub(super) fn with_cause<T, E: Display>(
    call: impl FnOnce() -> std::result::Result<T, E>,
) -> io::Result<T> {
    errno::set_errno(errno::Errno(0));
    call().map_err(|failure| {
        let cause = io::Error::last_os_error();
        let forbids = [Errno::ACCESS, Errno::PERM, Errno::MFILE, Errno::NFILE];
        match Errno::from_io_error(&cause) {
            Some(number) if is_of_the_disk(number) || forbids.contains(&number) => cause,
            _ => named_cause(failure.to_string()),
        }
    })
}

/// Where Open MPI's own tidying up has hidden the system's reason, its message may still name it.
fn named_cause(message: String) -> io::Error {
    let names = [
        ("MPI_ERR_QUOTA", Errno::DQUOT),
        ("MPI_ERR_NO_SPACE", Errno::NOSPC),
        ("MPI_ERR_ACCESS", Errno::ACCESS),
        ("MPI_ERR_READ_ONLY", Errno::ROFS),
    ];
    let named = names.into_iter().find(|(name, _)| message.contains(name));
    named.map_or_else(|| io::Error::other(message), |(_, number)| number.into())
}

/// The last two are what Lustre says to a node that it has evicted.
fn is_of_the_disk(number: Errno) -> bool {
    use Errno as E;
    [E::NOSPC, E::DQUOT, E::FBIG, E::IO, E::ROFS, E::STALE, E::SHUTDOWN, E::NOTCONN]
        .contains(&number)
}
