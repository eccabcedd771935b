//! What every model's `[initial]` has in common: keys that belong to some kinds of start, and the
//! file that a run starts from.

use std::path::Path;

use serde::Serialize;

use super::quoted;
use crate::case::InputPath;
use crate::error::{Error, Result, require};
use crate::human;
use crate::parallel::Team;
use crate::storage::import::{Field, Import, NOTICEABLE_LOSS};
use crate::storage::{CHECKPOINT, Reader};

/// A file's wavenumbers are the case's if they differ by less, as they may in single precision.
pub const SAME_PLACE: f64 = 1e-6;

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

    /// A warning if `initial.NAME` is given for a kind that passes it over.
    pub fn ignores<T>(&self, name: &str, value: &Option<T>, kinds: &[K]) -> Option<String> {
        self.allows(name, value, kinds).err().map(|refusal| refusal.to_string())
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

/// Opens the file that `key` names. A run's directory stands for its checkpoint.
fn open(key: &str, InputPath(path): &InputPath) -> Result<Reader> {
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

/// The velocity in the file at `initial.path`.
pub fn velocity<'a>(path: &'a Path, import: &'a Import) -> Field<'a> {
    Field { path_key: "initial.path", path, import_key: "initial.import", import, name: "velocity" }
}

/// Warns that making a start solenoidal has taken this `share` of its energy, unless that is
/// round-off. `hint` is a further sentence, or nothing.
pub fn warn_of_projection(share: f64, hint: &str) {
    if share > NOTICEABLE_LOSS {
        log::warn!(
            "the given velocity is not solenoidal on this grid. It was projected, which removed \
             {} of its energy{hint}",
            human::share(share)
        );
    }
}

/// Warns that this `share` of `what` lay in modes that the run lacks, unless that is round-off.
pub fn warn_of_truncation(share: f64, what: &str, mend: &str) {
    if share > NOTICEABLE_LOSS {
        log::warn!(
            "{} of {what} is in waves too short for this run, and was dropped. {mend}",
            human::share(share)
        );
    }
}
