//! One array of numbers in a file of any format.

use std::io::Read;
use std::path::{Path, PathBuf};

use ndarray::ArrayD;

use super::netcdf::{Dimension, Packing};
use super::npy::{self, Npy};
use crate::error::{Error, Result};
use crate::human;
use crate::storage::{CHECKPOINT, Reader};

/// How many of a file's datasets a message lists.
const MOST_LISTED: usize = 12;

pub struct Stored {
    /// What messages call it.
    pub label: String,
    pub path: PathBuf,
    pub shape: Vec<usize>,
    pub dimensions: Vec<Dimension>,
    pub packing: Packing,
    format: Format,
}

enum Format {
    Hdf5 { file: Reader, name: String },
    Npy(Npy),
}

impl Stored {
    /// The dataset `name` at `path`, or the one array of a `.npy` file. `key` is what names another.
    pub fn open(path: &Path, name: &str, key: &str) -> Result<Self> {
        let (path, name) = locate(path, name);
        if is_npy(&path) {
            let file = Npy::open(&path).map_err(|cause| Error::cannot_read(&path, cause))?;
            let shape = file.header.shape.clone();
            return Ok(Self {
                label: path.file_name().unwrap_or_default().display().to_string(),
                dimensions: vec![Dimension::default(); shape.len()],
                packing: Packing::NONE,
                format: Format::Npy(file),
                shape,
                path,
            });
        }
        let file = open_hdf5(&path, key)?;
        if !file.has(name) {
            let found = list(file.root(), 3).into_iter().take(MOST_LISTED).collect::<Vec<_>>();
            let fault = format!("it has no dataset /{name}. Set {key} from {}", found.join(", "));
            return Err(Error::cannot_read(&path, fault));
        }
        let dataset = file.dataset(name)?;
        Ok(Self {
            label: format!("/{name}"),
            path,
            shape: dataset.shape(),
            dimensions: Dimension::all(&dataset),
            packing: file.about(name, Packing::of(&dataset))?,
            format: Format::Hdf5 { file, name: name.into() },
        })
    }

    pub fn hdf5(&self) -> Option<&Reader> {
        match &self.format {
            Format::Hdf5 { file, .. } => Some(file),
            Format::Npy(_) => None,
        }
    }

    /// The part at `offset`, still packed.
    pub fn block(&self, offset: &[usize], shape: &[usize]) -> Result<ArrayD<f64>> {
        match &self.format {
            Format::Hdf5 { file, name } => file.block(name, offset, shape).map_err(with_mend),
            Format::Npy(file) => {
                file.block(offset, shape).map_err(|cause| Error::cannot_read(&self.path, cause))
            }
        }
    }
}

/// All of a small dataset, unpacked, for a model with a layout of its own.
pub fn whole(file: &Reader, name: &str) -> Result<ArrayD<f64>> {
    let (shape, packing) =
        (file.shape(name)?, file.about(name, Packing::of(&file.dataset(name)?))?);
    let values = file.list(name).map_err(with_mend)?.into_iter().map(|stored: f64| {
        packing.unpack(stored).ok_or_else(|| {
            Error::Input(format!(
                "/{name} has a missing value ({}). Fill its gaps",
                human::digits(stored, 17)
            ))
        })
    });
    ArrayD::from_shape_vec(shape, values.collect::<Result<_>>()?)
        .map_err(|_| Error::Input(format!("/{name} holds no values. Write it again")))
}

fn with_mend(error: Error) -> Error {
    Error::Input(format!("{error}. Store it as real numbers, compressed by gzip or not at all"))
}

/// Whether `path` has the dataset `name`, readable or not.
pub fn exists(path: &Path, name: &str) -> bool {
    let (path, name) = locate(path, name);
    Reader::open(&path).is_ok_and(|file| file.has(name))
}

/// In a folder, a name may begin with one of its files. Otherwise the folder is a run's.
fn locate<'a>(path: &Path, name: &'a str) -> (PathBuf, &'a str) {
    let (file, rest) = name.split_once('/').unwrap_or((name, ""));
    match path.is_dir() {
        true if path.join(file).is_file() => (path.join(file), rest),
        true => (path.join(CHECKPOINT), name),
        false => (path.into(), name),
    }
}

fn starts_with(path: &Path, magic: &[u8]) -> bool {
    let mut start = vec![0; magic.len()];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == magic
}

pub fn is_npy(path: &Path) -> bool {
    starts_with(path, npy::MAGIC)
}

fn open_hdf5(path: &Path, key: &str) -> Result<Reader> {
    let foreign = [
        (&b"CDF"[..], "it is classic NetCDF. Convert it with `nccopy -k nc4 OLD.nc NEW.nc`"),
        (b"PK", "it is an archive, such as .npz. Unzip it, and give the folder of .npy files"),
        (b"MATLAB 5", "it is in MATLAB's older format. Save it with '-v7.3'"),
    ];
    if let Some((_, fault)) = foreign.iter().find(|(magic, _)| starts_with(path, magic)) {
        return Err(Error::cannot_read(path, fault));
    }
    let file = Reader::open(path).map_err(|error| {
        Error::Input(format!(
            "{error}. Give an HDF5, NetCDF-4 or .npy file, a run's directory, or a folder whose \
             files {key} names"
        ))
    })?;
    file.check_version().map(|()| file)
}

/// The datasets down to `depth`, which also ends a loop of links.
fn list(group: &hdf5::Group, depth: usize) -> Vec<String> {
    let within = |name: String| match group.group(&name) {
        Ok(_) if depth == 1 => Vec::new(),
        Ok(inner) => list(&inner, depth - 1).iter().map(|rest| format!("/{name}{rest}")).collect(),
        Err(_) => vec![format!("/{name}")],
    };
    group.member_names().unwrap_or_default().into_iter().flat_map(within).collect()
}
