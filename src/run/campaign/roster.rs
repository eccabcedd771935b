//! All the runs of one case: one, or each member at each point of a sweep. The ranks form equal
//! teams, and the teams take the runs in turn.

use std::ops::Range;

use super::sweep::Sweep;
use crate::case::Shared;
use crate::error::{Result, require};
use crate::human;
use crate::models::Plan;
use crate::parallel::Ranks;
use crate::run::case::{Case, Job};
use crate::run::folder::Folder;

const MOST_RUNS: usize = 1_000_000;
/// A sweep lists no more of its points' warnings than this.
const MOST_WARNINGS: usize = 20;

pub struct Campaign {
    pub(super) case: Case,
    pub(super) sweep: Sweep,
    /// The first point's first member, in the case's own directory.
    pub(super) first: Job,
    pub(super) folder: Folder,
}

impl Campaign {
    pub fn new(case: Case) -> Result<Self> {
        let sweep = Sweep::of(&case)?;
        let first = sweep.apply(&case, 0)?.resolve()?;
        let campaign = Self { folder: Folder(first.directory().into()), case, sweep, first };
        let limit = format!(
            "makes over {MOST_RUNS} runs. Split it into several cases, with ensemble.first_member"
        );
        require(campaign.runs() <= MOST_RUNS, "ensemble.members", limit)?;
        Ok(campaign)
    }

    pub fn shared(&self) -> &Shared {
        &self.first.shared
    }

    pub fn runs(&self) -> usize {
        self.sweep.points().saturating_mul(self.members())
    }

    /// The ranks in a team, and the number of teams that have work.
    pub fn teams(&self, ranks: usize) -> (usize, usize) {
        let wanted =
            self.shared().ensemble.ranks_per_member.map_or(ranks / self.runs(), |count| *count);
        let is_distributed = self.first.settings.abilities().is_distributed;
        let size = if is_distributed { wanted.clamp(1, ranks) } else { 1 };
        (size, (ranks / size).min(self.runs()))
    }

    /// Checks every point for a job of `ranks`, and gives the plan of the largest with the warnings
    /// of all.
    pub fn plan(&self, nodes: &Ranks) -> Result<Plan> {
        let ranks = nodes.count();
        let (size, teams) = self.teams(ranks);
        let (mut largest, mut warnings, mut unlisted) = (Plan::default(), Vec::new(), 0);
        for point in 0..self.sweep.points() {
            let case = self.sweep.apply(&self.case, point)?;
            let job = case.resolve()?;
            let plan = job
                .settings
                .plan(&job.shared, &nodes.first(size))
                .map_err(|error| case.locate(error))?;
            for warning in &plan.warnings {
                match (warnings.contains(warning), warnings.len() < MOST_WARNINGS) {
                    (true, _) => {}
                    (false, true) => warnings.push(warning.clone()),
                    (false, false) => unlisted += 1,
                }
            }
            if plan.bytes_per_rank >= largest.bytes_per_rank {
                largest = plan;
            }
        }
        warnings.extend((unlisted > 0).then(|| {
            format!(
                "later points have {unlisted} more warnings. To see them, check a part of the sweep"
            )
        }));
        largest.warnings = warnings;
        if self.is_summary() {
            (largest.checkpoint_bytes, largest.snapshot_bytes) = (0.0, 0.0);
            largest.facts.say("kept of each member", "a line of members.csv");
            let output = &self.shared().output;
            if output.snapshots.or(output.slices).is_some() {
                let notice = "ensemble.keep = \"summary\" takes no snapshots or slices. For one \
                    member's, run it alone with ensemble.first_member";
                largest.warnings.push(notice.into());
            }
            if output.particles.is_some() {
                let notice = "ensemble.keep = \"summary\" keeps no trajectories. For one member's, \
                    run it alone with ensemble.first_member";
                largest.warnings.push(notice.into());
            }
        }
        let Shared { time, output, ensemble, .. } = self.shared();
        if let Some(end) = time.last().filter(|end| *end < *output.average_from * (1.0 - 1e-12)) {
            largest.warnings.push(format!(
                "the run ends at t = {}, before output.average_from, so it makes no time averages. \
                 For those, lower that key or lengthen the run",
                human::digits(end, 6)
            ));
        }
        if ensemble.ranks_per_member.is_some_and(|wanted| *wanted > size) {
            let each = human::counted(size, "rank");
            largest.warnings.push(format!("each run gets {each}, not ensemble.ranks_per_member"));
        }
        if size * teams < ranks {
            largest.warnings.push(format!("only {} of the {ranks} ranks have work", size * teams));
        }
        Ok(largest)
    }

    pub(super) fn describe(&self, ranks: usize, plan: &Plan) -> String {
        let split = plan.facts.lines.iter().find(|(name, _)| name == "process grid");
        let split = split.map(|(name, value)| format!("; {name} {value}"));
        format!(
            "{} on {}{}",
            human::counted(self.runs(), "run"),
            human::counted(ranks, "rank"),
            split.unwrap_or_default()
        )
    }

    pub(super) fn members(&self) -> usize {
        *self.shared().ensemble.members
    }

    pub(super) fn is_summary(&self) -> bool {
        !self.shared().ensemble.keep.has_directories()
    }

    pub(super) fn runs_of(&self, point: usize) -> Range<usize> {
        point * self.members()..(point + 1) * self.members()
    }

    /// The whole ensemble at one point, as a case of its own.
    pub(super) fn point_job(&self, point: usize) -> Result<Job> {
        resolve_in(self.sweep.apply(&self.case, point)?, &self.point_folder(point))
    }

    pub(super) fn point_folder(&self, point: usize) -> Folder {
        if self.sweep.is_empty() { self.folder.clone() } else { self.folder.point(point) }
    }

    /// The member's number, and its folder.
    pub(super) fn member(&self, run: usize) -> (u64, Folder) {
        let member = self.shared().ensemble.first_member + (run % self.members()) as u64;
        let folder = self.point_folder(run / self.members());
        (member, if self.members() > 1 { folder.member(member) } else { folder })
    }

    /// One run as a case of its own.
    pub(super) fn job(&self, run: usize) -> Result<Job> {
        let (member, folder) = self.member(run);
        let mut case = self.sweep.apply(&self.case, run / self.members())?;
        case.set_value("ensemble.members", 1.into())?;
        case.set_value("ensemble.first_member", (member as i64).into())?;
        resolve_in(case, &folder)
    }
}

fn resolve_in(mut case: Case, folder: &Folder) -> Result<Job> {
    case.set_value("output.directory", folder.0.to_string_lossy().as_ref().into())?;
    case.resolve()
}
