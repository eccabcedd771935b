//! An HDF5 file whose datasets gain rows, at a cost in proportion to those rows.
//!
//! HDF5 cannot extend a file under the eyes of a reader, or survive a kill while it does. So there
//! are two copies. Readers see one, which is never written; new rows go into its twin, along with
//! those that the twin missed last time, and then the two change names. A dataset is one chunk with
//! room to spare, so rows never move, and a full twin gives way to one of twice the size.

use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hdf5::{Dataset, Extent, SimpleExtents};
use ndarray::{ArrayD, ArrayViewD, Axis};

use super::labels::{self, Added, Labels, TIME};
use super::outline::{Outline, set_checksum, unfilled};
use super::{CHECKSUM, Element, Legend, Reader, checksum, files, hyperslab, scales};
use crate::error::{Error, Result};

/// HDF5 allows a chunk 4 GiB.
const LARGEST_CHUNK: usize = 1 << 27;
const COPIED_AT_ONCE: usize = 1 << 18;
const LEAST_ROOM: usize = 64;

/// What is added. All but `fixed` have the same length along their first axis, and `time` is
/// among the `numbers`.
pub struct Rows<'a> {
    pub integers: Vec<(&'a str, ArrayViewD<'a, i64>)>,
    pub numbers: Vec<(&'a str, ArrayViewD<'a, f64>)>,
    /// Datasets that do not grow.
    pub fixed: Vec<(&'a str, ArrayViewD<'a, f64>)>,
}

pub struct GrowingFile {
    path: PathBuf,
    legend: Rc<Legend>,
    /// Made from the first rows.
    labels: Option<Labels>,
    shown: Fill,
    twin: Option<Fill>,
}

/// How full a copy is.
#[derive(Debug, Clone, Copy)]
struct Fill {
    rows: usize,
    /// The rows that it has room for, or 0 if it cannot grow.
    room: usize,
}

impl GrowingFile {
    /// Goes on from the first `rows` of the file at `path`, which need not exist if that is 0.
    pub fn after(path: &Path, rows: usize, legend: &Rc<Legend>) -> Result<Self> {
        files::remove(&files::aside(path))?;
        Ok(Self {
            path: path.into(),
            legend: legend.clone(),
            labels: None,
            shown: Fill { rows, room: 0 },
            twin: None,
        })
    }

    /// Puts `new` on the disk, and shows it to readers.
    pub fn append(&mut self, new: &Rows) -> Result<()> {
        let rows = self.shown.rows + new.len();
        let twin = self.twin.take().filter(|twin| rows <= twin.room && self.twin_is_free());
        let room = twin.map_or((2 * rows).max(LEAST_ROOM), |twin| twin.room);
        self.write(new, twin.map(|twin| twin.rows), room)
    }

    /// Appends `new`, and leaves one plain file with no room to spare.
    pub fn close(&mut self, new: &Rows) -> Result<()> {
        self.twin = None;
        self.write(new, None, 0)
    }

    /// Whether no reader still holds the twin from when it was shown, and no backup links to it.
    fn twin_is_free(&self) -> bool {
        File::options().write(true).open(files::aside(&self.path)).is_ok_and(|twin| {
            !matches!(twin.try_lock(), Err(TryLockError::WouldBlock))
                && twin.metadata().is_ok_and(|twin| twin.nlink() == 1)
        })
    }

    /// Writes into a twin that has `held` rows, or into a new one.
    fn write(&mut self, new: &Rows, held: Option<usize>, room: usize) -> Result<()> {
        let (aside, before) = (files::aside(&self.path), self.shown);
        let shown = (before.rows > 0).then(|| Reader::open(&self.path)).transpose()?;
        let update =
            Update { shown: shown.as_ref(), from: held.unwrap_or(0), to: before.rows, room };
        let rows = before.rows + new.len();
        let labels = self.labels.take().unwrap_or_else(|| new.labels(&self.legend, rows));
        let write = || {
            let open = || Outline::create(&aside, None);
            let mut outline = held.map_or_else(open, |_| Outline::reopen(&aside))?;
            outline.change(|file| update.apply(file, new, &labels, held.is_none()))?;
            outline.close()?;
            File::options().write(true).open(&aside)?.sync_all()?;
            self.change_names(room > 0 && before.room > 0)
        };
        let has_twin = write().map_err(|cause| {
            let _ = files::remove(&aside);
            Error::cannot_write(&self.path, cause)
        })?;
        (self.shown, self.labels) = (Fill { rows, room }, Some(labels));
        self.twin = has_twin.then_some(before);
        Ok(())
    }

    /// Shows the twin, with no moment at which the name is free, and says whether the copy that was
    /// shown is now the twin. That takes a file system with hard links.
    fn change_names(&self, keeps_twin: bool) -> io::Result<bool> {
        let aside = files::aside(&self.path);
        let spare = files::aside(&aside);
        let is_kept = keeps_twin && fs::hard_link(&self.path, &spare).is_ok();
        files::rename(&aside, &self.path)?;
        if is_kept {
            fs::rename(&spare, &aside)?;
        }
        Ok(is_kept)
    }
}

