//! Making the files over members and points, from the runs that finished.
//!
//! The teams share out the work, and stop when asked. The next job keeps the mean snapshots that
//! are done, and makes the rest again.

use std::rc::Rc;

use super::Campaign;
use super::crew::Crew;
use crate::case::Variation;
use crate::error::Result;
use crate::parallel::broadcast_list;
use crate::run::ensemble::{self, fields};
use crate::run::folder::{AVERAGES, Folder, SWEEP};
use crate::run::guard::{Reason, Watch};
use crate::run::records::averages;

/// Whether a run finished.
type IsWhole<'a> = &'a dyn Fn(usize) -> bool;

#[derive(Debug, Clone, Copy)]
enum Task {
    Tables,
    Differences,
    Snapshot(u64),
}

impl Campaign {
    pub(super) fn summarise(
        &self,
        crew: &Crew,
        watch: &mut Watch,
        is_whole: IsWhole,
    ) -> Result<Option<Reason>> {
        watch.expect_checkpoint(0.0);
        let (points, snapshots) = (self.sweep.points(), self.snapshots(crew, is_whole));
        let tasks: Vec<(usize, Task)> = [Task::Tables, Task::Differences]
            .into_iter()
            .flat_map(|task| (0..points).map(move |point| (point, task)))
            .filter(|_| self.members() > 1)
            .chain(snapshots.iter().map(|&[point, step]| (point as usize, Task::Snapshot(step))))
            .collect();
        let stop = crew
            .turns(tasks.len())
            .find_map(|turn| self.perform(crew, watch, is_whole, tasks[turn]).transpose());
        if let Some(reason) = watch.meet(crew.world, stop.transpose())? {
            return Ok(Some(reason));
        }
        crew.world.on_root(|| {
            for point in snapshots.chunk_by(|a, b| a[0] == b[0]) {
                fields::write_indexes(&self.point_folder(point[0][0] as usize))?;
            }
            self.tabulate_sweep(&|point| self.runs_of(point).any(is_whole))
        })?;
        Ok(None)
    }

    /// Writes sweep.csv, with the averages of each point that `has_results`.
    pub(super) fn tabulate_sweep(&self, has_results: &dyn Fn(usize) -> bool) -> Result<()> {
        if self.sweep.is_empty() {
            return Ok(());
        }
        let of_point = |point: usize| {
            let read = || averages::read_table(&self.point_folder(point).file(AVERAGES)).ok();
            has_results(point).then(read).flatten().unwrap_or_default()
        };
        let averages: Vec<_> = (0..self.sweep.points()).map(of_point).collect();
        self.sweep.write_table(&self.folder.file(SWEEP), &averages)
    }

    /// The point and the step of every snapshot that may need a mean, as the coordinator sees them.
    fn snapshots(&self, crew: &Crew, is_whole: IsWhole) -> Vec<[u64; 2]> {
        let points =
            (0..self.sweep.points()).filter(|_| crew.world.is_root() && self.members() > 1);
        let of_point = |point: usize| {
            let first = self.finished(point, is_whole).next();
            let steps = first.map(|first| fields::steps(&self.point_folder(point), &first));
            steps.into_iter().flatten().map(move |step| [point as u64, step])
        };
        let mut snapshots = points.flat_map(of_point).collect();
        broadcast_list(crew.world, &mut snapshots);
        snapshots
    }

    fn perform(
        &self,
        crew: &Crew,
        watch: &mut Watch,
        is_whole: IsWhole,
        (point, task): (usize, Task),
    ) -> Result<Option<Reason>> {
        let (team, folder, shared) = (&crew.team, self.point_folder(point), self.shared());
        let members: Vec<Folder> = self.finished(point, is_whole).collect();
        let has_twins = shared.ensemble.vary == Variation::Noise && members.len() > 1;
        // A point whose members all failed may have a case that gives no legend.
        if members.is_empty() {
            return Ok(None);
        }
        let job = team.agree(self.job(self.runs_of(point).start))?;
        let legend = Rc::new(team.agree(job.settings.legend())?);
        match task {
            Task::Tables => {
                let stop =
                    team.is_root().then(|| ensemble::summarise(&folder, &legend, &members, watch));
                watch.meet(team, stop.unwrap_or(Ok(None)))
            }
            Task::Differences if has_twins && shared.output.snapshots.is_some() => {
                ensemble::differences(team, &job, &folder, &legend, &members, watch)
            }
            Task::Snapshot(step) => {
                fields::summarise(team, &folder, &legend, &members, step, watch)
            }
            _ => Ok(None),
        }
    }

    fn finished(&self, point: usize, is_whole: IsWhole) -> impl Iterator<Item = Folder> {
        self.runs_of(point).filter(move |&run| is_whole(run)).map(|run| self.member(run).1)
    }
}
