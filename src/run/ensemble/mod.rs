//! What an ensemble's members have in common: means and spreads, taken in the members' order, so
//! that they do not depend on which team ran which.

mod book;
pub mod fields;
mod findings;
pub mod member;
pub mod parcel;
mod tally;

pub use book::Book;

use std::rc::Rc;

use self::findings::Findings;
use self::tally::Tally;
use super::case::Job;
use super::folder::{DIFFERENCE, Folder};
use super::guard::{Reason, Watch};
use super::records::History;
use crate::error::Result;
use crate::models::View;
use crate::parallel::Team;
use crate::storage::{Legend, Reader};

/// Writes the tables of `folder` from the files of its `members`, on this rank alone.
pub fn summarise(
    folder: &Folder,
    legend: &Rc<Legend>,
    members: &[Folder],
    watch: &mut Watch,
) -> Result<Option<Reason>> {
    let (mut tally, mut averages) = (Tally::default(), Vec::new());
    for member in members {
        if let Some(reason) = watch.reason_of(&Team::solo()) {
            return Ok(Some(reason));
        }
        let findings = Findings::read(member)?;
        tally.add(&findings);
        averages.push(findings.averages());
    }
    tally.publish(folder, legend)?;
    tally.publish_averages(folder, &|visit| {
        averages.iter().for_each(visit);
        Ok(())
    })?;
    Ok(None)
}

/// Writes, for every snapshot that all members have, the spectrum of a member's difference from the
/// first, averaged over the members.
pub fn differences(
    team: &Team,
    job: &Job,
    folder: &Folder,
    legend: &Rc<Legend>,
    members: &[Folder],
    watch: &mut Watch,
) -> Result<Option<Reason>> {
    let picture = |member: &Folder, step: u64| member.file(&Folder::picture(View::Whole, step));
    let mut model = job.build(team)?;
    let mut history = team.on_root(|| History::start(&folder.file(DIFFERENCE), legend))?;
    for step in members[0].pictured_steps(View::Whole) {
        if team.any(members.iter().any(|member| !picture(member, step).exists())) {
            continue;
        }
        let first = team.agree(Reader::open(&picture(&members[0], step)))?;
        let mut mean = None;
        for (count, member) in members.iter().enumerate().skip(1) {
            if let Some(reason) = watch.reason_of(team) {
                return Ok(Some(reason));
            }
            let sample =
                model.difference(&first, &team.agree(Reader::open(&picture(member, step)))?)?;
            let mean = mean.get_or_insert_with(|| sample.clone());
            for ((_, means), (_, values)) in mean.curves.iter_mut().zip(&sample.curves) {
                means
                    .iter_mut()
                    .zip(values)
                    .for_each(|(mean, value)| *mean += (value - *mean) / count as f64);
            }
        }
        let (time, mean) = (team.agree(first.attribute("time"))?, mean.unwrap_or_default());
        team.agree(history.as_mut().map_or(Ok(()), |history| history.push(step, time, mean)))?;
    }
    team.agree(history.as_mut().map_or(Ok(()), History::close)).map(|()| None)
}
