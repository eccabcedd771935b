//! Reading HDF5. Each rank reads for itself, so a damaged file cannot strand a collective call;
//! callers agree on errors before they next communicate. Only `blocks` and `verify` are collective.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use hdf5::{H5Type, LocationType};
use ndarray::ArrayD;

use super::block::Block;
use super::exchange::{Cut, Exchange};
use super::{CHECKSUM, Element, FORMAT_VERSION, Hints, checksum, hyperslab, scales};
use crate::error::{Error, Result};
use crate::parallel::{Team, share};

pub struct Reader {
    path: PathBuf,
    file: hdf5::File,
    /// If datasets are checked as they are read, those that have passed.
    verified: Option<RefCell<BTreeSet<String>>>,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        std::fs::File::open(path).map_err(|cause| Error::cannot_read(path, cause))?;
        // HDF5's sieve would read 64 kB for each short stretch of a block.
        let file =
            hdf5::File::with_options().with_fapl(|access| access.sieve_buf_size(0)).open(path);
        let file = file.map_err(|cause| {
            Error::cannot_read(path, format!("it is not a whole HDF5 file ({cause})"))
        })?;
        Ok(Self { path: path.into(), file, verified: None })
    }

    /// Has `list`, `fill`, `text` and `blocks` check what they read, so that `verify` need only
    /// read the rest.
    pub fn checking(self) -> Self {
        Self { verified: Some(RefCell::default()), ..self }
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

    pub fn path(&self) -> &Path {
        &self.path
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
        let values = self.about(name, self.dataset(name)?.read_raw())?;
        if self.checks::<T>(name) {
            self.compare(name, checksum::of_run(0, &values))?;
        }
        Ok(values)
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

    /// Collective `block`, which fails on all ranks or none. A few ranks read the dataset once, in
    /// large contiguous pieces, and deal it out. Agree on any earlier error before calling it.
    pub fn blocks<T: Element>(
        &self,
        team: &Team,
        name: &str,
        offset: &[usize],
        shape: &[usize],
    ) -> Result<ArrayD<T>> {
        let hints = Hints::of(team)?;
        let whole = team.agree(self.shape(name))?;
        let mine = Block { whole: &whole, offset, shape };
        if team.any(whole.is_empty() || !mine.fits()) {
            let cause = format!("/{name} has the shape {whole:?}, which is not this run's");
            return Err(Error::cannot_read(&self.path, cause));
        }
        let row = whole[1..].iter().product::<usize>().max(1);
        let piece = (hints.piece_bytes() / size_of::<T>() / row).max(1) * row;
        let cut = Cut { agents: hints.agents(team.size()), piece, lead: 0 };
        let (mut values, mut sum) = (vec![T::zeroed(); mine.len()], 0u64);
        Exchange::new(team, mine, cut).scatter(&mut values, |piece| {
            let values = self.rows(name, piece.start / row..piece.end / row)?;
            sum = sum.wrapping_add(checksum::of_run(piece.start, &values));
            Ok(values)
        })?;
        if team.any(self.checks::<T>(name)) {
            team.agree(self.compare(name, checksum::total(sum, team)))?;
        }
        Ok(ArrayD::from_shape_vec(shape, values).expect("as many as the shape has"))
    }

    /// The names of all datasets but those that only label the others, in alphabetical order.
    pub fn names(&self) -> Result<Vec<String>> {
        // The paths are kept on the way down, since HDF5 would search the whole file for each.
        let (mut names, mut groups) = (Vec::new(), vec![String::new()]);
        while let Some(path) = groups.pop() {
            let group = self.about("", self.file.group(&format!("/{path}")))?;
            for member in self.about("", group.member_names())? {
                let name = format!("{path}{member}");
                if self.about("", group.loc_type_by_name(&member))? == LocationType::Group {
                    groups.push(name + "/");
                } else if self.dataset(&name)?.attr(scales::ADDED).is_err() {
                    names.push(name);
                }
            }
        }
        names.sort();
        Ok(names)
    }

    /// Checks every dataset against its checksum. Collective: each rank reads a share.
    pub fn verify(&self, team: &Team) -> Result<()> {
        for name in team.agree(self.names())? {
            let has_passed = self.verified.as_ref().is_some_and(|all| all.borrow().contains(&name));
            if !team.any(has_passed) {
                let mine = team.agree(self.checksum_share(&name, team))?;
                team.agree(self.compare(&name, checksum::total(mine, team)))?;
            }
        }
        Ok(())
    }

    /// A number that changes with the file's values, found without reading them.
    pub fn fingerprint(&self) -> Result<u64> {
        let sums = self.names()?.into_iter().map(|name| self.stored_checksum(&name));
        Ok(checksum::of_run(0, &sums.collect::<Result<Vec<_>>>()?))
    }

    /// Whether the dataset is to be checked, and can be when it is read as `T`.
    fn checks<T: Element>(&self, name: &str) -> bool {
        let datatype = || self.file.dataset(name).and_then(|dataset| dataset.dtype());
        self.verified.is_some() && datatype().is_ok_and(|datatype| datatype.is::<T>())
    }

    fn compare(&self, name: &str, sum: u64) -> Result<()> {
        if sum != self.stored_checksum(name)? {
            return Err(Error::cannot_read(&self.path, format!("/{name} fails its checksum")));
        }
        self.verified.iter().for_each(|all| _ = all.borrow_mut().insert(name.into()));
        Ok(())
    }

    fn stored_checksum(&self, name: &str) -> Result<u64> {
        self.about(name, self.dataset(name)?.attr(CHECKSUM).and_then(|sum| sum.read_scalar()))
    }

    fn checksum_share(&self, name: &str, team: &Team) -> Result<u64> {
        match self.about(name, self.dataset(name)?.dtype())? {
            datatype if datatype.is::<f64>() => self.checksum_share_of::<f64>(name, team),
            datatype if datatype.is::<f32>() => self.checksum_share_of::<f32>(name, team),
            datatype if datatype.is::<i64>() => self.checksum_share_of::<i64>(name, team),
            _ => self.checksum_share_of::<u64>(name, team),
        }
    }

    fn checksum_share_of<T: Element>(&self, name: &str, team: &Team) -> Result<u64> {
        let shape = self.shape(name)?;
        let rows = share(shape.first().copied().unwrap_or(0), team.size(), team.rank());
        let row: usize = shape.iter().skip(1).product();
        let rows_at_once = (1usize << 20).div_ceil(row.max(1));
        rows.clone().step_by(rows_at_once).try_fold(0u64, |sum, first| {
            let values = self.rows::<T>(name, first..rows.end.min(first + rows_at_once))?;
            Ok(sum.wrapping_add(checksum::of_run(first * row, &values)))
        })
    }

    /// A range of a dataset's first axis, which is contiguous in the file.
    fn rows<T: Element>(&self, name: &str, rows: Range<usize>) -> Result<Vec<T>> {
        let mut shape = self.shape(name)?;
        let mut offset = vec![0; shape.len()];
        (offset[0], shape[0]) = (rows.start, rows.len());
        Ok(self.block(name, &offset, &shape)?.into_raw_vec_and_offset().0)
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
