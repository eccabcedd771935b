//! Files: HDF5, CSV and XDMF, written so that a kill at any moment leaves the last whole version.

mod block;
mod channel;
mod checksum;
mod exchange;
pub mod files;
mod growing;
mod hints;
pub mod import;
mod labels;
mod legend;
mod outline;
pub mod points;
mod reader;
mod scales;
mod table;
pub mod triangles;
mod writer;
pub mod xdmf;
mod xml;

pub use checksum::Element;
pub use growing::{GrowingFile, Rows};
pub use hints::Hints;
pub use legend::{Cells, Legend};
pub use reader::Reader;
pub use table::{Table, TableFile};
pub use writer::Writer;

/// Arrays by their names in a file.
pub type Datasets = std::collections::BTreeMap<String, ndarray::ArrayD<f64>>;

/// The attribute of every dataset that holds its checksum.
const CHECKSUM: &str = "checksum";

/// The version of every HDF5 file's layout, stored as its root attribute `format_version`.
pub const FORMAT_VERSION: i64 = 3;

/// The name, in a run's directory, of its latest whole state.
pub const CHECKPOINT: &str = "checkpoint.h5";

/// Sets up the libraries that write, unless the user has chosen otherwise.
///
/// HDF5's locks fail on some file systems and clash with readers', and we never write a file under
/// a name that readers open. Open MPI's other ways of sharing a file pointer, which we never do,
/// put files of their own beside ours, and a kill would leave them there.
///
/// # Safety
/// Call it before any other thread starts, since it sets environment variables.
pub unsafe fn prepare_libraries() {
    for (variable, value) in [("HDF5_USE_FILE_LOCKING", "FALSE"), ("OMPI_MCA_sharedfp", "sm")] {
        if std::env::var_os(variable).is_none() {
            // SAFETY: the caller's promise.
            unsafe { std::env::set_var(variable, value) };
        }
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
