//! An HDF5 file that one rank holds open for writing, and that is safe to abandon.

use std::io;
use std::path::Path;

use hdf5::dataset::{AllocTime, FillTime};
use hdf5::{Dataset, DatasetBuilderEmpty, H5Type};

use super::channel::forget_semaphore;
use super::{CHECKSUM, Element, FORMAT_VERSION, Hints, files, scales};

pub struct Outline {
    /// None once anything has failed. HDF5 does not survive closing a file that it cannot write,
    /// so such a one is left open for the short time that the job still has.
    file: Option<hdf5::File>,
}

impl Outline {
    /// Makes a new file: through MPI-IO if there are `hints`. No old one is reused, since a
    /// parallel file system fixes a file's stripes when it is made.
    pub fn create(path: &Path, hints: Option<&Hints>) -> io::Result<Self> {
        files::remove_one(path)?;
        let mut options = options();
        options.fcpl().obj_track_times(false);
        if let Some(hints) = hints {
            forget_semaphore(path);
            // SAFETY: a constant of the MPI library.
            let own = unsafe { mpi::ffi::RSMPI_COMM_SELF };
            hints.lend(|info| _ = options.fapl().mpio(own, Some(info)));
        }
        let mut outline = Self { file: Some(files::with_cause(|| options.create(path))?) };
        outline.attribute("format_version", FORMAT_VERSION)?;
        outline
            .change(|file| scales::set_text(file, "fhd_mpi_version", env!("CARGO_PKG_VERSION")))?;
        Ok(outline)
    }

    pub fn reopen(path: &Path) -> io::Result<Self> {
        Ok(Self { file: Some(files::with_cause(|| options().open_rw(path))?) })
    }

    pub fn attribute<T: H5Type>(&mut self, name: &str, value: T) -> io::Result<()> {
        self.change(|file| file.new_attr::<T>().create(name)?.write_scalar(&value))
    }

    /// Makes room for a contiguous dataset, and returns its address in the file.
    pub fn reserve<T: Element>(
        &mut self,
        name: &str,
        shape: &[usize],
        sum: u64,
    ) -> io::Result<u64> {
        self.change(|file| {
            let dataset = unfilled::<T>(file).no_chunk().shape(shape).create(name)?;
            set_checksum(&dataset, sum)?;
            let address = dataset.offset().or(shape.contains(&0).then_some(0));
            address.ok_or_else(|| "HDF5 gave a dataset no place".into())
        })
    }

    pub fn change<T>(
        &mut self,
        task: impl FnOnce(&hdf5::File) -> hdf5::Result<T>,
    ) -> io::Result<T> {
        let file = self.file.as_ref().ok_or_else(|| io::Error::other("an earlier write failed"))?;
        files::with_cause(|| task(file)).inspect_err(|_| std::mem::forget(self.file.take()))
    }

    pub fn close(&mut self) -> io::Result<()> {
        self.change(hdf5::File::flush)?;
        self.file.take().map_or(Ok(()), |file| files::with_cause(|| file.close()))
    }
}

impl Drop for Outline {
    fn drop(&mut self) {
        let _ = self.close();
    }
}

/// The start of a dataset whose room is set aside at once, and not written until we write it.
pub fn unfilled<T: Element>(file: &hdf5::File) -> DatasetBuilderEmpty {
    let builder = file.new_dataset::<T>().obj_track_times(false);
    builder.alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never)
}

pub fn set_checksum(dataset: &Dataset, sum: u64) -> hdf5::Result<()> {
    let attribute = dataset.attr(CHECKSUM).or_else(|_| dataset.new_attr::<u64>().create(CHECKSUM));
    attribute?.write_scalar(&sum)
}

fn options() -> hdf5::FileBuilder {
    let mut options = hdf5::File::with_options();
    // From version 1.8 on, HDF5's own records carry checksums. With no cache of values, a write
    // fails in the call that asks for it, and not when a dataset is dropped.
    options.fapl().libver_v18().alignment(1, 8).sieve_buf_size(0).chunk_cache(1, 0, 0.0);
    options
}
