//! The numbers of a Gmsh file, read alike whether they are text or little-endian binary.

use std::str::FromStr;

pub struct Cursor<'a> {
    file: &'a [u8],
    at: usize,
    pub is_binary: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { file, at: if file.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 }, is_binary: false }
    }

    /// The rest of the next line that is not blank, or nothing at the end of the file.
    pub fn line(&mut self) -> String {
        let line = self.take_until(|byte| byte == b'\n');
        self.at = self.file.len().min(self.at + 1);
        String::from_utf8_lossy(line).trim_end().to_owned()
    }

    /// A count that has a line of text to itself, even in a binary file.
    pub fn count_line(&mut self) -> Result<usize, String> {
        self.line().parse().map_err(|_| self.expected("a count"))
    }

    /// What the format calls `int`. A tag's sign is only its orientation, and is dropped.
    pub fn int(&mut self) -> Result<usize, String> {
        Ok(self.number(i32::from_le_bytes, "a whole number")?.unsigned_abs() as usize)
    }

    /// What the format calls `size_t`.
    pub fn size(&mut self) -> Result<usize, String> {
        Ok(self.number(u64::from_le_bytes, "a count or tag")? as usize)
    }

    pub fn real(&mut self) -> Result<f64, String> {
        self.number(f64::from_le_bytes, "a number")
    }

    /// Reads `count` items. It stops at the first error, so a false count claims no memory.
    pub fn several<T>(
        &mut self,
        count: usize,
        mut item: impl FnMut(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        (0..count).map(|_| item(self)).collect()
    }

    pub fn expected(&self, wanted: &str) -> String {
        let before = &self.file[..self.at.saturating_sub(1)];
        let place = match self.is_binary {
            _ if self.at == self.file.len() => "the end of the file".to_owned(),
            true => format!("byte {}", self.at),
            false => format!("line {}", 1 + before.iter().filter(|&&byte| byte == b'\n').count()),
        };
        format!("expected {wanted} at {place}. The file is damaged: export it from Gmsh again")
    }

    fn number<T: FromStr, const BYTES: usize>(
        &mut self,
        decode: fn([u8; BYTES]) -> T,
        wanted: &str,
    ) -> Result<T, String> {
        let number = if self.is_binary {
            let bytes = self.file[self.at..].first_chunk().copied();
            self.at = self.file.len().min(self.at + BYTES);
            bytes.map(decode)
        } else {
            let word = self.take_until(|byte| byte.is_ascii_whitespace());
            str::from_utf8(word).ok().and_then(|word| word.parse().ok())
        };
        number.ok_or_else(|| self.expected(wanted))
    }

    /// Skips white space, then takes the bytes before the first that `ends`.
    fn take_until(&mut self, ends: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.file[self.at..].trim_ascii_start();
        let length = rest.iter().position(|&byte| ends(byte)).unwrap_or(rest.len());
        self.at = self.file.len() - rest.len() + length;
        &rest[..length]
    }
}
