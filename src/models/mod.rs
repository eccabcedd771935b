//! The equations, each behind the same two traits. No model imports another.

mod abilities;
mod access;
mod aliasing;
mod burgers;
mod clock;
mod decay;
mod fluid;
mod leith;
mod log_lattice;
mod model;
mod navier_stokes;
mod power_law;
mod stability;
mod start;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

pub use abilities::{Abilities, Adaptation};
pub use access::{Access, Entry, Replacements};
pub use clock::Clock;
pub use model::{
    Averages, Context, Model, Named, Plan, Settings, Spectra, View, legend_from, named,
};
#[cfg(any(test, fuzzing))]
pub use power_law::parse_mesh;

use crate::case::{Reader, UNKNOWN_KEY, keys};
use crate::error::{Error, Result};

/// The case key `model`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    #[default]
    NavierStokes,
    Burgers,
    LogLattice,
    Leith,
    PowerLawStokes,
}

impl Kind {
    const ALL: [Self; 5] =
        [Self::NavierStokes, Self::Burgers, Self::LogLattice, Self::Leith, Self::PowerLawStokes];

    /// This model's settings in `case`, and the same as TOML with every default filled in.
    pub fn read(self, reader: &Reader, case: &Table) -> Result<(Box<dyn Settings>, Table)> {
        self.read_own(reader, case).map_err(|error| self.name_owners(error, reader, case))
    }

    /// Adds to the refusal of an unknown key the other models that have it.
    fn name_owners(self, error: Error, reader: &Reader, case: &Table) -> Error {
        let Error::Key { key, message } = &error else { return error };
        let (Some(rest), Ok(parts)) = (message.strip_prefix(UNKNOWN_KEY), keys::split(key)) else {
            return error;
        };
        let knowing = |case: &Table| -> Vec<String> {
            let knows = |model: &Self| {
                !matches!(model.read_own(reader, case),
                    Err(Error::Key { message, .. }) if message.starts_with(UNKNOWN_KEY))
            };
            Self::ALL.into_iter().filter(knows).map(quoted).collect()
        };
        let (of_key, mut of_case) = (knowing(&keys::only(case, &parts)), knowing(case));
        // A model that knows every key of the case is the likelier one.
        of_case.retain(|model| of_key.contains(model));
        let owners = if of_case.is_empty() { of_key } else { of_case };
        if owners.is_empty() {
            return error;
        }
        let hint = format!(
            "It belongs to model = {}, but this case's model is {}: set that, or remove the key.",
            owners.join(" or "),
            quoted(self)
        );
        Error::key(key, format!("{UNKNOWN_KEY} {hint}{rest}"))
    }

    fn read_own(self, reader: &Reader, case: &Table) -> Result<(Box<dyn Settings>, Table)> {
        match self {
            Self::NavierStokes => read::<navier_stokes::Case>(reader, case),
            Self::Burgers => read::<burgers::Case>(reader, case),
            Self::LogLattice => read::<log_lattice::Case>(reader, case),
            Self::Leith => read::<leith::Case>(reader, case),
            Self::PowerLawStokes => read::<power_law::Case>(reader, case),
        }
    }
}

/// A choice as a case file spells it.
fn quoted(choice: impl Serialize) -> String {
    Value::try_from(choice).expect("a choice is a name").to_string()
}

fn read<S>(reader: &Reader, case: &Table) -> Result<(Box<dyn Settings>, Table)>
where
    S: Settings + Serialize + DeserializeOwned + 'static,
{
    let settings: S = reader.read(case)?;
    let resolved =
        Table::try_from(&settings).expect("what was read from TOML can be written to it");
    Ok((Box::new(settings), resolved))
}
