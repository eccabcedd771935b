//! Running means and spreads over members, and the files that show them.
//!
//! Samples are matched by their place in the record, and the last with the last. With an adaptive
//! step the members' times differ a little, and `step` and `time` are means too.

use std::collections::BTreeMap;
use std::rc::Rc;

use ndarray::{ArrayD, Axis};

use super::findings::{Findings, within};
use crate::error::Result;
use crate::models::Named;
use crate::parallel::Team;
use crate::run::folder::{AVERAGES, ENSEMBLE, Folder, SERIES, SPECTRA, STATISTICS};
use crate::run::records::averages;
use crate::statistics::{Average, Spread};
use crate::storage::{Legend, Reader, Table, Writer, files};

/// Shows every member's time averages to a visitor, in order, as often as it is called.
pub type EachAverage<'a> = &'a dyn Fn(&mut dyn FnMut(&Named<Average>)) -> Result<()>;

/// The spread of each element of the members' findings.
#[derive(Debug, Default)]
pub struct Tally(Named<ArrayD<Spread>>);

impl Tally {
    pub fn add(&mut self, findings: &Findings) {
        for (usual, (name, values)) in findings.0.iter().enumerate() {
            let mut places = std::iter::once(usual).chain(0..self.0.len());
            let place = places.find(|&at| self.0.get(at).is_some_and(|(known, _)| known == name));
            let place = place.unwrap_or_else(|| {
                self.0.push((name.clone(), ArrayD::default(values.shape())));
                self.0.len() - 1
            });
            add_samples(&mut self.0[place].1, values);
        }
    }

    /// Writes ensemble.csv, spectra.h5 and statistics.h5.
    pub fn publish(&self, folder: &Folder, legend: &Rc<Legend>) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        self.series().write(&folder.file(ENSEMBLE))?;
        for (name, sign) in [(SPECTRA, SPECTRA), (STATISTICS, AVERAGES)] {
            match self.members_with(sign) {
                0 => files::remove(&folder.file(name))?,
                _ => self.write_datasets(folder, name, legend)?,
            }
        }
        Ok(())
    }

    /// Writes averages.csv, if all members have time averages: their mean, its standard error, and
    /// the deviation of all samples.
    pub fn publish_averages(&self, folder: &Folder, each: EachAverage) -> Result<()> {
        if self.members_with(AVERAGES) < self.members_with(SERIES).max(1) {
            return files::remove(&folder.file(AVERAGES));
        }
        let means: Vec<(&str, Spread)> =
            within(&self.0, AVERAGES).map(|(name, numbers)| (name, numbers[0])).collect();
        let mut variances = vec![Spread::default(); means.len()];
        each(&mut |member| {
            for ((name, means), variance) in means.iter().zip(&mut variances) {
                for (_, own) in member.iter().filter(|(known, _)| known == name) {
                    variance.add(own.deviation.powi(2) + (own.mean - means.mean).powi(2));
                }
            }
        })?;
        let combined = means.iter().zip(variances).map(|((name, means), variance)| {
            (
                name.to_string(),
                Average::from_numbers([means.mean, means.error(), variance.mean.sqrt()]),
            )
        });
        averages::write_table(&folder.file(AVERAGES), &combined.collect())
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        let names: String = self.0.iter().map(|(name, _)| format!("{name}\0")).collect();
        file.text("names", &names)?;
        for (number, (_, spreads)) in self.0.iter().enumerate() {
            let numbers = spreads.iter().flat_map(Spread::numbers).collect();
            let numbers = ArrayD::from_shape_vec([spreads.shape(), &[3]].concat(), numbers);
            file.array(&format!("spreads/{number}"), numbers.expect("three for each").view())?;
        }
        Ok(())
    }

    pub fn restore(file: &Reader) -> Result<Self> {
        let entry = |(number, name): (usize, &str)| {
            let dataset = format!("spreads/{number}");
            let (mut shape, numbers) = (file.shape(&dataset)?, file.list(&dataset)?);
            shape.pop();
            let spreads = numbers.as_chunks().0.iter().copied().map(Spread::from_numbers).collect();
            Ok((name.into(), ArrayD::from_shape_vec(shape, spreads).expect("one for each three")))
        };
        file.text("names")?
            .split_terminator('\0')
            .enumerate()
            .map(entry)
            .collect::<Result<_>>()
            .map(Self)
    }

    fn members_with(&self, file: &str) -> usize {
        within(&self.0, file)
            .find_map(|(_, spreads)| spreads.first())
            .map_or(0, |first| first.count)
    }

    fn series(&self) -> Table {
        let (mut names, mut columns) = (Vec::new(), Vec::new());
        for (index, (name, spreads)) in within(&self.0, SERIES).enumerate() {
            columns.push(spreads.map(|spread| spread.mean));
            if index < 2 {
                names.push(name.into());
            } else {
                names.extend([format!("{name}_mean"), format!("{name}_std")]);
                columns.push(spreads.map(Spread::deviation));
            }
        }
        let row = |row: usize| columns.iter().map(|column| column[row]).collect();
        Table { names, rows: (0..columns.first().map_or(0, ArrayD::len)).map(row).collect() }
    }

    /// Writes each dataset's mean under its own name, and its deviation under `std/`. Errors of
    /// time averages are replaced by the standard error over the members.
    fn write_datasets(&self, folder: &Folder, name: &str, legend: &Rc<Legend>) -> Result<()> {
        let all: BTreeMap<_, _> = within(&self.0, name).collect();
        let mut file = Writer::create(&Team::solo(), &folder.file(name))?.with_legend(legend);
        for (&name, spreads) in &all {
            if name == "step" {
                file.array(name, spreads.map(|step| step.mean.round() as i64).view())?;
            } else if let Some(means) = name.strip_prefix("error/").and_then(|name| all.get(name)) {
                file.array(name, means.map(Spread::error).view())?;
            } else {
                file.array(name, spreads.map(|spread| spread.mean).view())?;
                file.array(&format!("std/{name}"), spreads.map(Spread::deviation).view())?;
            }
        }
        file.commit()
    }
}

/// The first axis counts samples, of which only those that every member has are kept.
fn add_samples(spreads: &mut ArrayD<Spread>, values: &ArrayD<f64>) {
    if spreads.shape() == values.shape() {
        return spreads.zip_mut_with(values, |spread, &value| spread.add(value));
    }
    let samples = spreads.len_of(Axis(0)).min(values.len_of(Axis(0)));
    let common = |length: usize| {
        (0..samples).map(|at| if at + 1 < samples { at } else { length - 1 }).collect::<Vec<_>>()
    };
    *spreads = spreads.select(Axis(0), &common(spreads.len_of(Axis(0))));
    let values = values.select(Axis(0), &common(values.len_of(Axis(0))));
    spreads.zip_mut_with(&values, |spread, &value| spread.add(value));
}
