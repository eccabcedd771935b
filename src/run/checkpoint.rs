//! Writing checkpoints, finding the latest whole one, and refusing to resume it as another case.

use std::path::Path;

use toml::{Table, Value};

use super::case::Job;
use super::folder::{CHECKPOINT, DAMAGED_CHECKPOINT, Folder, PREVIOUS_CHECKPOINT};
use super::records::Ledger;
use crate::case::keys;
use crate::error::{Error, Result};
use crate::models::{Clock, Model};
use crate::parallel::Team;
use crate::storage::{Reader, Writer, files};

/// Keys that leave the equations alone, and so may change on resume: how long a run is, what it
/// records, where it runs and how it is solved.
const FREE_KEYS: [&str; 8] = [
    SOLVER_KEYS,
    "output.",
    "parallel.",
    "time.steps",
    "time.end",
    "time.wall_minutes",
    "ensemble.members",
    "ensemble.ranks_per_member",
];
/// A change of these is announced, since the run then parts from an unbroken one.
const SOLVER_KEYS: &str = "solver.";

pub struct Checkpoint {
    pub file: Reader,
    pub clock: Clock,
    pub ledger: Ledger,
}

pub fn write(
    team: &Team,
    folder: &Folder,
    job: &Job,
    clock: &Clock,
    ledger: Ledger,
    model: &mut dyn Model,
) -> Result<()> {
    let mut file = Writer::create(team, &folder.file(CHECKPOINT))?;
    file.text("run/case", &job.resolved.to_string())?;
    file.text("run/version", env!("CARGO_PKG_VERSION"))?;
    file.list("run/ledger", &ledger.0)?;
    clock.save(&mut file)?;
    model.save(&mut file)?;
    file.commit_keeping(Some(&folder.file(PREVIOUS_CHECKPOINT)))
}

/// The checkpoint from which `job` goes on, if its folder has one.
pub fn find(team: &Team, folder: &Folder, job: &Job) -> Result<Option<Checkpoint>> {
    let mut damage = None;
    for name in [CHECKPOINT, PREVIOUS_CHECKPOINT] {
        let path = folder.file(name);
        if !team.any(path.exists()) {
            continue;
        }
        let opened = team.agree(Reader::open(&path));
        if let Ok(file) = &opened {
            team.agree(file.check_version())?;
        }
        match opened.and_then(|file| read(team, file, job)) {
            Ok((checkpoint, case)) => {
                check_is_same_run(&case, &job.resolved, folder, Some(&path))?;
                if name == PREVIOUS_CHECKPOINT {
                    team.on_root(|| fall_back(folder, damage))?;
                }
                return Ok(Some(checkpoint));
            }
            Err(error) => drop(damage.get_or_insert(error)),
        }
    }
    damage.map_or(Ok(None), |error| {
        Err(Error::Run(format!(
            "{error}, and there is no whole earlier checkpoint. Restore a copy, or start over \
             with --fresh"
        )))
    })
}

fn read(team: &Team, file: Reader, job: &Job) -> Result<(Checkpoint, Table)> {
    file.verify(team)?;
    let (mut clock, mut ledger) = (Clock::new(&job.shared), Ledger::default());
    team.agree(clock.restore(&file).and_then(|()| file.fill("run/ledger", &mut ledger.0)))?;
    let case = team
        .agree(file.text("run/case"))?
        .parse()
        .map_err(|cause| Error::Input(format!("{cause}")))?;
    Ok((Checkpoint { file, clock, ledger }, case))
}

/// Makes the previous checkpoint the latest, and keeps a damaged one out of the rotation.
fn fall_back(folder: &Folder, damage: Option<Error>) -> Result<()> {
    let rename = |from: &str, to: &str| {
        files::rename(&folder.file(from), &folder.file(to))
            .map_err(|cause| Error::cannot_write(&folder.file(to), cause))
    };
    if let Some(damage) = damage {
        log::warn!(
            "{damage}. Going on from the previous checkpoint; the other is kept as \
             {DAMAGED_CHECKPOINT}"
        );
        rename(CHECKPOINT, DAMAGED_CHECKPOINT)?;
    }
    rename(PREVIOUS_CHECKPOINT, CHECKPOINT)
}

/// Refuses to go on with the run `stored` as `wanted` if that would change its results.
pub fn check_is_same_run(
    stored: &Table,
    wanted: &Table,
    folder: &Folder,
    checkpoint: Option<&Path>,
) -> Result<()> {
    let (before, now) = (keys::flatten(stored), keys::flatten(wanted));
    let (mut changes, mut notices) = (String::new(), Vec::new());
    for key in before.keys().chain(now.keys().filter(|key| !before.contains_key(*key))) {
        let (old, new) = (before.get(key), now.get(key));
        if old == new || has_moved(old, new) {
            continue;
        }
        let show = |value: Option<&Value>| value.map_or("absent".into(), Value::to_string);
        let change = format!("{key}: was {}, now {}", show(old), show(new));
        if !FREE_KEYS.iter().any(|free| key.starts_with(free)) {
            changes += &format!("  {change}\n");
        } else if key.starts_with(SOLVER_KEYS) {
            notices.push(change);
        }
    }
    if changes.is_empty() {
        for change in notices {
            log::info!("{change}. The equations are the same, so the run goes on");
        }
        return Ok(());
    }
    let branch = checkpoint.map(|path| {
        format!(
            ". To branch a new run from this state, add\n  \
             --set initial.kind=checkpoint --set initial.path={path:?} --output NEW_DIRECTORY"
        )
    });
    Err(Error::Input(format!(
        "{} holds a run of another case:\n{changes}\
         Undo the change, choose another --output, or start over with --fresh{}",
        folder.0.display(),
        branch.unwrap_or_default()
    )))
}

/// Whether two values name one input file before and after its folder was moved or copied.
fn has_moved(old: Option<&Value>, new: Option<&Value>) -> bool {
    let (Some(Value::String(old)), Some(Value::String(new))) = (old, new) else { return false };
    let (old, new) = (Path::new(old), Path::new(new));
    let size = |path: &Path| path.metadata().ok().map(|file| file.len());
    let is_copy = || {
        size(old).is_some_and(|bytes| bytes < 1 << 26)
            && std::fs::read(old).ok() == std::fs::read(new).ok()
    };
    old.is_absolute()
        && old.file_name() == new.file_name()
        && (!old.exists() || !new.exists() || is_copy())
}
