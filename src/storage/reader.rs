//! Reading HDF5. Each rank reads for itself, so a damaged file cannot strand a collective call;
//! callers agree on errors before they next communicate.

use std::path::{Path, PathBuf};

use hdf5::H5Type;
use ndarray::ArrayD;

use super::{Element, FORMAT_VERSION, checksum, hyperslab};
use crate::error::{Error, Result};
use crate::parallel::{Team, share};

pub struct Reader {
    path: PathBuf,
    file: hdf5::File,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        std::fs::File::open(path).map_err(|cause| Error::cannot_read(path, cause))?;
        let file = hdf5::File::open(path).map_err(|cause| {
            Error::cannot_read(path, format!("it is not a whole HDF5 file ({cause})"))
        })?;
        Ok(Self { path: path.into(), file })
    }

    /// Refuses a file whose layout is of a later release.
    pub fn check_version(&self) -> Result<()> {
        match self.attribute::<i64>("format_version") {
            Ok(version) if version > FORMAT_VERSION => Err(Error::cannot_read(
                &self.path,
                format!("its format, {version}, is newer than this program's. Upgrade fhd-mpi"),
            )),
            _ => Ok(()),
        }
    }

    /// Whether the file has such a dataset. One that cannot be opened counts, and so does any
    /// below a group that cannot, so that reading it reports the fault.
    pub fn has(&self, name: &str) -> bool {
        let name = name.trim_start_matches('/');
        let ways = name.match_indices('/').map(|(at, _)| &name[..at]).chain([name]);
        let end = ways.into_iter().find(|way| self.file.group(way).is_err());
        end.is_some_and(|way| {
            self.file.link_exists(way) && (way == name || self.file.dataset(way).is_err())
        })
    }

    pub(super) fn root(&self) -> &hdf5::Group {
        &self.file
    }

    pub fn attribute<T: H5Type>(&self, name: &str) -> Result<T> {
        self.about(name, self.file.attr(name).and_then(|attribute| attribute.read_scalar()))
    }

    pub fn shape(&self, name: &str) -> Result<Vec<usize>> {
        Ok(self.dataset(name)?.shape())
    }

    /// All of a dataset, in row-major order, converted to `T` from whatever it is stored as.
    pub fn list<T: Element>(&self, name: &str) -> Result<Vec<T>> {
        self.about(name, self.dataset(name)?.read_raw())
    }

    /// Fills `values` with all of a dataset, which must be just as long.
    pub fn fill<T: Element>(&self, name: &str, values: &mut [T]) -> Result<()> {
        let stored = self.list(name)?;
        if stored.len() != values.len() {
            let (found, wanted) = (stored.len(), values.len());
            return Err(Error::cannot_read(
                &self.path,
                format!("/{name} has {found} values, not {wanted}"),
            ));
        }
        values.copy_from_slice(&stored);
        Ok(())
    }

    pub fn text(&self, name: &str) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.list(name)?).into_owned())
    }

    /// The part of a dataset that starts at `offset` and has the given `shape`.
    pub fn block<T: Element>(
        &self,
        name: &str,
        offset: &[usize],
        shape: &[usize],
    ) -> Result<ArrayD<T>> {
        if shape.contains(&0) {
            return Ok(ArrayD::from_shape_vec(shape, Vec::new()).expect("the shape is empty too"));
        }
        self.about(name, self.dataset(name)?.read_slice(hyperslab(offset, shape)))
    }

    /// The names of all datasets, in alphabetical order.
    pub fn names(&self) -> Result<Vec<String>> {
        let (mut names, mut groups) = (Vec::new(), vec![self.about("", self.file.as_group())?]);
        while let Some(group) = groups.pop() {
            let datasets = self.about("", group.datasets())?;
            names.extend(
                datasets.iter().map(|dataset| dataset.name().trim_start_matches('/').to_owned()),
            );
            groups.extend(self.about("", group.groups())?);
        }
        names.sort();
        Ok(names)
    }

    /// Checks every dataset against its checksum. Collective: each rank reads a share.
    pub fn verify(&self, team: &Team) -> Result<()> {
        for name in team.agree(self.names())? {
            let (mine, stored) = team.agree(self.checksums(&name, team))?;
            if checksum::total(mine, team) != stored {
                return Err(Error::cannot_read(&self.path, format!("/{name} fails its checksum")));
            }
        }
        Ok(())
    }

    /// This rank's share of the checksum, and the stored total.
    fn checksums(&self, name: &str, team: &Team) -> Result<(u64, u64)> {
        let dataset = self.dataset(name)?;
        let stored =
            self.about(name, dataset.attr("checksum").and_then(|sum| sum.read_scalar()))?;
        let datatype = self.about(name, dataset.dtype())?;
        let mine = match () {
            () if datatype.is::<f64>() => self.checksum_share::<f64>(name, team),
            () if datatype.is::<f32>() => self.checksum_share::<f32>(name, team),
            () if datatype.is::<i64>() => self.checksum_share::<i64>(name, team),
            () => self.checksum_share::<u64>(name, team),
        };
        Ok((mine?, stored))
    }

    fn checksum_share<T: Element>(&self, name: &str, team: &Team) -> Result<u64> {
        let shape = self.shape(name)?;
        let (mut offset, mut piece) = (vec![0; shape.len()], shape.clone());
        let rows = share(shape.first().copied().unwrap_or(0), team.size(), team.rank());
        let rows_at_once = (1usize << 20).div_ceil(shape.iter().skip(1).product::<usize>().max(1));
        rows.clone().step_by(rows_at_once).try_fold(0u64, |sum, first| {
            (offset[0], piece[0]) = (first, rows_at_once.min(rows.end - first));
            let block = self.block::<T>(name, &offset, &piece)?;
            Ok(sum.wrapping_add(checksum::of_block(&shape, &offset, &block.view())))
        })
    }

    pub(super) fn dataset(&self, name: &str) -> Result<hdf5::Dataset> {
        self.file.dataset(name).map_err(|cause| {
            let fault = match self.has(name) {
                true => format!(
                    "HDF5 {} cannot open /{name} ({cause}). If a later HDF5 wrote it, write it in \
                     an older format, as h5py does without libver=\"latest\"",
                    super::hdf5_version()
                ),
                false => format!("it has no dataset /{name}"),
            };
            Error::cannot_read(&self.path, fault)
        })
    }

    pub(super) fn about<T>(&self, name: &str, result: hdf5::Result<T>) -> Result<T> {
        result.map_err(|cause| Error::cannot_read(&self.path, format!("/{name}: {cause}")))
    }
}
