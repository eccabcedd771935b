//! Writing checkpoints, finding the latest whole one, and refusing to resume it as another case.

use std::path::Path;
use std::rc::Rc;

use toml::{Table, Value};

use crate::case::keys;
use crate::error::{Error, Result};
use crate::models::{Clock, Model};
use crate::parallel::Team;
use crate::run::case::Job;
use crate::run::folder::{CHECKPOINT, DAMAGED_CHECKPOINT, Folder, PREVIOUS_CHECKPOINT};
use crate::run::records::Ledger;
use crate::storage::{Legend, Reader, Writer, files};

/// Keys that leave the equations alone, and so may change on resume.
const FREE_KEYS: &[&str] = &[
    SOLVER_KEYS,
    "output.directory",
    "output.checkpoints.",
    "parallel.",
    "time.wall_minutes",
    "ensemble.members",
    "ensemble.ranks_per_member",
];
/// These may too, unless an ensemble has kept only a summary of its earlier members.
const KEYS_OF_RECORDS: &[&str] = &["output.", "time.steps", "time.end"];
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
    legend: &Rc<Legend>,
    clock: &Clock,
    ledger: Ledger,
    model: &mut dyn Model,
) -> Result<()> {
    let mut file = Writer::create(team, &folder.file(CHECKPOINT))?.with_legend(legend);
    file.text("run/case", &job.resolved.to_string())?;
    file.text("run/version", env!("CARGO_PKG_VERSION"))?;
    ledger.save(&mut file)?;
    clock.save(&mut file)?;
    model.save(&mut file)?;
    file.commit_keeping(Some(&folder.file(PREVIOUS_CHECKPOINT)))
}

/// Has `restore` read the checkpoint from which `job` goes on, if its folder has one.
///
/// What `restore` reads is checked on the way, and the rest afterwards, so that no byte is read
/// twice. If any is damaged, `restore` is called again with the previous checkpoint.
pub fn resume<T>(
    team: &Team,
    folder: &Folder,
    job: &Job,
    mut restore: impl FnMut(&Checkpoint) -> Result<T>,
) -> Result<Option<T>> {
    let mut damage = None;
    for name in [CHECKPOINT, PREVIOUS_CHECKPOINT] {
        let path = folder.file(name);
        if !team.any(team.is_root() && path.exists()) {
            continue;
        }
        let opened = team.agree(Reader::open(&path));
        if let Ok(file) = &opened {
            team.agree(file.check_version())?;
        }
        let whole = match opened.and_then(|file| read(team, file.checking(), job)) {
            Ok((checkpoint, case)) => {
                team.on_root(|| check_is_same_run(&case, &job.resolved, folder, Some(&path)))?;
                let restored = team.agree(restore(&checkpoint));
                checkpoint.file.verify(team).map(|()| restored)
            }
            Err(error) => Err(error),
        };
        match whole {
            Ok(restored) => {
                if name == PREVIOUS_CHECKPOINT {
                    team.on_root(|| fall_back(folder, damage))?;
                }
                return restored.map(Some);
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
    let (mut clock, mut ledger) = (Clock::new(&job.shared), Ledger::default());
    team.agree(clock.restore(&file).and_then(|()| ledger.restore(&file)))?;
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
    let is_summary = before.contains_key("ensemble.keep");
    let free = || FREE_KEYS.iter().chain(KEYS_OF_RECORDS.iter().filter(|_| !is_summary));
    let (mut changes, mut notices) = (String::new(), Vec::new());
    for key in before.keys().chain(now.keys().filter(|key| !before.contains_key(*key))) {
        let (old, new) = (before.get(key), now.get(key));
        if old == new || has_moved(old, new) {
            continue;
        }
        let show = |value: Option<&Value>| value.map_or("absent".into(), Value::to_string);
        let change = format!("{key}: was {}, now {}", show(old), show(new));
        if !free().any(|free| key.starts_with(free)) {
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
