//! What every model's `[initial]` has in common: keys that belong to some kinds of start, and the
//! file that a run starts from.

use serde::Serialize;
use toml::Value;

use crate::case::InputPath;
use crate::error::{Error, Result, require};
use crate::parallel::Team;
use crate::storage::{CHECKPOINT, Reader};

/// The `initial.kind` of a case, against which its other keys are checked.
pub struct Chosen<K>(pub K);

impl<K: PartialEq + Serialize> Chosen<K> {
    /// `initial.NAME` may be given for these `kinds`, and no other.
    pub fn allows<T>(&self, name: &str, value: &Option<T>, kinds: &[K]) -> Result<()> {
        let kinds_named = kinds.iter().map(quoted).collect::<Vec<_>>().join(" or ");
        require(
            value.is_none() || kinds.contains(&self.0),
            &format!("initial.{name}"),
            format!("is only for initial.kind = {kinds_named}. Remove it, or change the kind"),
        )
    }

    /// `initial.NAME` must be given for these `kinds`, and no other.
    pub fn needs<T>(&self, name: &str, value: &Option<T>, kinds: &[K]) -> Result<()> {
        self.allows(name, value, kinds)?;
        require(
            value.is_some() || !kinds.contains(&self.0),
            &format!("initial.{name}"),
            format!("is needed for initial.kind = {}. Add it", quoted(&self.0)),
        )
    }
}

fn quoted(kind: &impl Serialize) -> String {
    Value::try_from(kind).expect("a kind is a name").to_string()
}

/// Opens the file that `key` names. A run's directory stands for its checkpoint.
pub fn open(key: &str, InputPath(path): &InputPath) -> Result<Reader> {
    let path = if path.is_dir() { path.join(CHECKPOINT) } else { path.clone() };
    let file = Reader::open(&path).map_err(|error| {
        Error::key(key, format!("{error}. Give an HDF5 file, or a run's directory"))
    })?;
    file.check_version().map_err(|error| Error::key(key, error))?;
    Ok(file)
}

/// Opens `initial.path` on all of a team. A checkpoint must match its checksums; a plain file,
/// which the user may have written or edited, need not.
pub fn open_initial(team: &Team, path: &InputPath, is_checkpoint: bool) -> Result<Reader> {
    let file = team.agree(open("initial.path", path))?;
    if is_checkpoint {
        file.verify(team).map_err(|error| {
            let mend = "Use a whole checkpoint, or initial.kind = \"file\" for a field of your own";
            Error::key("initial.path", format!("{error}. {mend}"))
        })?;
    }
    Ok(file)
}
