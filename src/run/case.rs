//! A case as the user gave it, and the checked job that it resolves to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use crate::case::{self, Reader, Shared, Source, Variation, keys};
use crate::error::{Error, Result, require};
use crate::models::{Context, Kind, Model, Settings};
use crate::parallel::Team;
use crate::random::Seeds;

/// The description of a run, in the TOML of `docs/cases.md`.
///
/// Its keys and values are checked when a [`Simulation`](crate::Simulation) is made from it.
#[derive(Debug, Clone)]
pub struct Case {
    source: Arc<Source>,
    path: PathBuf,
    table: Table,
    overridden: Vec<String>,
}

impl Case {
    /// Reads a case file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::named(path.as_ref(), &Self::text_at(path.as_ref())?)
    }

    /// Reads a case from its text.
    pub fn parse(text: &str) -> Result<Self> {
        Self::named("case".as_ref(), text)
    }

    /// Overrides one key as `--set` does, for example with `"grid.cells=[64,64,64]"`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let (key, value) = keys::assignment(assignment)?;
        self.set_value(&key, value)
    }

    /// The case with its overrides, as the text of a file. It has no comments. If the case was
    /// loaded from another directory, the inputs that lie there are given by their absolute paths.
    pub fn to_toml(&self) -> String {
        let mut table = self.table.clone();
        let is_elsewhere = !self.folder().as_os_str().is_empty();
        let job = is_elsewhere.then(|| self.resolve().ok()).flatten();
        let resolved = job.map(|job| keys::flatten(&job.resolved)).unwrap_or_default();
        for (key, given) in keys::flatten(&self.table) {
            let beside = given.as_str().map(|given| self.folder().join(given));
            if let Some(path) = beside.and_then(|path| std::path::absolute(path).ok())
                && let Some(found) = resolved.get(&key)
                && found.as_str().is_some_and(|found| Path::new(found) == path)
            {
                keys::set(&mut table, &key, found.clone()).expect("the key is there");
            }
        }
        table.to_string()
    }

    /// The text of a case file. If there is none, the error says what may have been meant.
    pub(crate) fn text_at(path: &Path) -> Result<String> {
        case::read_limited(path).map_err(|error| {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            let meant = [path.join("case.toml"), path.with_extension("toml")];
            let mend = match meant.iter().find(|other| other.is_file() && !path.is_file()) {
                Some(other) => format!("Did you mean {}?", other.display()),
                None if !path.exists() && Self::built_in_text(&name).is_ok() => {
                    format!("`fhd-mpi init {name}` writes the built-in case of that name")
                }
                None => return error,
            };
            Error::cannot_read(path, format!("no case file is there. {mend}"))
        })
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    pub(crate) fn named(path: &Path, text: &str) -> Result<Self> {
        let source = Source::new(path.display().to_string(), text);
        let table = source.parse()?;
        Ok(Self { source: Arc::new(source), path: path.into(), table, overridden: Vec::new() })
    }

    pub(crate) fn set_value(&mut self, key: &str, value: Value) -> Result<()> {
        // The file's other keys for the start belong to the kind that it named.
        if let ("initial.kind", Some(Value::Table(initial))) = (key, self.table.get_mut("initial"))
            && initial.get("kind") != Some(&value)
        {
            let is_under = |set: &String, name: &str| {
                format!("{set}.").starts_with(&format!("{}.", keys::join("initial", name)))
            };
            initial.retain(|name, _| self.overridden.iter().any(|set| is_under(set, name)));
        }
        self.overridden.push(key.into());
        keys::set(&mut self.table, key, value)
    }

    pub(crate) fn sweep(&self) -> Option<&Value> {
        self.table.get("sweep")
    }

    /// Says where an offending key came from.
    pub(crate) fn locate(&self, error: Error) -> Error {
        let concerns = |key: &str, set: &str| {
            let (key, set) = (format!("{key}."), format!("{set}."));
            key.starts_with(&set) || set.starts_with(&key)
        };
        match error {
            Error::Key { key, message }
                if self.overridden.iter().any(|set| concerns(&key, set)) =>
            {
                Error::Key { key, message }
            }
            Error::Key { key, message } if key.is_empty() => {
                Error::Input(message).at(self.path.display())
            }
            other => self.source.locate(other),
        }
    }

    /// Checks every key and value.
    pub(crate) fn resolve(&self) -> Result<Job> {
        self.read().map_err(|error| self.locate(error))
    }

    fn read(&self) -> Result<Job> {
        #[derive(Serialize, Deserialize)]
        struct Header {
            #[serde(default)]
            model: Kind,
        }
        let reader = Reader { folder: self.folder(), others: Shared::KEYS, partial: true };
        let header: Header = reader.read(&self.table)?;
        let mut shared: Shared = reader.read(&self.table)?;
        let (settings, own) =
            header.model.read(&Reader { partial: false, ..reader }, &self.table)?;
        shared.units = own.get("units").and_then(|units| units.clone().try_into().ok());
        shared.validate()?;
        settings.abilities().check(&shared)?;
        settings.validate(&shared)?;
        require(
            shared.output.particles.is_none() || own.contains_key("particles"),
            "output.particles",
            "this case has none. Remove the key, or in model = \"navier-stokes\" add [[particles]]",
        )?;
        let name = self.path.file_stem().unwrap_or_default();
        shared.output.directory.get_or_insert_with(|| Path::new("runs").join(name));

        let mut resolved = Table::try_from(header).expect("a name can be written");
        let unwritable =
            |_| Error::key("output.directory", "is not UTF-8 text. Choose another name");
        for (name, value) in own.into_iter().chain(Table::try_from(&shared).map_err(unwritable)?) {
            match (resolved.get_mut(&name), value) {
                (Some(Value::Table(both)), Value::Table(more)) => both.extend(more),
                (_, value) => drop(resolved.insert(name, value)),
            }
        }
        resolved.retain(|_, value| value.as_table().is_none_or(|table| !table.is_empty()));
        Ok(Job { shared, settings, resolved })
    }
}

/// One checked run.
pub struct Job {
    pub shared: Shared,
    pub settings: Box<dyn Settings>,
    /// The case with every default filled in.
    pub resolved: Table,
}

impl Job {
    pub fn directory(&self) -> &Path {
        self.shared.output.directory.as_deref().expect("`resolve` names one")
    }

    pub fn build(&self, team: &Team) -> Result<Box<dyn Model>> {
        self.build_member(team, self.shared.ensemble.first_member)
    }

    pub fn build_member(&self, team: &Team, member: u64) -> Result<Box<dyn Model>> {
        let Shared { seed, ensemble, .. } = self.shared;
        let only_noise_differs = ensemble.vary == Variation::Noise;
        let seeds = Seeds { seed, member, only_noise_differs };
        team.agree(self.settings.build(&Context { team, seeds, shared: &self.shared }))
    }
}
