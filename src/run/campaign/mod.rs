//! Working through a campaign's runs, and then making the tables over them.

mod crew;
mod members;
mod roster;
mod stream;
mod summaries;
mod sweep;

pub use roster::Campaign;

use self::crew::Crew;
use super::folder::{CHECKPOINT, FAILURE, MEMBERS, POINTS, STOP, TALLY};
use super::guard::{Claim, Signals, Watch, check_memory};
use super::single::{Outcome, check_is_same_run};
use crate::case::keys;
use crate::error::{Error, Result, require};
use crate::parallel::{Ranks, Team};
use crate::storage::files;

/// How the runs of a campaign ended.
struct Score {
    failed: usize,
    /// Whether this job finished any.
    is_new: bool,
}

impl Campaign {
    pub fn run(&self, world: &Team, signals: Signals, fresh: bool) -> Result<Outcome> {
        let plan = world.agree(self.plan(&Ranks::of(world)))?;
        let crew = Crew::new(world, self.teams(world.size()));
        let nothing = Default::default();
        check_memory(world, if crew.has_work() { &plan } else { &nothing })?;
        let _claim = world.on_root(|| self.prepare_folder(fresh))?;
        log::info!("{}: {}", self.folder.0.display(), self.describe(world.size(), &plan));
        plan.warnings.iter().for_each(|warning| log::warn!("{warning}"));

        let stop_file = self.folder.file(STOP);
        let minutes = self.shared().time.wall_minutes;
        let mut watch =
            Watch::new(world, signals, stop_file.clone(), minutes, plan.checkpoint_bytes);
        let outcome = if self.is_summary() {
            self.run_stream(&crew, &mut watch)
        } else if self.runs() == 1 && self.sweep.is_empty() {
            self.run_alone(&crew, &mut watch)
        } else {
            self.run_members(&crew, &mut watch)
        };
        // One that came too late to be seen was meant for this job, and not for the next.
        let removed = world.on_root(|| files::remove(&stop_file));
        outcome.and_then(|outcome| removed.map(|_| outcome))
    }

    fn prepare_folder(&self, fresh: bool) -> Result<Claim> {
        let folder = &self.folder;
        files::make_directory(&folder.0)?;
        let claim = Claim::take(folder)?;
        folder.check_is_ours()?;
        let mut case = self.first.resolved.clone();
        if fresh {
            folder.clear(&case)?;
        }
        if !self.sweep.is_empty() {
            case.insert("sweep".into(), self.sweep.to_toml().into());
        }
        let members = |case: &toml::Table| {
            keys::flatten(case).get("ensemble.members").and_then(toml::Value::as_integer)
        };
        let has_results =
            [MEMBERS, POINTS, CHECKPOINT, TALLY].iter().any(|name| folder.file(name).exists());
        let is_many = |case: &toml::Table| {
            case.contains_key("sweep")
                || members(case) > Some(1)
                || keys::flatten(case).contains_key("ensemble.keep")
        };
        if let Some(stored) =
            folder.case().filter(|stored| has_results && (is_many(stored) || is_many(&case)))
        {
            check_is_same_run(&stored, &case, folder, None)?;
            let mend = "cannot change between 1 and more in one directory. Choose another \
                --output, or use --fresh";
            require(
                self.is_summary() || (members(&stored) > Some(1)) == (self.members() > 1),
                "ensemble.members",
                mend,
            )?;
        }
        if is_many(&case) {
            folder.write_case(&case, None)?;
        }
        Ok(claim)
    }

    fn verdict(&self, score: Score) -> Result<Outcome> {
        match score.failed {
            0 if score.is_new => Ok(Outcome::Finished),
            0 => Ok(Outcome::AlreadyFinished),
            failed => Err(Error::Run(format!(
                "{failed} of {} runs failed, each with its cause in {}{FAILURE}. The tables \
                 cover the rest",
                self.runs(),
                if self.is_summary() { "" } else { "its " }
            ))),
        }
    }
}
