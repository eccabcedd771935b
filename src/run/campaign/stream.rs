//! `ensemble.keep = "summary"`: members that live only in memory.
//!
//! In each round every team runs a batch of members, and the coordinator enters their findings in
//! the members' order. So the results depend neither on the teams nor on the size of a batch, which
//! is chosen to make a round last about a second.

use std::time::{Duration, Instant};

use super::crew::Crew;
use super::{Campaign, Score};
use crate::error::{Error, Result};
use crate::parallel::{Messenger, broadcast_list};
use crate::run::case::Job;
use crate::run::ensemble::{Book, member, parcel};
use crate::run::folder::TALLY;
use crate::run::guard::{Reason, Watch};
use crate::run::progress::Progress;
use crate::run::records::Throttle;
use crate::run::single::Outcome;

const ROUND: Duration = Duration::from_secs(1);
/// A batch is made smaller if its findings would take more than this.
const PARCEL_BYTES: usize = 2 << 20;
/// A job that is signalled after this long, with no member finished, would never finish one.
const PATIENCE: Duration = Duration::from_secs(300);

/// The coordinator's work.
struct Desk<'a> {
    campaign: &'a Campaign,
    /// Of the one point whose members are coming in.
    book: Option<(usize, Book)>,
    saving: Throttle,
}

impl Campaign {
    pub(super) fn run_stream(&self, crew: &Crew, watch: &mut Watch) -> Result<Outcome> {
        let (world, started) = (crew.world, Instant::now());
        let mut desk = Desk { campaign: self, book: None, saving: Throttle::start() };
        let count = |point: usize| Book::entries_in(&self.point_folder(point));
        let counts = world.on_root(|| (0..self.sweep.points()).map(count).collect())?;
        let mut done: Vec<usize> = counts.unwrap_or_default();
        broadcast_list(world, &mut done);
        let to_do = self.pending(&done).count();

        let mut progress = Progress::new(to_do.div_ceil(crew.teams));
        let (mut batch, mut left, mut job, mut stop) = ([1], to_do, None, None);
        while left > 0 && stop.is_none() {
            let (began, size) = (Instant::now(), batch[0].min(left.div_ceil(crew.teams)));
            let mine = self.pending(&done).skip(crew.number * size).take(size);
            let mut parcel = Vec::new();
            let mine = mine.filter(|_| crew.has_work());
            let outcome = self.run_batch(crew, watch, &mut progress, mine, &mut job, &mut parcel);
            stop = watch.meet(world, outcome)?;

            let fits = size * PARCEL_BYTES / parcel.len().max(1);
            world.agree(desk.collect(crew, parcel, size, &mut done))?;
            let in_time = size as f64 * ROUND.div_duration_f64(began.elapsed());
            batch = [(in_time as usize).min(fits).clamp(1, 4 * size)];
            world.broadcast(&mut batch);
            world.broadcast(&mut done);
            left = self.pending(&done).count();
            watch.note_progress();
        }
        drop(progress);

        if let Some(reason) = stop.filter(|_| left > 0) {
            world.on_root(|| desk.put_away())?;
            if reason == Reason::Signal && left == to_do && world.any(started.elapsed() > PATIENCE)
            {
                return Err(Error::Run(format!(
                    "no member finished in this job, and {TALLY} keeps only whole ones. Ask for \
                     more time, or use ensemble.keep = \"members\", which has checkpoints"
                )));
            }
            return Ok(Outcome::Stopped(reason));
        }
        let mut failed = [world.on_root(|| desk.conclude())?.unwrap_or(0)];
        world.broadcast(&mut failed);
        self.verdict(Score { failed: failed[0], is_new: to_do > 0 })
    }

    /// The point and the place in it of every member that is still to run, in order.
    fn pending(&self, done: &[usize]) -> impl Iterator<Item = (usize, usize)> {
        let members = self.members();
        let of_point = move |(point, &done)| (done..members).map(move |place| (point, place));
        done.iter().enumerate().flat_map(of_point)
    }

