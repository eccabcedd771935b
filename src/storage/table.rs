//! CSV files of numbers, which read back exactly, under one header line.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::files;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    pub names: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    /// Reads up to the first line that is not whole, as a killed run may leave one.
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = std::fs::read(path).map_err(|cause| Error::cannot_read(path, cause))?;
        bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1));
        let mut reader = csv::Reader::from_reader(bytes.as_slice());
        let header = reader.headers().map_err(|cause| Error::cannot_read(path, cause))?;
        let names = header.iter().map(String::from).collect();
        let numbers =
            |record: csv::StringRecord| record.iter().map(|cell| cell.parse().ok()).collect();
        Ok(Self {
            names,
            rows: reader.records().map_while(|record| numbers(record.ok()?)).collect(),
        })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let rows = self.rows.iter().map(|row| row.iter().copied().map(Self::number).collect());
        Self::write_text(path, std::iter::once(self.names.clone()).chain(rows))
    }

    /// Writes any cells, quoting those that need it.
    pub fn write_text(path: &Path, lines: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
        files::replace(path, encode(lines))
    }

    pub fn column(&self, index: usize) -> Vec<f64> {
        self.rows.iter().map(|row| row[index]).collect()
    }

    /// The shortest text that reads back as `value`; a whole number has no point.
    pub fn number(value: f64) -> String {
        let text = format!("{value:?}");
        text.strip_suffix(".0").map_or_else(|| text.clone(), String::from)
    }

    /// A row, with its newline.
    pub fn line(row: &[f64]) -> String {
        row.iter().copied().map(Self::number).collect::<Vec<_>>().join(",") + "\n"
    }

    /// A header, with its newline.
    pub fn header(names: &[String]) -> String {
        String::from_utf8_lossy(&encode([names.to_vec()])).into_owned()
    }

    /// A user's text as a cell, marked so that no spreadsheet takes it for a formula.
    pub fn label(text: &str) -> String {
        if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
            format!("'{text}")
        } else {
            text.into()
        }
    }
}

fn encode(lines: impl IntoIterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    lines.into_iter().for_each(|line| writer.write_record(line).expect("memory takes any record"));
    writer.into_inner().expect("memory takes any record")
}

/// A table on disk that grows a row at a time.
pub struct TableFile {
    path: PathBuf,
    file: File,
}

impl TableFile {
    /// Replaces the file by `table`, to go on from there.
    pub fn start(path: &Path, table: &Table) -> Result<Self> {
        table.write(path)?;
        let file = File::options().append(true).open(path);
        Ok(Self {
            path: path.into(),
            file: file.map_err(|cause| Error::cannot_write(path, cause))?,
        })
    }

    /// Goes on from the first `bytes` of the file, which is made if it is not there.
    pub fn after(path: &Path, bytes: u64) -> Result<Self> {
        let open = || {
            let file = File::options().create(true).append(true).open(path)?;
            file.set_len(bytes).map(|()| file)
        };
        let file = open().map_err(|cause| Error::cannot_write(path, cause))?;
        Ok(Self { path: path.into(), file })
    }

    pub fn append(&mut self, row: &[f64]) -> Result<()> {
        self.append_text(&Table::line(row))
    }

    pub fn append_text(&mut self, lines: &str) -> Result<()> {
        let written = self.file.write_all(lines.as_bytes());
        written.map_err(|cause| Error::cannot_write(&self.path, cause))
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|cause| Error::cannot_write(&self.path, cause))
    }
}
