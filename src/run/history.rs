//! spectra.h5: curves against time. It is held in memory by the coordinator and replaced whole,
//! since an HDF5 file that is being extended survives neither a kill nor a reader.

use std::path::Path;

use ndarray::Array2;

use crate::error::{Error, Result};
use crate::models::{Named, Spectra};
use crate::parallel::Team;
use crate::storage::{Reader, Writer};

#[derive(Default)]
pub struct History {
    pub steps: Vec<i64>,
    pub times: Vec<f64>,
    pub axes: Named<Vec<f64>>,
    /// Each `[samples, length]`.
    pub curves: Named<Array2<f64>>,
}

impl History {
    /// The samples in the file up to `last_step`.
    pub fn read(path: &Path, last_step: u64) -> Result<Self> {
        let file = Reader::open(path)?;
        file.verify(&Team::solo())?;
        let mut history =
            Self { steps: file.list("step")?, times: file.list("time")?, ..Self::default() };
        history.steps.retain(|&step| step as u64 <= last_step);
        let samples = history.steps.len();
        history.times.truncate(samples);
        for name in file.names()?.into_iter().filter(|name| name != "step" && name != "time") {
            if let [_, length] = file.shape(&name)?[..] {
                let rows = file.block(&name, &[0, 0], &[samples, length])?;
                history.curves.push((name, rows.into_dimensionality().expect("of two dimensions")));
            } else {
                history.axes.push((name.clone(), file.list(&name)?));
            }
        }
        Ok(history)
    }

    pub fn push(&mut self, step: u64, time: f64, mut sample: Spectra) -> Result<()> {
        // In the order in which they are read back, so that a resume writes the same file.
        sample.axes.sort_by(|a, b| a.0.cmp(&b.0));
        sample.curves.sort_by(|a, b| a.0.cmp(&b.0));
        if self.steps.is_empty() {
            self.axes = sample.axes;
            let empty = |(name, curve): &(String, Vec<f64>)| {
                (name.clone(), Array2::zeros((0, curve.len())))
            };
            self.curves = sample.curves.iter().map(empty).collect();
        }
        for (name, rows) in &mut self.curves {
            let curve = sample.curves.iter().find(|(known, _)| known == name);
            curve.and_then(|(_, curve)| rows.push_row(ndarray::aview1(curve)).ok()).ok_or_else(
                || {
                    Error::Input(format!(
                        "spectra.h5 holds a /{name} that is not this run's. Move the file away"
                    ))
                },
            )?;
        }
        self.steps.push(step as i64);
        self.times.push(time);
        Ok(())
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        if self.curves.is_empty() {
            return Ok(());
        }
        let mut file = Writer::create(&Team::solo(), path)?;
        file.list("step", &self.steps)?;
        file.list("time", &self.times)?;
        self.axes.iter().try_for_each(|(name, axis)| file.list(name, axis))?;
        self.curves.iter().try_for_each(|(name, rows)| file.array(name, rows.view()))?;
        file.commit()
    }
}