    /// Packs what `members` find in `parcel`, up to the first that a stop cuts short.
    fn run_batch(
        &self,
        crew: &Crew,
        watch: &mut Watch,
        progress: &mut Progress,
        members: impl Iterator<Item = (usize, usize)>,
        current: &mut Option<(usize, Job)>,
        parcel: &mut Vec<u8>,
    ) -> Result<Option<Reason>> {
        for (point, place) in members {
            let kept = current.take().filter(|(known, _)| *known == point).map(|(_, job)| job);
            let job = kept.map_or_else(|| crew.team.agree(self.point_job(point)), Ok)?;
            let job = &current.insert((point, job)).1;
            let number = job.shared.ensemble.first_member + place as u64;
            match member::run(&crew.team, job, number, watch, progress).transpose() {
                None => return Ok(watch.reason_of(&crew.team)),
                Some(findings) if crew.team.is_root() => parcel::pack(&findings, parcel),
                Some(_) => {}
            }
            progress.next_run();
        }
        Ok(None)
    }
}

impl Desk<'_> {
    /// Collective: takes in the teams' parcels, one at a time, each of `size` members if it is
    /// whole. Whatever follows a gap is dropped, and will be run again.
    fn collect(
        &mut self,
        crew: &Crew,
        own: Vec<u8>,
        size: usize,
        done: &mut [usize],
    ) -> Result<()> {
        let mut messenger = Messenger::new(crew.world.clone());
        if !crew.world.is_root() {
            if crew.team.is_root() && crew.has_work() {
                parcel::hand_in(&mut messenger, &own);
            }
            return Ok(());
        }
        let mut is_unbroken = self.enter(&own, done).map(|count| count == size);
        for team in 1..crew.teams {
            let parcel = parcel::fetch(&mut messenger, team * crew.team_size);
            if is_unbroken == Ok(true) {
                is_unbroken = self.enter(&parcel, done).map(|count| count == size);
            }
        }
        is_unbroken?;
        self.saving.if_due(|| self.book.iter_mut().try_for_each(|(_, book)| book.save()))
    }

    /// Enters a parcel's members as the next in order, and returns how many there were.
    fn enter(&mut self, parcel: &[u8], done: &mut [usize]) -> Result<usize> {
        let (campaign, mut count) = (self.campaign, 0);
        for findings in parcel::unpack(parcel) {
            let first = self.book.as_ref().map_or(0, |(point, _)| *point);
            let (skipped, place) = campaign.pending(&done[first..]).next().expect("it was dealt");
            let number = campaign.shared().ensemble.first_member + place as u64;
            self.turn_to(first + skipped)?.enter(number, findings)?;
            done[first + skipped] += 1;
            count += 1;
        }
        Ok(count)
    }

    fn turn_to(&mut self, point: usize) -> Result<&mut Book> {
        if self.book.as_ref().is_none_or(|(open, _)| *open != point) {
            self.put_away()?;
            let (folder, job) =
                (self.campaign.point_folder(point), self.campaign.point_job(point)?);
            if !self.campaign.sweep.is_empty() {
                folder.write_case(&job.resolved, None)?;
            }
            self.book = Some((point, Book::open(&folder, job.settings.legend()?)?));
        }
        Ok(&mut self.book.as_mut().expect("opened above").1)
    }

    fn put_away(&mut self) -> Result<()> {
        self.book.take().map_or(Ok(()), |(_, mut book)| book.save())
    }

    /// Writes every point's last tables and the sweep's, and returns how many members failed.
    fn conclude(&mut self) -> Result<usize> {
        let mut failed = 0;
        for point in 0..self.campaign.sweep.points() {
            failed += self.turn_to(point)?.conclude()?;
        }
        self.campaign.tabulate_sweep(&|_| true).map(|()| failed)
    }
}
