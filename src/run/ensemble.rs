//! What an ensemble's finished members have in common: means and spreads, made from their files in
//! the members' order, so that they do not depend on which team ran which.
//!
//! Samples are matched by their place in the record, and the last with the last. With an adaptive
//! step the members' times differ a little, and `step` and `time` are means too.

use std::collections::BTreeMap;
use std::path::Path;

use ndarray::{ArrayD, Axis};

use super::averages;
use super::case::Job;
use super::folder::{AVERAGES, DIFFERENCE, ENSEMBLE, Folder, SERIES, SPECTRA, STATISTICS};
use super::history::History;
use crate::error::Result;
use crate::models::{Named, View};
use crate::parallel::Team;
use crate::statistics::{Average, Spread};
use crate::storage::{Reader, Table, Writer};

/// Writes the files of `folder` from those of its `members`.
pub fn summarise(folder: &Folder, members: &[Folder]) -> Result<()> {
    series(members)?.write(&folder.file(ENSEMBLE))?;
    for name in [SPECTRA, STATISTICS].into_iter().filter(|name| members[0].file(name).exists()) {
        datasets(
            &folder.file(name),
            members.iter().map(|member| Reader::open(&member.file(name))),
        )?;
    }
    if members.iter().all(|member| member.file(AVERAGES).exists()) {
        averages::write_table(&folder.file(AVERAGES), &time_averages(members)?)?;
    }
    Ok(())
}

/// The spread, element by element, of arrays whose first axis counts samples.
#[derive(Default)]
struct Spreads(Option<ArrayD<Spread>>);

impl Spreads {
    fn add(&mut self, values: &ArrayD<f64>) {
        let spreads = self.0.get_or_insert_with(|| ArrayD::default(values.shape()));
        if spreads.shape() == values.shape() {
            return spreads.zip_mut_with(values, |spread, &value| spread.add(value));
        }
        let samples = spreads.len_of(Axis(0)).min(values.len_of(Axis(0)));
        let common = |length: usize| {
            (0..samples)
                .map(|at| if at + 1 < samples { at } else { length - 1 })
                .collect::<Vec<_>>()
        };
        *spreads = spreads.select(Axis(0), &common(spreads.len_of(Axis(0))));
        spreads.zip_mut_with(
            &values.select(Axis(0), &common(values.len_of(Axis(0)))),
            |spread, &value| spread.add(value),
        );
    }
}

fn series(members: &[Folder]) -> Result<Table> {
    let (mut names, mut spreads) = (Vec::new(), Spreads::default());
    for member in members {
        let table = Table::read(&member.file(SERIES))?;
        spreads.add(&ArrayD::from_shape_fn(vec![table.rows.len(), table.names.len()], |at| {
            table.rows[at[0]][at[1]]
        }));
        names = table.names;
    }
    let measured = names.split_off(2);
    names.extend(measured.iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_std")]));
    let spreads = spreads.0.unwrap_or_default();
    let rows = spreads.rows().into_iter().map(|row| {
        let measured = row.iter().skip(2).flat_map(|spread| [spread.mean, spread.deviation()]);
        [row[0].mean, row[1].mean].into_iter().chain(measured).collect()
    });
    Ok(Table { names, rows: rows.collect() })
}

/// Writes each dataset's mean over `files` under its own name, and its deviation under `std/`.
/// Errors of time averages are replaced by the standard error over the members.
fn datasets(path: &Path, files: impl Iterator<Item = Result<Reader>>) -> Result<()> {
    let mut all = BTreeMap::<String, Spreads>::new();
    for file in files {
        let file = file?;
        for name in file.names()? {
            let shape = file.shape(&name)?;
            let values = file.block(&name, &vec![0; shape.len()], &shape)?;
            all.entry(name).or_default().add(&values);
        }
    }
    let all: BTreeMap<_, _> =
        all.into_iter().filter_map(|(name, spreads)| Some((name, spreads.0?))).collect();
    let mut file = Writer::create(&Team::solo(), path)?;
    for (name, spreads) in &all {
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

/// The mean of the members' time averages, its standard error, and the deviation of all samples.
fn time_averages(members: &[Folder]) -> Result<Named<Average>> {
    let tables = members
        .iter()
        .map(|member| averages::read_table(&member.file(AVERAGES)))
        .collect::<Result<Vec<_>>>()?;
    let combine = |name: &String| {
        let each = || {
            tables.iter().flatten().filter(|(known, _)| known == name).map(|(_, average)| average)
        };
        let means = Spread::of(each().map(|average| average.mean));
        let variance = Spread::of(
            each().map(|average| average.deviation.powi(2) + (average.mean - means.mean).powi(2)),
        );
        Average { mean: means.mean, error: means.error(), deviation: variance.mean.sqrt() }
    };
    Ok(tables[0].iter().map(|(name, _)| (name.clone(), combine(name))).collect())
}

/// Writes, for every snapshot that all members have, the spectrum of a member's difference from the
/// first, averaged over the members.
pub fn differences(team: &Team, job: &Job, folder: &Folder, members: &[Folder]) -> Result<()> {
    let picture = |member: &Folder, step: u64| member.file(&Folder::picture(View::Whole, step));
    let mut model = job.build(team)?;
    let mut history = History::default();
    for step in members[0].pictured_steps(View::Whole) {
        if team.any(members.iter().any(|member| !picture(member, step).exists())) {
            continue;
        }
        let first = team.agree(Reader::open(&picture(&members[0], step)))?;
        let mut mean = None;
        for (count, member) in members.iter().enumerate().skip(1) {
            let sample =
                model.difference(&first, &team.agree(Reader::open(&picture(member, step)))?)?;
            let mean = mean.get_or_insert_with(|| sample.clone());
            for ((_, means), (_, values)) in mean.curves.iter_mut().zip(&sample.curves) {
                means
                    .iter_mut()
                    .zip(values)
                    .for_each(|(mean, value)| *mean += (value - *mean) / count as f64);
            }
        }
        history.push(step, team.agree(first.attribute("time"))?, mean.unwrap_or_default())?;
    }
    team.on_root(|| history.write(&folder.file(DIFFERENCE))).map(drop)
}
