//! Working through a campaign's runs, and then making the tables over them.

use std::time::Instant;

use super::checkpoint::check_is_same_run;
use super::claim::Claim;
use super::driver::{self, Outcome};
use super::folder::{AVERAGES, CHECKPOINT, FAILURE, Folder, MEMBERS, POINTS, STOP, SWEEP};
use super::progress::Progress;
use super::resources::check_memory;
use super::roster::Campaign;
use super::stop::{Reason, Signals, Watch};
use super::{averages, ensemble, ensemble_fields};
use crate::case::{Variation, keys};
use crate::error::{Error, Result, require};
use crate::parallel::Team;
use crate::storage::files;

/// How each run stands, in a form that ranks can merge by taking the largest.
mod status {
    pub const ALREADY_FINISHED: u64 = 1;
    pub const FINISHED: u64 = 2;
    pub const FAILED: u64 = 3;
}

impl Campaign {
    pub fn run(&self, world: &Team, signals: Signals, fresh: bool) -> Result<Outcome> {
        let plan = world.agree(self.plan(world.size()))?;
        let (size, teams) = self.teams(world.size());
        let (team, number) = (world.split(world.rank() / size), world.rank() / size);
        let mine: Vec<usize> =
            (number..self.runs()).step_by(teams).filter(|_| number < teams).collect();
        check_memory(world, if mine.is_empty() { 0.0 } else { plan.bytes_per_rank })?;
        let _claim = world.on_root(|| self.prepare_folder(fresh))?;
        log::info!("{}: {}", self.folder.0.display(), self.describe(world.size(), &plan));
        plan.warnings.iter().for_each(|warning| log::warn!("{warning}"));

        let stop_file = self.folder.file(STOP);
        let minutes = self.shared().time.wall_minutes;
        let mut watch =
            Watch::new(world, signals, stop_file.clone(), minutes, plan.checkpoint_bytes);
        let mut progress =
            Progress::new(world.is_root() && log::log_enabled!(log::Level::Info), mine.len());
        let outcome = if self.runs() == 1 && self.sweep.is_empty() {
            let outcome =
                mine.first().map(|_| driver::run(&team, &self.first, &mut watch, &mut progress));
            drop(progress);
            world.rest(|| watch.relay());
            let outcome = world.agree(outcome.transpose().map_err(|error| self.case.locate(error)));
            outcome.map(|outcome| share_outcome(world, outcome))
        } else {
            let (statuses, reason) = self.work_through(world, &team, &mine, &mut watch, progress);
            match reason {
                Some(reason) => Ok(Outcome::Stopped(reason)),
                None => world
                    .agree(if number == 0 { self.summarise(&team, &statuses) } else { Ok(()) })
                    .and_then(|()| self.verdict(&statuses)),
            }
        };
        // The file has done its work, and the same command should now go on.
        world.on_root(|| files::remove(&stop_file))?;
        outcome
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
            [MEMBERS, POINTS, CHECKPOINT].iter().any(|name| folder.file(name).exists());
        let is_many = |case: &toml::Table| case.contains_key("sweep") || members(case) > Some(1);
        if let Some(stored) =
            folder.case().filter(|stored| has_results && (is_many(stored) || is_many(&case)))
        {
            check_is_same_run(&stored, &case, folder, None)?;
            let mend = "cannot change between 1 and more in one directory. Choose another \
                --output, or use --fresh";
            require(
                (members(&stored) > Some(1)) == (self.members() > 1),
                "ensemble.members",
                mend,
            )?;
        }
        if is_many(&case) {
            folder.write_case(&case)?;
        }
        Ok(claim)
    }

