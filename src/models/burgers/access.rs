//! The velocity as an array.

use ndarray::ArrayD;

use super::{Burgers, VELOCITY};
use crate::error::Result;
use crate::models::{Access, Entry, Replacements};

impl Access for Burgers {
    fn catalogue(&self) -> Vec<Entry> {
        let case = &self.line.case;
        let centres = (0..case.cells()).map(|cell| (cell as f64 + 0.5) * case.spacing());
        vec![Entry::state(VELOCITY, &[case.cells()]).along(0, "x", centres)]
    }

    fn field(&mut self, _: &str) -> ArrayD<f64> {
        ndarray::arr1(self.line.cells()).into_dyn()
    }

    fn set_fields(&mut self, given: &Replacements) -> Result<()> {
        given.list(VELOCITY).iter().for_each(|cells| self.begin_with(cells));
        Ok(())
    }
}
