//! Files: HDF5, CSV and XDMF, written so that a kill at any moment leaves the last whole version.

mod checksum;
pub mod files;
pub mod import;
mod reader;
mod table;
pub mod triangles;
mod writer;
pub mod xdmf;
mod xml;

pub use checksum::Element;
pub use reader::Reader;
pub use table::{Table, TableFile};
pub use writer::Writer;

/// The version of every HDF5 file's layout, stored as its root attribute `format_version`.
pub const FORMAT_VERSION: i64 = 1;

/// The name, in a run's directory, of its latest whole state.
pub const CHECKPOINT: &str = "checkpoint.h5";

/// Stops HDF5 from locking files, unless the user has chosen otherwise. Its locks fail on some file
/// systems and clash with readers', and files that are only ever replaced whole need none.
///
/// # Safety
/// Call it before any other thread starts, since it sets an environment variable.
pub unsafe fn forgo_file_locks() {
    const VARIABLE: &str = "HDF5_USE_FILE_LOCKING";
    if std::env::var_os(VARIABLE).is_none() {
        // SAFETY: the caller's promise.
        unsafe { std::env::set_var(VARIABLE, "FALSE") };
    }
}

/// The HDF5 library's version.
pub fn hdf5_version() -> String {
    let (major, minor, patch) = hdf5::library_version();
    format!("{major}.{minor}.{patch}")
}

/// The part of an array that starts at `offset` and has the given `shape`.
fn hyperslab(offset: &[usize], shape: &[usize]) -> hdf5::Selection {
    let ranges = offset.iter().zip(shape).map(|(&start, &count)| (start..start + count).into());
    hdf5::Hyperslab::from(ranges.collect::<Vec<hdf5::SliceOrIndex>>()).into()
}

#[cfg(test)]
mod tests;
