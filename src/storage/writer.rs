//! One HDF5 file written by a whole team, through collective MPI-IO.
//!
//! Every method is collective and fails on all ranks or none. The file is written aside and takes
//! its name in `commit`, so a reader never sees it half done and never blocks it. Disk space is
//! claimed before it is used: MPI-IO may hang, or stay silent, when a write falls short.

use std::path::{Path, PathBuf};

use hdf5::{Dataspace, H5Type};
use hdf5_sys::h5p;
use ndarray::{ArrayView, ArrayViewD, Axis, Dimension};

use super::{Element, FORMAT_VERSION, checksum, files, hyperslab};
use crate::error::{Error, Result};
use crate::parallel::Team;

/// HDF5 1.10 mishandles transfers of 2 GiB and more.
const TRANSFER_BYTES: usize = 1 << 30;
/// More than HDF5's own records take for one dataset.
const RECORD_BYTES: u64 = 8 << 10;

pub struct Writer {
    team: Team,
    path: PathBuf,
    file: Option<hdf5::File>,
    used: u64,
    reserved: u64,
}

impl Writer {
    pub fn create(team: &Team, path: &Path) -> Result<Self> {
        let mut writer =
            Self { team: team.clone(), path: path.into(), file: None, used: 0, reserved: 0 };
        let aside = files::aside(path);
        // A plain write first, since its errors are clearer than HDF5's and leave nothing open.
        writer.on_root(|| std::fs::write(&aside, [0; RECORD_BYTES as usize]))?;
        let mut options = hdf5::File::with_options();
        // From version 1.8 on, HDF5's own records carry checksums.
        options.fapl().libver_v18();
        options.fcpl().obj_track_times(false);
        if let Some(communicator) = team.raw() {
            options.fapl().mpio(communicator, None);
        }
        writer.file = Some(writer.agree(options.create(&aside))?);
        writer.reserve(0)?;
        writer.attribute("format_version", FORMAT_VERSION)?;
        Ok(writer)
    }

    /// Sets an attribute of the root to a value on which all ranks agree.
    pub fn attribute<T: H5Type>(&mut self, name: &str, value: T) -> Result<()> {
        self.agree(
            self.file().new_attr::<T>().create(name).and_then(|new| new.write_scalar(&value)),
        )
    }

    /// Writes a list that every rank holds.
    pub fn list<T: Element>(&mut self, name: &str, values: &[T]) -> Result<()> {
        self.array(name, ndarray::aview1(values))
    }

    /// Writes text that every rank holds, as a list of UTF-8 bytes.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        self.list(name, text.as_bytes())
    }

    /// Writes an array that every rank holds.
    pub fn array<T: Element, D: Dimension>(
        &mut self,
        name: &str,
        values: ArrayView<T, D>,
    ) -> Result<()> {
        let rows = if self.team.is_root() { values.len_of(Axis(0)) } else { 0 };
        let mine = values.slice_axis(Axis(0), (..rows).into());
        self.blocks(name, values.shape(), &vec![0; values.ndim()], mine.into_dyn())
    }

    /// Writes a dataset of the given `shape`, of which this rank holds the `block` at `offset`.
    pub fn blocks<T: Element>(
        &mut self,
        name: &str,
        shape: &[usize],
        offset: &[usize],
        block: ArrayViewD<T>,
    ) -> Result<()> {
        self.reserve((shape.iter().product::<usize>() * size_of::<T>()) as u64)?;
        let builder = self.file().new_dataset::<T>().obj_track_times(false).no_chunk();
        let dataset = self.agree(builder.shape(shape).create(name))?;
        if !shape.contains(&0) {
            let pieces = pieces(offset, block.view(), TRANSFER_BYTES / size_of::<T>());
            let mut rounds = [pieces.len() as u64];
            self.team.max(&mut rounds);
            for round in 0..rounds[0] as usize {
                self.agree(transfer(&dataset, pieces.get(round), self.team.size() > 1))?;
            }
        }
        let sum = checksum::total(checksum::of_block(shape, offset, &block), &self.team);
        self.agree(
            dataset.new_attr::<u64>().create("checksum").and_then(|new| new.write_scalar(&sum)),
        )
    }

    pub fn commit(self) -> Result<()> {
        self.commit_keeping(None)
    }

    /// Syncs the file and gives it its name. The file that had the name moves to `previous`.
    pub fn commit_keeping(mut self, previous: Option<&Path>) -> Result<()> {
        self.agree(self.file().flush())?;
        let file = self.file.take().expect("open until now");
        let length = file.size();
        self.agree(file.close())?;
        let aside = files::aside(&self.path);
        self.on_root(|| {
            let file = std::fs::File::options().write(true).open(&aside)?;
            if (1..file.metadata()?.len()).contains(&length) {
                file.set_len(length)?;
            }
            file.sync_all()?;
            if let Some(previous) = previous.filter(|_| self.path.exists()) {
                std::fs::rename(&self.path, previous)?;
            }
            files::rename(&aside, &self.path)
        })
    }

    fn file(&self) -> &hdf5::File {
        self.file.as_ref().expect("open from `create` to `commit`")
    }

    fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.used += bytes + RECORD_BYTES;
        if self.used > self.reserved {
            self.reserved = self.used + 8 * RECORD_BYTES;
            self.on_root(|| files::reserve(&files::aside(&self.path), self.reserved))?;
        }
        Ok(())
    }

    fn agree<T>(&self, result: hdf5::Result<T>) -> Result<T> {
        self.team.agree(result.map_err(|cause| Error::cannot_write(&self.path, cause)))
    }

    fn on_root(&self, task: impl FnOnce() -> std::io::Result<()>) -> Result<()> {
        self.team
            .on_root(|| task().map_err(|cause| Error::cannot_write(&self.path, cause)))
            .map(drop)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        drop(self.file.take());
        if self.team.is_root() {
            let _ = std::fs::remove_file(files::aside(&self.path));
        }
    }
}

