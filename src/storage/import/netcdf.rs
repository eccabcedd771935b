//! What NetCDF's conventions say about an HDF5 dataset: its packing, its gaps and its dimensions.

use hdf5::types::{
    FixedAscii, FixedUnicode, TypeDescriptor, VarLenArray, VarLenAscii, VarLenUnicode,
};
use hdf5::{Dataset, ObjectReference1, ReferencedObject};

use crate::storage::scales::DIMENSIONS;

/// What NetCDF leaves in a variable of floats where nothing was written.
const UNWRITTEN_FLOAT: f64 = 9.969_209_968_386_869e36;

/// value = stored · scale + offset, unless what is stored marks a gap.
#[derive(Debug, Clone)]
pub struct Packing {
    scale: f64,
    offset: f64,
    /// What a negative number gains, where unsigned ones are stored as signed.
    wrap: f64,
    gaps: Vec<f64>,
    valid: [f64; 2],
}

impl Packing {
    pub const NONE: Self = Self {
        scale: 1.0,
        offset: 0.0,
        wrap: 0.0,
        gaps: Vec::new(),
        valid: [f64::NEG_INFINITY, f64::INFINITY],
    };

    pub fn of(dataset: &Dataset) -> hdf5::Result<Self> {
        let (kind, names) = (dataset.dtype()?.to_descriptor()?, dataset.attr_names()?);
        let has = |name: &str| names.iter().any(|known| known == name);
        let numbers = |name: &str| match has(name) {
            true => (dataset.attr(name).and_then(|attribute| attribute.read_raw::<f64>()))
                .map_err(|_| format!("its attribute {name} is not a number. Store it as one")),
            false => Ok(Vec::new()),
        };
        let single = |name: &str, default: f64| match numbers(name)?[..] {
            [] => Ok(default),
            [value] => Ok(value),
            _ => Err(format!("its attribute {name} is a list. Store one number")),
        };
        let range = 2f64.powi(8 * kind.size() as i32);
        let is_unsigned = matches!(kind, TypeDescriptor::Integer(_))
            && texts(dataset, "_Unsigned").concat().eq_ignore_ascii_case("true");
        let wrap = if is_unsigned { range } else { 0.0 };

        let mut gaps = [numbers("_FillValue")?, numbers("missing_value")?].concat();
        // Bytes have no default, since all their values are in common use.
        if has(DIMENSIONS) && !has("_FillValue") && kind.size() > 1 {
            gaps.extend(match kind {
                TypeDescriptor::Float(_) => Some(UNWRITTEN_FLOAT),
                TypeDescriptor::Integer(_) if !is_unsigned => Some(1.0 - range / 2.0),
                TypeDescriptor::Unsigned(_) => Some(range - 1.0),
                _ => None,
            });
        }
        let valid = match numbers("valid_range")?[..] {
            [low, high] => [low, high],
            _ => [single("valid_min", f64::NEG_INFINITY)?, single("valid_max", f64::INFINITY)?],
        };
        // A mark may be given in more digits than the values have.
        let is_single = matches!(kind, TypeDescriptor::Float(_)) && kind.size() == 4;
        let as_stored = |mark: f64| match is_single {
            true => f64::from(mark as f32),
            false => unsigned(mark, wrap),
        };
        Ok(Self {
            scale: single("scale_factor", 1.0)?,
            offset: single("add_offset", 0.0)?,
            wrap,
            gaps: gaps.into_iter().map(as_stored).collect(),
            valid: valid.map(as_stored),
        })
    }

    pub fn unpack(&self, stored: f64) -> Option<f64> {
        let stored = unsigned(stored, self.wrap);
        let is_gap =
            self.gaps.contains(&stored) || stored < self.valid[0] || stored > self.valid[1];
        // Adding a zero would turn −0 into +0.
        let shifted = |value: f64| if self.offset == 0.0 { value } else { value + self.offset };
        (!is_gap).then(|| shifted(stored * self.scale))
    }
}

fn unsigned(stored: f64, wrap: f64) -> f64 {
    if stored < 0.0 { stored + wrap } else { stored }
}

#[derive(Debug, Clone, Default)]
pub struct Dimension {
    pub name: String,
    /// Empty where the file gives none.
    pub coordinates: Vec<f64>,
}

impl Dimension {
    /// Of each axis of `dataset`, from its dimension scales or else from HDF5's labels.
    pub fn all(dataset: &Dataset) -> Vec<Self> {
        let mut labels = texts(dataset, "DIMENSION_LABELS").into_iter();
        let scales = dataset.attr(DIMENSIONS).and_then(|list| list.read_raw());
        let scales: Vec<VarLenArray<ObjectReference1>> = scales.unwrap_or_default();
        let scale = |axis: usize| match dataset.dereference(scales.get(axis)?.first()?).ok()? {
            ReferencedObject::Dataset(scale) => Some(scale),
            _ => None,
        };
        let dimension = |axis: usize| {
            let (scale, label) = (scale(axis), labels.next().filter(|label| !label.is_empty()));
            let own_name = |scale: &Dataset| Some(scale.name().rsplit('/').next()?.to_owned());
            let line = scale.as_ref().filter(|scale| scale.shape() == [dataset.shape()[axis]]);
            let mut coordinates: Vec<f64> =
                line.and_then(|scale| scale.read_raw().ok()).unwrap_or_default();
            // A dimension with no variable is a scale that was never written.
            if coordinates.iter().all(|value| *value == coordinates[0]) {
                coordinates.clear();
            }
            Self {
                name: label.or(scale.as_ref().and_then(own_name)).unwrap_or_default(),
                coordinates,
            }
        };
        (0..dataset.ndim()).map(dimension).collect()
    }

    /// The letter of `Import::axes` that the name plainly stands for: `x`, `xC`, `x_face`, `nx`.
    pub fn letter(&self) -> Option<char> {
        let name = self.name.to_lowercase();
        match name.strip_prefix('n').unwrap_or(&name).as_bytes() {
            b"t" | b"time" => Some('t'),
            b"component" | b"components" => Some('c'),
            [axis @ b'x'..=b'z'] | [axis @ b'x'..=b'z', b'_', ..] => Some(char::from(*axis)),
            [axis @ b'x'..=b'z', b'a'..=b'w'] => Some(char::from(*axis)),
            _ => None,
        }
    }
}

/// An attribute's strings, in whichever of HDF5's four kinds; none if it is absent or not text.
fn texts(dataset: &Dataset, name: &str) -> Vec<String> {
    fn read<T: hdf5::H5Type + AsRef<[u8]>>(attribute: &hdf5::Attribute) -> Option<Vec<String>> {
        let text = |text: &T| String::from_utf8_lossy(text.as_ref()).into_owned();
        Some(attribute.read_raw::<T>().ok()?.iter().map(text).collect())
    }
    let Ok(attribute) = dataset.attr(name) else { return Vec::new() };
    let readers = [
        read::<VarLenUnicode>,
        read::<VarLenAscii>,
        read::<FixedAscii<64>>,
        read::<FixedUnicode<64>>,
    ];
    readers.iter().find_map(|read| read(&attribute)).unwrap_or_default()
}