impl Drop for GrowingFile {
    fn drop(&mut self) {
        if self.twin.is_some() {
            let _ = fs::remove_file(files::aside(&self.path));
        }
    }
}

impl Rows<'_> {
    fn len(&self) -> usize {
        self.integers.first().map_or(0, |(_, rows)| rows.len_of(Axis(0)))
    }

    /// The labels of a file of so many `rows`.
    fn labels(&self, legend: &Legend, rows: usize) -> Labels {
        let integers = self.integers.iter().map(|(name, new)| (name, new.shape()));
        let growing = integers.chain(self.numbers.iter().map(|(name, new)| (name, new.shape())));
        let shapes = growing
            .map(|(name, shape)| (name.to_string(), [&[rows], &shape[1..]].concat()))
            .chain(self.fixed.iter().map(|(name, all)| (name.to_string(), all.shape().into())));
        labels::make(legend, &shapes.collect(), None)
    }
}

/// Brings a twin up to date: first with the rows `from..to` of the copy that is shown.
struct Update<'a> {
    shown: Option<&'a Reader>,
    from: usize,
    to: usize,
    room: usize,
}

impl Update<'_> {
    fn apply(
        &self,
        file: &hdf5::File,
        new: &Rows,
        labels: &Labels,
        is_new: bool,
    ) -> hdf5::Result<()> {
        let whole = Update { shown: None, from: 0, to: 0, room: 0 };
        let mut fixed = new.fixed.iter().filter(|_| is_new);
        fixed.try_for_each(|(name, values)| whole.extend(file, [name; 2], values, true))?;
        for (name, rows) in &new.integers {
            self.extend(file, [name; 2], rows, is_new)?;
        }
        for &(name, ref rows) in &new.numbers {
            // Each group has a copy of the times, which grows with its curves.
            let copies = labels.iter().filter(|(_, label)| {
                name == TIME
                    && matches!(&label.added, Some(Added::CopyOf(source)) if source == TIME)
            });
            for path in [name].into_iter().chain(copies.map(|(path, _)| path.as_str())) {
                self.extend(file, [path, name], rows, is_new)?;
            }
        }
        if is_new {
            let list = |(name, all): &(&str, ArrayViewD<f64>)| {
                (name.to_string(), all.iter().copied().collect())
            };
            scales::write(file, labels, &new.fixed.iter().map(list).collect())?;
        }
        Ok(())
    }

    /// Adds to the dataset `name` what it lacks of the shown copy's `source`, and then `new`.
    fn extend<T: Element>(
        &self,
        file: &hdf5::File,
        [name, source]: [&str; 2],
        new: &ArrayViewD<T>,
        is_new: bool,
    ) -> hdf5::Result<()> {
        let with_rows = |rows: usize| [&[rows], &new.shape()[1..]].concat();
        let (shape, width) = (with_rows(self.to + new.len_of(Axis(0))), with_rows(1));
        let width: usize = width.iter().product();
        let (dataset, mut sum) = if is_new {
            (self.create::<T>(file, name, &shape, width)?, 0u64)
        } else {
            let dataset = file.dataset(name)?;
            dataset.resize(shape.clone())?;
            let sum = dataset.attr(CHECKSUM)?.read_scalar()?;
            (dataset, sum)
        };
        let offset = |row: usize| [vec![row], vec![0; shape.len() - 1]].concat();
        let mut put = |row: usize, rows: ArrayViewD<T>| {
            let rows = rows.as_standard_layout();
            let values = rows.as_slice().expect("in the standard layout");
            sum = sum.wrapping_add(checksum::of_run(row * width, values));
            match values {
                [] => Ok(()),
                _ => dataset.write_slice(&rows, hyperslab(&offset(row), rows.shape())),
            }
        };
        let at_once = COPIED_AT_ONCE.div_ceil(width.max(1));
        for row in (self.from..self.to).step_by(at_once) {
            let shown = self.shown.expect("a file with rows was opened");
            let old: Result<ArrayD<T>> =
                shown.block(source, &offset(row), &with_rows(at_once.min(self.to - row)));
            put(row, old.map_err(|error| error.to_string())?.view())?;
        }
        put(self.to, new.view())?;
        set_checksum(&dataset, sum)
    }

    fn create<T: Element>(
        &self,
        file: &hdf5::File,
        name: &str,
        shape: &[usize],
        width: usize,
    ) -> hdf5::Result<Dataset> {
        if self.room == 0 {
            return unfilled::<T>(file).no_chunk().shape(shape).create(name);
        }
        let mut chunk: Vec<usize> = shape.iter().map(|&count| count.max(1)).collect();
        chunk[0] = self.room.min(LARGEST_CHUNK.div_ceil(width.max(1)));
        let extent = |(axis, &count): (usize, &usize)| match axis == 0 || count == 0 {
            true => Extent::resizable(count),
            false => Extent::fixed(count),
        };
        let extents = SimpleExtents::from_vec(shape.iter().enumerate().map(extent).collect());
        unfilled::<T>(file).chunk(chunk).shape(extents).create(name)
    }
}
