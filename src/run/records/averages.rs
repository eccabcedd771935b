//! Time averages at the end of a run: averages.csv and statistics.h5.
//!
//! They are made from the run's own records, so they need no place in a checkpoint, and running a
//! finished case again with another `output.average_from` only makes them anew.

use std::path::Path;
use std::rc::Rc;

use ndarray::{ArrayView1, Axis};

use super::history::Samples;
use crate::error::{Error, Result};
use crate::models::{Averages, Clock, Model, Named};
use crate::parallel::{Team, broadcast_list};
use crate::run::folder::{AVERAGES, Folder, SERIES, SPECTRA, STATISTICS};
use crate::statistics::Average;
use crate::storage::{Legend, Reader, Table, Writer, files};

/// The most values of spectra.h5 that are read at once.
const VALUES_AT_ONCE: usize = 1 << 20;

pub fn write(
    team: &Team,
    folder: &Folder,
    legend: &Rc<Legend>,
    clock: &Clock,
    model: &mut dyn Model,
) -> Result<()> {
    if !clock.is_averaging() {
        return Ok(());
    }
    let of_files = || {
        let columns = of_series(&Table::read(&folder.file(SERIES))?, clock);
        let columns = columns.into_iter().map(|(name, average)| (name, average.numbers().into()));
        Ok((columns.collect(), of_spectra(&folder.file(SPECTRA), clock)?))
    };
    let (columns, curves) = team.on_root(of_files)?.unwrap_or_default();
    let columns = broadcast(team, columns)
        .into_iter()
        .map(|(name, numbers)| (name, Average::from_numbers([0, 1, 2].map(|at| numbers[at]))));
    let curves = broadcast(team, curves);
    let mut file = Writer::create(team, &folder.file(STATISTICS))?.with_legend(legend);
    let quantities = report(columns.collect(), curves, model, &mut file)?;
    file.commit()?;
    team.on_root(|| write_table(&folder.file(AVERAGES), &quantities)).map(drop)
}

/// Collective: writes the statistics, and returns the `columns` with what the model derives.
pub fn report(
    mut columns: Named<Average>,
    curves: Named<Vec<f64>>,
    model: &mut dyn Model,
    file: &mut Writer,
) -> Result<Named<Average>> {
    curves.iter().try_for_each(|(name, values)| file.list(name, values))?;
    let averages = Averages {
        series: columns.iter().cloned().collect(),
        spectra: curves.into_iter().collect(),
    };
    columns.extend(model.report(&averages, file)?);
    Ok(columns)
}

/// Removes the averages of a run that is about to go further.
pub fn discard(folder: &Folder) -> Result<()> {
    [AVERAGES, STATISTICS].iter().try_for_each(|name| files::remove(&folder.file(name)))
}

pub fn write_table(path: &Path, quantities: &Named<Average>) -> Result<()> {
    let rows = quantities.iter().map(|(name, average)| {
        [Table::label(name)].into_iter().chain(average.numbers().map(Table::number)).collect()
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

pub fn of_series(table: &Table, clock: &Clock) -> Named<Average> {
    let (first, weights) = window(&table.column(1), clock);
    let average = |index: usize| Average::weighted(&table.column(index)[first..], &weights);
    (2..table.names.len()).map(|index| (table.names[index].clone(), average(index))).collect()
}

/// The axes, each curve's mean under its own name, and the mean's standard error under `error/`.
fn of_spectra(path: &Path, clock: &Clock) -> Result<Named<Vec<f64>>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let file = Reader::open(path)?;
    let (first, weights) = window(&file.list("time")?, clock);
    let Samples { axes: mut all, curves, .. } = Samples::like(&file)?;
    let at_once = VALUES_AT_ONCE.div_ceil(weights.len().max(1));
    for (name, length) in curves.into_iter().map(|(name, rows)| (name, rows.ncols())) {
        let mut averages = Vec::new();
        for column in (0..length).step_by(at_once) {
            let shape = [weights.len(), at_once.min(length - column)];
            let block = file.block(&name, &[first, column], &shape)?;
            let average = |samples: ArrayView1<f64>| Average::weighted(&samples.to_vec(), &weights);
            averages.extend(block.columns().into_iter().map(average));
        }
        let (means, errors) = averages.iter().map(|average| (average.mean, average.error)).unzip();
        all.extend([(format!("error/{name}"), errors), (name, means)]);
    }
    Ok(all)
}

/// The same for a member that has no files. The errors are left as NaN, since its ensemble takes
/// them from the scatter of the members.
pub fn of_samples(samples: &Samples, clock: &Clock) -> Named<Vec<f64>> {
    let (first, weights) = window(&samples.times, clock);
    let mut all = samples.axes.clone();
    for (name, rows) in &samples.curves {
        let rows = rows.slice_axis(Axis(0), (first..).into());
        let means =
            rows.columns().into_iter().map(|column| Average::weighted_mean(column, &weights));
        all.push((name.clone(), means.collect()));
        all.push((format!("error/{name}"), vec![f64::NAN; rows.ncols()]));
    }
    all
}

/// The coordinator's `lists`.
fn broadcast(team: &Team, mut lists: Named<Vec<f64>>) -> Named<Vec<f64>> {
    let mut count = [lists.len()];
    team.broadcast(&mut count);
    lists.resize(count[0], Default::default());
    for (name, values) in &mut lists {
        *name = team.broadcast_text(name);
        broadcast_list(team, values);
    }
    lists
}
