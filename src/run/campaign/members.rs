//! Working through runs that each have a directory.

use super::crew::Crew;
use super::{Campaign, Score};
use crate::error::Result;
use crate::run::folder::FAILURE;
use crate::run::guard::{Reason, Watch};
use crate::run::progress::Progress;
use crate::run::single::{self, Outcome};
use crate::storage::files;

/// How each run stands, in a form that ranks can merge by taking the largest.
mod status {
    pub const ALREADY_FINISHED: u8 = 1;
    pub const FINISHED: u8 = 2;
    pub const FAILED: u8 = 3;
}

impl Campaign {
    /// The one run of a case with no ensemble and no sweep.
    pub(super) fn run_alone(&self, crew: &Crew, watch: &mut Watch) -> Result<Outcome> {
        let outcome = crew
            .has_work()
            .then(|| single::run(&crew.team, &self.first, watch, &mut Progress::new(1)));
        let outcome = outcome.transpose().map_err(|error| self.case.locate(error));
        let is_new = matches!(outcome, Ok(Some(Outcome::Finished)));
        let stop = outcome.map(|outcome| outcome.and_then(Outcome::reason));
        Ok(match watch.meet(crew.world, stop)? {
            Some(reason) => Outcome::Stopped(reason),
            None if crew.world.any(is_new) => Outcome::Finished,
            None => Outcome::AlreadyFinished,
        })
    }

    pub(super) fn run_members(&self, crew: &Crew, watch: &mut Watch) -> Result<Outcome> {
        let mut statuses = vec![0; self.runs()];
        let mut progress = Progress::new(crew.turns(self.runs()).len());
        let talkativeness = log::max_level();
        log::set_max_level(match crew.team.is_root() {
            true => log::LevelFilter::Warn,
            false => log::LevelFilter::Off,
        });
        let stop = self.take_turns(crew, watch, &mut progress, &mut statuses);
        log::set_max_level(talkativeness);
        drop(progress);
        if let Some(reason) = watch.meet(crew.world, stop)? {
            return Ok(Outcome::Stopped(reason));
        }
        crew.world.max(&mut statuses);
        let is_whole = |run: usize| statuses[run] != status::FAILED;
        if let Some(reason) = self.summarise(crew, watch, &is_whole)? {
            return Ok(Outcome::Stopped(reason));
        }
        let failed = statuses.iter().filter(|&&status| status == status::FAILED).count();
        self.verdict(Score { failed, is_new: statuses.contains(&status::FINISHED) })
    }

    /// Does this team's runs. One that fails costs no other, unless it is the disk that failed.
    fn take_turns(
        &self,
        crew: &Crew,
        watch: &mut Watch,
        progress: &mut Progress,
        statuses: &mut [u8],
    ) -> Result<Option<Reason>> {
        let team = &crew.team;
        for run in crew.turns(self.runs()) {
            if let Some(reason) = watch.reason_of(team) {
                return Ok(Some(reason));
            }
            let folder = self.member(run).1;
            team.on_root(|| files::remove(&folder.file(FAILURE)))?;
            let job = team.agree(self.job(run));
            statuses[run] = match job.and_then(|job| single::run(team, &job, watch, progress)) {
                Ok(Outcome::AlreadyFinished) => status::ALREADY_FINISHED,
                Ok(Outcome::Finished) => status::FINISHED,
                Ok(Outcome::Stopped(reason)) => return Ok(Some(reason)),
                Err(error) if error.is_of_writing() => return Err(error),
                Err(error) => {
                    log::error!("{}: {error}", folder.0.display());
                    team.on_root(|| {
                        files::make_directory(&folder.0)?;
                        files::replace(&folder.file(FAILURE), format!("{error}\n"))
                    })?;
                    status::FAILED
                }
            };
            progress.next_run();
        }
        Ok(None)
    }
}
