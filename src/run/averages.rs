//! Time averages at the end of a run: averages.csv and statistics.h5.
//!
//! They are made from the run's own records, so they need no place in a checkpoint, and running a
//! finished case again with another `output.average_from` only makes them anew.

use std::path::Path;

use super::folder::{AVERAGES, Folder, SERIES, STATISTICS};
use super::history::History;
use crate::error::{Error, Result};
use crate::models::{Averages, Clock, Model, Named};
use crate::parallel::Team;
use crate::statistics::Average;
use crate::storage::{Table, Writer, files};

pub fn write(
    team: &Team,
    folder: &Folder,
    clock: &Clock,
    history: &History,
    model: &mut dyn Model,
) -> Result<()> {
    if !clock.is_averaging() {
        return Ok(());
    }
    let columns = team
        .on_root(|| Ok(of_series(&Table::read(&folder.file(SERIES))?, clock)))?
        .unwrap_or_default();
    let columns = columns
        .into_iter()
        .map(|(name, Average { mean, error, deviation })| (name, vec![mean, error, deviation]));
    let mut quantities: Named<Average> = broadcast(team, columns.collect())
        .into_iter()
        .map(|(name, values)| {
            (name, Average { mean: values[0], error: values[1], deviation: values[2] })
        })
        .collect();
    let curves = broadcast(team, of_spectra(history, clock));

    let mut file = Writer::create(team, &folder.file(STATISTICS))?;
    curves.iter().try_for_each(|(name, values)| file.list(name, values))?;
    let averages = Averages {
        series: quantities.iter().cloned().collect(),
        spectra: curves.into_iter().collect(),
    };
    quantities.extend(model.report(&averages, &mut file)?);
    file.commit()?;
    team.on_root(|| write_table(&folder.file(AVERAGES), &quantities)).map(drop)
}

/// Removes the averages of a run that is about to go further.
pub fn discard(folder: &Folder) -> Result<()> {
    [AVERAGES, STATISTICS].iter().try_for_each(|name| files::remove(&folder.file(name)))
}

pub fn write_table(path: &Path, quantities: &Named<Average>) -> Result<()> {
    let rows = quantities.iter().map(|(name, Average { mean, error, deviation })| {
        [Table::label(name)]
            .into_iter()
            .chain([*mean, *error, *deviation].map(Table::number))
            .collect()
    });
    Table::write_text(
        path,
        [["quantity", "mean", "error", "std"].map(String::from).into()].into_iter().chain(rows),
    )
}

pub fn read_table(path: &Path) -> Result<Named<Average>> {
    let rows = csv::Reader::from_path(path).and_then(|mut file| file.deserialize().collect());
    let rows: Vec<(String, f64, f64, f64)> =
        rows.map_err(|cause| Error::cannot_read(path, cause))?;
    Ok(rows
        .into_iter()
        .map(|(name, mean, error, deviation)| (name, Average { mean, error, deviation }))
        .collect())
}

/// The first sample that counts, and the weights from there on.
fn window(times: &[f64], clock: &Clock) -> (usize, Vec<f64>) {
    let first = times.partition_point(|&time| !clock.counts_in_averages(time));
    (first, Average::weights(&times[first..]))
}

fn of_series(table: &Table, clock: &Clock) -> Named<Average> {
    let (first, weights) = window(&table.column(1), clock);
    let average = |index: usize| Average::weighted(&table.column(index)[first..], &weights);
    (2..table.names.len()).map(|index| (table.names[index].clone(), average(index))).collect()
}

/// The axes, each curve's mean under its own name, and the mean's standard error under `error/`.
fn of_spectra(history: &History, clock: &Clock) -> Named<Vec<f64>> {
    let (first, weights) = window(&history.times, clock);
    let mut curves = history.axes.clone();
    for (name, rows) in &history.curves {
        let averages = rows
            .columns()
            .into_iter()
            .map(|samples| Average::weighted(&samples.to_vec()[first..], &weights));
        let (means, errors) = averages.map(|average| (average.mean, average.error)).unzip();
        curves.extend([(name.clone(), means), (format!("error/{name}"), errors)]);
    }
    curves
}

/// The coordinator's `lists`.
fn broadcast(team: &Team, mut lists: Named<Vec<f64>>) -> Named<Vec<f64>> {
    let mut count = [lists.len()];
    team.broadcast(&mut count);
    lists.resize(count[0], Default::default());
    for (name, values) in &mut lists {
        *name = team.broadcast_text(name);
        let mut length = [values.len()];
        team.broadcast(&mut length);
        values.resize(length[0], 0.0);
        team.broadcast(values);
    }
    lists
}
