//! What one finished member adds to its ensemble.

use ndarray::{Array1, ArrayD};

use crate::error::Result;
use crate::models::Named;
use crate::run::folder::{AVERAGES, Folder, SERIES, SPECTRA, STATISTICS};
use crate::run::records::averages;
use crate::statistics::Average;
use crate::storage::{Reader, Table};

/// Arrays, each named by the file that holds or would hold it and by its name there, as in
/// `series.csv/energy`. A time average is its mean, error and deviation.
#[derive(Debug, Default)]
pub struct Findings(pub Named<ArrayD<f64>>);

impl Findings {
    pub fn read(member: &Folder) -> Result<Self> {
        let mut findings = Self::default();
        findings.add_series(&Table::read(&member.file(SERIES))?);
        for name in [SPECTRA, STATISTICS].into_iter().filter(|name| member.file(name).exists()) {
            let file = Reader::open(&member.file(name))?;
            for dataset in file.names()? {
                let shape = file.shape(&dataset)?;
                findings.add(name, &dataset, file.block(&dataset, &vec![0; shape.len()], &shape)?);
            }
        }
        if member.file(AVERAGES).exists() {
            findings.add_averages(&averages::read_table(&member.file(AVERAGES))?);
        }
        Ok(findings)
    }

    pub fn add(&mut self, file: &str, name: &str, array: ArrayD<f64>) {
        self.0.push((format!("{file}/{name}"), array));
    }

    pub fn add_series(&mut self, table: &Table) {
        for (index, name) in table.names.iter().enumerate() {
            self.add(SERIES, name, Array1::from(table.column(index)).into_dyn());
        }
    }

    pub fn add_averages(&mut self, quantities: &Named<Average>) {
        for (name, average) in quantities {
            self.add(AVERAGES, name, ndarray::arr1(&average.numbers()).into_dyn());
        }
    }

    pub fn averages(&self) -> Named<Average> {
        let average =
            |numbers: &ArrayD<f64>| Average::from_numbers([0, 1, 2].map(|at| numbers[at]));
        within(&self.0, AVERAGES).map(|(name, numbers)| (name.into(), average(numbers))).collect()
    }
}

/// The entries that belong to one `file`, under their names there.
pub fn within<'a, T>(all: &'a Named<T>, file: &'a str) -> impl Iterator<Item = (&'a str, &'a T)> {
    all.iter()
        .filter_map(move |(name, entry)| Some((name.strip_prefix(file)?.strip_prefix('/')?, entry)))
}
