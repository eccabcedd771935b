//! Labels in an HDF5 file, as netCDF-4 has them: dimension scales, `units` and `long_name`.
//!
//! HDF5's own calls for scales are in a library that not every installation has, so this writes the
//! four attributes of which a scale consists.

use std::collections::BTreeMap;
use std::ffi::CString;

use hdf5::dataset::FillTime;
use hdf5::types::{TypeDescriptor, VarLenArray, VarLenUnicode};
use hdf5::{
    Dataset, Dataspace, Datatype, Extent, H5Type, Location, ObjectReference1, from_id, h5check,
};
use hdf5_sys::h5a::{H5Acreate2, H5Awrite};
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5t::{H5T_str_t, H5Tset_strpad};

use super::checksum;
use super::labels::{Added, Labels};
use super::outline::{set_checksum, unfilled};

/// The attribute of a dataset that is in its file only to label the others.
pub const ADDED: &str = "is_label";
pub const DIMENSIONS: &str = "DIMENSION_LIST";
/// How netCDF names a scale that has no values.
const NO_VALUES: &str = "This is a netCDF dimension but not a netCDF variable.";

/// One use of a scale.
#[derive(H5Type, Clone, Copy)]
#[repr(C)]
struct Use {
    dataset: ObjectReference1,
    dimension: i32,
}

/// Labels the datasets of `file`, and makes the added ones that it lacks. `sources` has the values
/// of those that are copied.
pub fn write(
    file: &hdf5::File,
    labels: &Labels,
    sources: &BTreeMap<String, Vec<f64>>,
) -> hdf5::Result<()> {
    let mut uses: BTreeMap<&str, Vec<Use>> = BTreeMap::new();
    for (path, label) in labels {
        match &label.added {
            Some(_) if file.link_exists(path) => {}
            Some(Added::CopyOf(source)) => list(file, path, &sources[source])?,
            Some(Added::Values(values)) => list(file, path, values)?,
            Some(Added::Index(length)) => {
                let zeros = unfilled::<u8>(file).fill_time(FillTime::Alloc);
                zeros.no_chunk().shape(*length).create(path.as_str())?;
            }
            Some(Added::Unlimited) => {
                unfilled::<u8>(file).chunk(1).shape(Extent::resizable(0)).create(path.as_str())?;
            }
            None => {}
        }
        for (dimension, scale) in (0..).zip(&label.axes).filter(|(_, scale)| *scale != path) {
            uses.entry(scale).or_default().push(Use { dataset: file.reference(path)?, dimension });
        }
    }
    for (path, label) in labels {
        let dataset = file.dataset(path)?;
        if label.axes.contains(path) {
            let name = match label.added {
                Some(Added::Index(_) | Added::Unlimited) => {
                    format!("{NO_VALUES}{:10}", dataset.size())
                }
                _ => path.rsplit('/').next().unwrap_or_default().into(),
            };
            set_terminated_text(&dataset, "CLASS", "DIMENSION_SCALE")?;
            set_terminated_text(&dataset, "NAME", &name)?;
            if let Some(uses) = uses.get(path.as_str()) {
                dataset.new_attr_builder().packed(true).with_data(uses).create("REFERENCE_LIST")?;
            }
        } else {
            let scale = |scale: &String| {
                Ok(VarLenArray::from_slice(&[file.reference::<ObjectReference1>(scale)?]))
            };
            let scales = label.axes.iter().map(scale).collect::<hdf5::Result<Vec<_>>>()?;
            dataset.new_attr_builder().with_data(&scales).create(DIMENSIONS)?;
        }
        if label.added.is_some() {
            dataset.new_attr::<u8>().create(ADDED)?.write_scalar(&1)?;
        }
        let texts = [
            ("units", &label.caption.units),
            ("long_name", &label.caption.meaning),
            ("coordinates", &label.coordinates.join(" ")),
        ];
        for (name, text) in texts.into_iter().filter(|(_, text)| !text.is_empty()) {
            set_text(&dataset, name, text)?;
        }
    }
    Ok(())
}

fn list(file: &hdf5::File, path: &str, values: &[f64]) -> hdf5::Result<()> {
    let dataset = unfilled::<f64>(file).no_chunk().shape(values.len()).create(path)?;
    if !values.is_empty() {
        dataset.write_raw(values)?;
    }
    set_checksum(&dataset, checksum::of_run(0, values))
}

pub fn set_text(object: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    let text: VarLenUnicode = text.parse().map_err(|cause| format!("{cause}"))?;
    object.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text)
}

/// HDF5 knows a scale only by a string that ends in a zero, and the crate's are padded instead.
fn set_terminated_text(dataset: &Dataset, name: &str, text: &str) -> hdf5::Result<()> {
    let terminated = |text: &str| CString::new(text).map_err(|cause| cause.to_string());
    let kind = Datatype::from_descriptor(&TypeDescriptor::FixedAscii(text.len() + 1))?;
    let (name, text, scalar) = (terminated(name)?, terminated(text)?, Dataspace::try_new(())?);
    // SAFETY: the handles are open, and `text` has as many bytes as one value of `kind`.
    hdf5::sync::sync(|| unsafe {
        h5check(H5Tset_strpad(kind.id(), H5T_str_t::H5T_STR_NULLTERM))?;
        let (on, plain) = (dataset.id(), H5P_DEFAULT);
        let id = h5check(H5Acreate2(on, name.as_ptr(), kind.id(), scalar.id(), plain, plain))?;
        let attribute: hdf5::Attribute = from_id(id)?;
        h5check(H5Awrite(attribute.id(), kind.id(), text.as_ptr().cast())).map(drop)
    })
}