    /// Does this team's runs, and returns how all runs stand and why any team stopped.
    fn work_through(
        &self,
        world: &Team,
        team: &Team,
        mine: &[usize],
        watch: &mut Watch,
        mut progress: Progress,
    ) -> (Vec<u64>, Option<Reason>) {
        let (mut statuses, mut reason) = (vec![0; self.runs()], [0]);
        let talkativeness = log::max_level();
        log::set_max_level(if team.is_root() {
            log::LevelFilter::Warn
        } else {
            log::LevelFilter::Off
        });
        for &run in mine {
            let folder = self.member(run).1;
            let _ = team.on_root(|| files::remove(&folder.file(FAILURE)));
            match team
                .agree(self.job(run))
                .and_then(|job| driver::run(team, &job, watch, &mut progress))
            {
                Ok(Outcome::AlreadyFinished) => statuses[run] = status::ALREADY_FINISHED,
                Ok(Outcome::Finished) => statuses[run] = status::FINISHED,
                Ok(Outcome::Stopped(why)) => reason = [why as u64],
                Err(error) => {
                    statuses[run] = status::FAILED;
                    log::error!("{}: {error}", folder.0.display());
                    let _ = team
                        .on_root(|| files::replace(&folder.file(FAILURE), format!("{error}\n")));
                }
            }
            progress.next_run();
            if reason == [0]
                && statuses[run] != status::ALREADY_FINISHED
                && Some(&run) != mine.last()
            {
                let mine = watch.reason(Instant::now(), team.is_root());
                reason = [mine.map_or(0, |why| why as u64)];
                team.max(&mut reason);
            }
            if reason != [0] {
                break;
            }
        }
        log::set_max_level(talkativeness);
        drop(progress);
        world.rest(|| watch.relay());
        world.max(&mut statuses);
        world.max(&mut reason);
        (statuses, Reason::from_code(reason[0]))
    }

    /// Writes the tables over members and points, from the runs that finished.
    fn summarise(&self, team: &Team, statuses: &[u64]) -> Result<()> {
        let mut averages = Vec::new();
        for point in 0..self.sweep.points() {
            let folder = self.point_folder(point);
            let runs = point * self.members()..(point + 1) * self.members();
            let finished = runs.clone().filter(|&run| statuses[run] != status::FAILED);
            let members: Vec<Folder> = finished.map(|run| self.member(run).1).collect();
            if self.members() > 1 && !members.is_empty() {
                team.on_root(|| ensemble::summarise(&folder, &members))?;
                ensemble_fields::summarise(team, &folder, &members)?;
            }
            if members.len() > 1
                && self.shared().ensemble.vary == Variation::Noise
                && self.shared().output.snapshots.is_some()
            {
                ensemble::differences(team, &team.agree(self.job(runs.start))?, &folder, &members)?;
            }
            let table =
                (!members.is_empty()).then(|| averages::read_table(&folder.file(AVERAGES)).ok());
            averages.push(table.flatten().unwrap_or_default());
        }
        if !self.sweep.is_empty() {
            team.on_root(|| self.sweep.write_table(&self.folder.file(SWEEP), &averages))?;
        }
        Ok(())
    }

    fn verdict(&self, statuses: &[u64]) -> Result<Outcome> {
        match statuses.iter().filter(|&&status| status == status::FAILED).count() {
            0 if statuses.contains(&status::FINISHED) => Ok(Outcome::Finished),
            0 => Ok(Outcome::AlreadyFinished),
            failed => Err(Error::Run(format!(
                "{failed} of {} runs failed, each with its cause in its {FAILURE}. The tables \
                 cover the rest",
                self.runs()
            ))),
        }
    }
}

/// Tells the ranks that had no work how the one run ended.
fn share_outcome(world: &Team, outcome: Option<Outcome>) -> Outcome {
    let mut news = match outcome {
        Some(Outcome::Stopped(reason)) => [reason as u64, 0],
        other => [0, u64::from(other == Some(Outcome::Finished))],
    };
    world.max(&mut news);
    Reason::from_code(news[0]).map_or(
        if news[1] == 1 { Outcome::Finished } else { Outcome::AlreadyFinished },
        Outcome::Stopped,
    )
}
