//! The scalars' starts.

use ndarray::Array3;

use super::{Draft, Given};
use crate::case::InputPath;
use crate::error::Result;
use crate::models::navier_stokes::case::Start;
use crate::storage::import::{Field, Import};

impl Draft<'_> {
    pub(super) fn start_scalars(&mut self) -> Result<()> {
        for (number, (name, field)) in self.flow.scalars().into_iter().enumerate() {
            if let Some(values) = self.flow.given().scalar(number)? {
                self.add_scalar(&name, field, &values);
            }
        }
        Ok(())
    }

    pub fn add_scalar(&mut self, name: &str, field: usize, values: &Array3<f64>) {
        let given = self.flow.keep_modes(values, |wave, value| {
            let mode = self.modes.field_mut(field, wave);
            *mode = *mode + value;
        });
        given.warn_of_loss(&format!("the given mean square of {name}"));
    }
}

impl Given<'_> {
    /// A branch goes on with the scalars that it finds. Otherwise a scalar's own start comes first,
    /// and then its namesake in the velocity's file.
    pub fn scalar(&self, number: usize) -> Result<Option<Array3<f64>>> {
        let (scalar, initial) = (&self.case.scalars[number], &self.case.initial);
        let [formula_key, path_key, import_key] =
            ["initial", "path", "import"].map(|key| format!("scalars.{number}.{key}"));
        let (name, own) =
            (&format!("scalars/{}", scalar.name), scalar.import.clone().unwrap_or_default());
        let shared = own.clone().beside(&initial.import.clone().unwrap_or_default());
        let field = |path_key, path, import| Field {
            path_key,
            path,
            import_key: &import_key,
            import,
            name,
        };

        let beside =
            initial.path.as_ref().map(|InputPath(path)| field("initial.path", path, &shared));
        let plain = Import::default();
        let is_there = beside
            .as_ref()
            .is_some_and(|field| self.finds(&Field { import: &plain, ..*field }, None));
        if is_there && initial.kind == Start::Checkpoint {
            if scalar.initial.is_some() || scalar.path.is_some() {
                log::info!(
                    "{} goes on from the checkpoint, and not from its own start",
                    scalar.name
                );
            }
            return Ok(None);
        }
        match (&scalar.initial, &scalar.path, beside) {
            (Some(formula), ..) => {
                self.sampled(&formula_key, None, |point| formula.evaluate(point)).map(Some)
            }
            (_, Some(InputPath(path)), _) => {
                self.read(&field(&path_key, path, &own), None).map(Some)
            }
            (.., Some(field)) if is_there || scalar.import.is_some() => {
                self.read(&field, None).map(Some)
            }
            (.., Some(_)) => {
                log::warn!(
                    "initial.path has no /{name}, so that scalar starts at 0. To confirm that, set \
                     {formula_key} = 0; for another tool's file, name it in {import_key}.datasets"
                );
                Ok(None)
            }
            _ => Ok(None),
        }
    }
}
