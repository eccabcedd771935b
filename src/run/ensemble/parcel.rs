//! Members' findings as bytes, and their way from a team to the job's coordinator.

use ndarray::ArrayD;

use super::findings::Findings;
use crate::error::{Error, Result};
use crate::parallel::Messenger;

/// Stands for the number of arrays of a member that failed.
const FAILED: usize = usize::MAX;

pub fn pack(member: &Result<Findings>, parcel: &mut Vec<u8>) {
    fn put(parcel: &mut Vec<u8>, bytes: &[u8]) {
        parcel.extend(bytes.len().to_ne_bytes());
        parcel.extend(bytes);
    }
    parcel.extend(member.as_ref().map_or(FAILED, |findings| findings.0.len()).to_ne_bytes());
    match member {
        Err(error) => put(parcel, error.to_string().as_bytes()),
        Ok(Findings(arrays)) => {
            for (name, array) in arrays {
                let values = array.as_standard_layout();
                put(parcel, name.as_bytes());
                put(parcel, bytemuck::cast_slice(array.shape()));
                put(parcel, bytemuck::cast_slice(values.as_slice().expect("standard layout")));
            }
        }
    }
}

pub fn unpack(mut parcel: &[u8]) -> impl Iterator<Item = Result<Findings>> {
    fn count(parcel: &mut &[u8]) -> Option<usize> {
        parcel.split_off(..size_of::<usize>()).map(bytemuck::pod_read_unaligned)
    }
    fn list<T: bytemuck::Pod>(parcel: &mut &[u8]) -> Option<Vec<T>> {
        let bytes = count(parcel).and_then(|bytes| parcel.split_off(..bytes))?;
        Some(bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
    }
    let text = |parcel: &mut &[u8]| String::from_utf8(list(parcel)?).ok();
    std::iter::from_fn(move || {
        let parcel = &mut parcel;
        let arrays = count(parcel)?;
        if arrays == FAILED {
            return Some(Err(Error::Run(text(parcel)?)));
        }
        let array = |_| {
            let (name, shape) = (text(parcel)?, list::<usize>(parcel)?);
            Some((name, ArrayD::from_shape_vec(shape, list(parcel)?).ok()?))
        };
        Some(Ok(Findings((0..arrays).map(array).collect::<Option<_>>()?)))
    })
}

/// Waits to be asked, which keeps thousands of parcels out of the coordinator's memory.
pub fn hand_in(messenger: &mut Messenger, parcel: &[u8]) {
    let (mut call, length) = ([0u8], [parcel.len()]);
    messenger.round(|round| round.receive(0, &mut call));
    messenger.round(|round| {
        round.send(0, &length);
        round.send(0, parcel);
    });
}

pub fn fetch(messenger: &mut Messenger, rank: usize) -> Vec<u8> {
    let mut length = [0usize];
    messenger.round(|round| {
        round.send(rank, &[0u8]);
        round.receive(rank, &mut length);
    });
    let mut parcel = vec![0; length[0]];
    messenger.round(|round| round.receive(rank, &mut parcel));
    parcel
}