/// A block and its offset in the dataset.
type Piece<'a, T> = (Vec<usize>, ArrayViewD<'a, T>);

/// Halves `block` until no piece has more than `most` elements.
pub(super) fn pieces<'a, T>(
    offset: &[usize],
    block: ArrayViewD<'a, T>,
    most: usize,
) -> Vec<Piece<'a, T>> {
    match block.shape().iter().position(|&count| count > 1) {
        _ if block.is_empty() => Vec::new(),
        Some(axis) if block.len() > most => {
            let half = block.shape()[axis] / 2;
            let (low, high) = block.split_at(Axis(axis), half);
            let mut further = offset.to_vec();
            further[axis] += half;
            pieces(offset, low, most).into_iter().chain(pieces(&further, high, most)).collect()
        }
        _ => vec![(offset.to_vec(), block)],
    }
}

/// One write, which a rank with no piece left still joins. The `hdf5` crate has no collective one.
fn transfer<T: Element>(
    dataset: &hdf5::Dataset,
    piece: Option<&Piece<T>>,
    collective: bool,
) -> hdf5::Result<()> {
    let values = piece.map(|(_, block)| block.as_standard_layout());
    let nothing = || hdf5::Selection::Points(ndarray::Array2::zeros((0, dataset.ndim())));
    let (in_memory, in_file) = match piece {
        Some((offset, block)) => (
            Dataspace::try_new(block.shape())?,
            dataset.space()?.select(hyperslab(offset, block.shape()))?,
        ),
        None => (dataset.space()?.select(nothing())?, dataset.space()?.select(nothing())?),
    };
    let data = values.as_ref().map_or(std::ptr::dangling(), |values| values.as_ptr());
    let datatype = hdf5::Datatype::from_type::<T>()?;
    // SAFETY: all ids are live, `data` holds as many `T`s as `in_memory` selects, and `sync` holds
    // the library's lock.
    hdf5::sync::sync(|| unsafe {
        let options = h5p::H5Pcreate(*hdf5::globals::H5P_DATASET_XFER);
        if collective {
            h5p::H5Pset_dxpl_mpio(options, h5p::H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE);
        }
        let (memory, file) = (in_memory.id(), in_file.id());
        let status = hdf5_sys::h5d::H5Dwrite(
            dataset.id(),
            datatype.id(),
            memory,
            file,
            options,
            data.cast(),
        );
        let outcome = hdf5::h5check(status).map(drop);
        h5p::H5Pclose(options);
        outcome
    })
}
