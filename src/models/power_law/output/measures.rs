//! The velocity field's first two moments under the approximate invariant measures (4.1).
//!
//! One measure averages over the whole steps uⁿ and the other over the half steps uⁿ⁺¹ᐟ², both for
//! n = 0, …, N − 1, counted from `output.average_from`. Raw moments are kept because their mean
//! over an ensemble's members is the moment of the paper's measure.

use super::fields::write_pairs;
use crate::error::Result;
use crate::storage::{Reader, Writer};

const MOMENTS: [&str; 4] = [
    "whole_steps/velocity",
    "whole_steps/velocity_squared",
    "half_steps/velocity",
    "half_steps/velocity_squared",
];

pub struct Measures {
    /// The value of `output.average_from` that the sums belong to.
    from: f64,
    steps: u64,
    sums: [Vec<f64>; 4],
}

impl Measures {
    pub fn new(velocities: usize, from: f64) -> Self {
        Self { from, steps: 0, sums: MOMENTS.map(|_| vec![0.0; velocities]) }
    }

    pub fn add(&mut self, whole: &[f64], half: &[f64]) {
        self.steps += 1;
        for ([first, second], field) in self.sums.as_chunks_mut().0.iter_mut().zip([whole, half]) {
            first.iter_mut().zip(field).for_each(|(sum, value)| *sum += value);
            second.iter_mut().zip(field).for_each(|(sum, value)| *sum += value * value);
        }
    }

    pub fn save(&self, file: &mut Writer) -> Result<()> {
        file.list("sums/from", &[self.from])?;
        file.list("sums/steps", &[self.steps])?;
        let mut named = MOMENTS.iter().zip(&self.sums);
        named.try_for_each(|(name, sums)| write_pairs(file, &format!("sums/{name}"), sums))
    }

    pub fn restore(&mut self, file: &Reader) -> Result<()> {
        if file.list::<f64>("sums/from")? != [self.from] {
            if file.attribute::<f64>("time")? > self.from {
                log::warn!(
                    "output.average_from has changed, so the fields' time averages start from here"
                );
            }
            return Ok(());
        }
        file.fill("sums/steps", std::slice::from_mut(&mut self.steps))?;
        let mut named = MOMENTS.iter().zip(&mut self.sums);
        named.try_for_each(|(name, sums)| file.fill(&format!("sums/{name}"), sums))
    }

    /// Writes the moments, which are NaN if no step was counted.
    pub fn report(&self, file: &mut Writer) -> Result<()> {
        file.list("averaged_steps", &[self.steps])?;
        MOMENTS.iter().zip(&self.sums).try_for_each(|(name, sums)| {
            write_pairs(
                file,
                name,
                &sums.iter().map(|sum| sum / self.steps as f64).collect::<Vec<_>>(),
            )
        })
    }
}
