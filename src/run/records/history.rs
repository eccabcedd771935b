//! spectra.h5: curves against time. Only the samples that the file still lacks are in memory.

use std::path::Path;
use std::rc::Rc;

use ndarray::{Array2, aview1};

use crate::error::{Error, Result};
use crate::models::{Named, Spectra};
use crate::parallel::Team;
use crate::storage::{GrowingFile, Legend, Reader, Rows};

/// Samples go to the file when they hold this many values, if not before.
const MOST_WAITING: usize = 1 << 19;

#[derive(Default)]
pub struct Samples {
    pub steps: Vec<i64>,
    pub times: Vec<f64>,
    pub axes: Named<Vec<f64>>,
    /// Each `[samples, length]`.
    pub curves: Named<Array2<f64>>,
}

pub struct History {
    file: GrowingFile,
    waiting: Samples,
    /// Whether the file holds just the samples before those that wait.
    is_current: bool,
    /// Whether it has no room to spare.
    is_closed: bool,
}

impl History {
    /// Begins anew. Any file at `path` stays until there is something to put in its place.
    pub fn start(path: &Path, legend: &Rc<Legend>) -> Result<Self> {
        let file = GrowingFile::after(path, 0, legend)?;
        Ok(Self { file, waiting: Samples::default(), is_current: true, is_closed: true })
    }

    /// Goes on from the samples in the file up to `last_step`.
    pub fn resume(path: &Path, last_step: u64, legend: &Rc<Legend>) -> Result<Self> {
        let stored = Reader::open(path)?;
        stored.verify(&Team::solo())?;
        let steps: Vec<i64> = stored.list("step")?;
        let kept = steps.partition_point(|&step| step as u64 <= last_step);
        let (file, waiting) = (GrowingFile::after(path, kept, legend)?, Samples::like(&stored)?);
        Ok(Self { file, waiting, is_current: kept == steps.len(), is_closed: false })
    }

    pub fn push(&mut self, step: u64, time: f64, sample: Spectra) -> Result<()> {
        self.waiting.push(step, time, sample)?;
        self.is_current = false;
        let values: usize = self.waiting.curves.iter().map(|(_, rows)| rows.len()).sum();
        if values >= MOST_WAITING { self.sync() } else { Ok(()) }
    }

    /// Puts all samples on the disk, where readers see them.
    pub fn sync(&mut self) -> Result<()> {
        if self.is_current { Ok(()) } else { self.write(false) }
    }

    /// The same, for the last time.
    pub fn close(&mut self) -> Result<()> {
        if self.is_current && self.is_closed { Ok(()) } else { self.write(true) }
    }

    fn write(&mut self, closes: bool) -> Result<()> {
        let Samples { steps, times, axes, curves } = &mut self.waiting;
        if !curves.is_empty() {
            let numbers = curves.iter().map(|(name, rows)| (name.as_str(), rows.view().into_dyn()));
            let new = Rows {
                integers: vec![("step", aview1(steps).into_dyn())],
                numbers: [("time", aview1(times).into_dyn())].into_iter().chain(numbers).collect(),
                fixed: axes.iter().map(|(name, axis)| (&**name, aview1(axis).into_dyn())).collect(),
            };
            if closes { self.file.close(&new) } else { self.file.append(&new) }?;
        }
        steps.clear();
        times.clear();
        curves.iter_mut().for_each(|(_, rows)| *rows = Array2::zeros((0, rows.ncols())));
        (self.is_current, self.is_closed) = (true, closes);
        Ok(())
    }
}

impl Samples {
    /// The axes of a file, and its curves with no samples.
    pub fn like(file: &Reader) -> Result<Self> {
        let mut samples = Self::default();
        for name in file.names()?.into_iter().filter(|name| name != "step" && name != "time") {
            if let [_, length] = file.shape(&name)?[..] {
                samples.curves.push((name, Array2::zeros((0, length))));
            } else {
                samples.axes.push((name.clone(), file.list(&name)?));
            }
        }
        Ok(samples)
    }

    pub fn push(&mut self, step: u64, time: f64, mut sample: Spectra) -> Result<()> {
        // In the order in which they are read back, so that a resume writes the same file.
        sample.axes.sort_by(|a, b| a.0.cmp(&b.0));
        sample.curves.sort_by(|a, b| a.0.cmp(&b.0));
        if self.curves.is_empty() {
            self.axes = sample.axes;
            let empty = |(name, curve): &(String, Vec<f64>)| {
                (name.clone(), Array2::zeros((0, curve.len())))
            };
            self.curves = sample.curves.iter().map(empty).collect();
        }
        for (name, rows) in &mut self.curves {
            let curve = sample.curves.iter().find(|(known, _)| known == name);
            curve.and_then(|(_, curve)| rows.push_row(aview1(curve)).ok()).ok_or_else(|| {
                Error::Input(format!(
                    "spectra.h5 holds a /{name} that is not this run's. Move the file away"
                ))
            })?;
        }
        self.steps.push(step as i64);
        self.times.push(time);
        Ok(())
    }
}
