//! NumPy's `.npy`: a header that describes one array, and then its values without gaps.
//!
//! `ndarray-npy` reads an array whole, or maps it in the machine's own byte order. A rank needs one
//! block of either order, with no more address space than that takes.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;

use ndarray::{ArrayD, Axis, Dimension};

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own headers of plain arrays take 128 bytes.
const LONGEST_HEADER: u64 = 1 << 16;
/// Values this few apart, such as one component of a vector, are read in one piece with the gaps.
const NEAR: usize = 8;
const DAMAGED: &str = "its header is damaged. Write it again with numpy.save";

#[derive(Debug, Clone, PartialEq)]
pub struct Header {
    pub shape: Vec<usize>,
    is_fortran_order: bool,
    number: Number,
    /// Where the values start.
    start: usize,
}

impl Header {
    /// Reads the `bytes` that begin a file of the given `length`, which must hold the whole array.
    pub fn parse(bytes: &[u8], length: u64) -> Result<Self, String> {
        let (size, rest) = match bytes.strip_prefix(MAGIC) {
            Some([1, _, a, b, rest @ ..]) => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
            Some([2 | 3, _, a, b, c, d, rest @ ..]) => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
            _ => return Err(DAMAGED.into()),
        };
        let text = String::from_utf8_lossy(rest.get(..size as usize).ok_or(DAMAGED)?);
        // A Python dictionary: {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }
        let text: String = text.replace('"', "'").split_whitespace().collect();
        let after = |key: &str| text.split_once(&format!("'{key}':")).map(|(_, rest)| rest);
        let between = |key, open: char, close: char| {
            Some(after(key)?.strip_prefix(open)?.split_once(close)?.0)
        };
        let number = between("descr", '\'', '\'').and_then(Number::parse).ok_or(
            "it holds neither integers nor real numbers of 4 or 8 bytes. Save the field in real \
             space, with .astype(float)",
        )?;
        let is_fortran_order = match after("fortran_order") {
            Some(rest) if rest.starts_with("True") => true,
            Some(rest) if rest.starts_with("False") => false,
            _ => return Err(DAMAGED.into()),
        };
        let counts = between("shape", '(', ')').ok_or(DAMAGED)?.split_terminator(',');
        let shape: Vec<usize> = counts
            .map(|count| count.trim_end_matches('L').parse().map_err(|_| DAMAGED))
            .collect::<Result<_, _>>()?;
        if shape.contains(&0) {
            return Err("its array is empty. Save the field again".into());
        }
        let start = bytes.len() - rest.len() + size as usize;
        let end = (shape.iter().try_fold(number.bytes, |size, &count| size.checked_mul(count)))
            .and_then(|size| size.checked_add(start));
        if end.is_none_or(|end| end as u64 > length) {
            return Err(format!("it is too short for its shape, {shape:?}. Copy or save it again"));
        }
        Ok(Self { shape, is_fortran_order, number, start })
    }

    /// The number of values from each to its neighbour along `axis`.
    fn stride(&self, axis: usize) -> usize {
        let faster =
            if self.is_fortran_order { &self.shape[..axis] } else { &self.shape[axis + 1..] };
        faster.iter().product()
    }

    /// The part of the array at `offset`, through `read`, which fills a buffer from a given byte on.
    pub fn block(
        &self,
        offset: &[usize],
        shape: &[usize],
        mut read: impl FnMut(&mut [u8], usize) -> std::io::Result<()>,
    ) -> std::io::Result<ArrayD<f64>> {
        // A last axis of one value serves as the line where no other is dense enough.
        let mut values = ArrayD::zeros([shape, &[1]].concat());
        let (along, stride) = (0..shape.len())
            .map(|axis| (axis, self.stride(axis)))
            .filter(|&(axis, stride)| shape[axis] > 1 && stride <= NEAR)
            .max_by_key(|&(axis, _)| shape[axis])
            .unwrap_or((shape.len(), 1));
        let mut starts = values.raw_dim();
        let count = std::mem::replace(&mut starts[along], 1);
        let width = self.number.bytes;
        let mut bytes = vec![0; (count.saturating_sub(1) * stride + 1) * width];
        for (index, line) in ndarray::indices(starts).into_iter().zip(values.lanes_mut(Axis(along)))
        {
            let places = offset.iter().zip(index.slice()).enumerate();
            let first: usize =
                places.map(|(axis, (from, at))| (from + at) * self.stride(axis)).sum();
            read(&mut bytes, self.start + first * width)?;
            for (value, stored) in line.into_iter().zip(bytes.chunks(width).step_by(stride)) {
                *value = self.number.decode(stored);
            }
        }
        Ok(values.remove_axis(Axis(shape.len())))
    }
}

/// A type as NumPy spells it: `<f8` is a little-endian float of 8 bytes.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Number {
    is_big_endian: bool,
    kind: u8,
    bytes: usize,
}

impl Number {
    fn parse(text: &str) -> Option<Self> {
        let [order @ (b'<' | b'>' | b'|'), kind, digit] = *text.as_bytes() else { return None };
        matches!((kind, digit), (b'f', b'4' | b'8') | (b'i' | b'u', b'1' | b'2' | b'4' | b'8'))
            .then(|| Self { is_big_endian: order == b'>', kind, bytes: usize::from(digit - b'0') })
    }

    fn decode(self, stored: &[u8]) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = match self.is_big_endian {
            true => stored.iter().fold(0, append),
            false => stored.iter().rev().fold(0, append),
        };
        let unused = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'i', _) => (((bits << unused) as i64) >> unused) as f64,
            _ => bits as f64,
        }
    }
}

pub struct Npy {
    file: File,
    pub header: Header,
}

impl Npy {
    pub fn open(path: &std::path::Path) -> Result<Self, String> {
        let mut bytes = Vec::new();
        let mut open = || {
            let file = File::open(path)?;
            (&file).take(LONGEST_HEADER).read_to_end(&mut bytes)?;
            Ok((file.metadata()?.len(), file))
        };
        let (length, file) = open().map_err(|cause: std::io::Error| cause.to_string())?;
        Ok(Self { header: Header::parse(&bytes, length)?, file })
    }

    pub fn block(&self, offset: &[usize], shape: &[usize]) -> std::io::Result<ArrayD<f64>> {
        self.header.block(offset, shape, |bytes, from| self.file.read_exact_at(bytes, from as u64))
    }
}
