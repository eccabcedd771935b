//! The equations, each behind the same two traits. No model imports another.

mod abilities;
mod burgers;
mod clock;
mod fluid;
mod leith;
mod log_lattice;
mod model;
mod navier_stokes;
mod power_law;
mod start;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Table;

pub use abilities::{Abilities, Adaptation};
pub use clock::Clock;
pub use model::{Averages, Context, Model, Named, Plan, Settings, Spectra, View, named};

use crate::case::Reader;
use crate::error::Result;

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
    /// This model's settings in `case`, and the same as TOML with every default filled in.
    pub fn read(self, reader: &Reader, case: &Table) -> Result<(Box<dyn Settings>, Table)> {
        match self {
            Self::NavierStokes => read::<navier_stokes::Case>(reader, case),
            Self::Burgers => read::<burgers::Case>(reader, case),
            Self::LogLattice => read::<log_lattice::Case>(reader, case),
            Self::Leith => read::<leith::Case>(reader, case),
            Self::PowerLawStokes => read::<power_law::Case>(reader, case),
        }
    }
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
