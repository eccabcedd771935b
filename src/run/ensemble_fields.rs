//! The mean and the standard deviation of an ensemble's snapshots, for any model.
//!
//! Each gets a folder that is laid out like a member's, with the same names inside, so whatever
//! shows a member shows these. Members are taken in order, and ranks share out the values, so the
//! bits do not depend on the ranks.

use ndarray::ArrayD;

use super::folder::{Folder, MEAN, STD};
use super::pictures::Album;
use crate::error::Result;
use crate::models::View;
use crate::parallel::Team;
use crate::statistics::Spread;
use crate::storage::{Reader, Writer, files, triangles};

/// Summarises each snapshot that all `members` took at the same step and time.
pub fn summarise(team: &Team, folder: &Folder, members: &[Folder]) -> Result<()> {
    let outputs = [MEAN, STD].map(|name| Folder(folder.file(name)));
    let reopen = |last_step| {
        outputs
            .iter()
            .try_for_each(|output| Album::open(team, output, View::Whole, last_step).map(drop))
    };
    reopen(None)?;
    for step in members[0].pictured_steps(View::Whole) {
        let name = Folder::picture(View::Whole, step);
        let time = |member: &Folder| {
            Reader::open(&member.file(&name)).and_then(|file| file.attribute::<f64>("time"))
        };
        let shared = time(&members[0])
            .ok()
            .filter(|&first| members.iter().all(|member| time(member) == Ok(first)));
        if let (false, Some(time)) = (team.any(shared.is_none()), shared) {
            write_snapshot(team, members, &outputs, step, time)?;
        }
    }
    // Opening an album writes its index.
    reopen(Some(u64::MAX))
}

fn write_snapshot(
    team: &Team,
    members: &[Folder],
    outputs: &[Folder; 2],
    step: u64,
    time: f64,
) -> Result<()> {
    let picture = Folder::picture(View::Whole, step);
    let first = team.agree(Reader::open(&members[0].file(&picture)))?;
    if !first.has("xdmf") {
        return Ok(());
    }
    // The members' fields may be in single precision, but these are not.
    let scene = team.agree(first.text("xdmf"))?.replace(r#"Precision="4""#, r#"Precision="8""#);
    let create = |output: &Folder| {
        team.on_root(|| files::make_directory(&output.file(Folder::album(View::Whole))))?;
        let mut file = Writer::create(team, &output.file(&picture))?;
        file.attribute("step", step as i64)?;
        file.attribute("time", time)?;
        file.text("xdmf", &scene).map(|()| file)
    };
    let (mut means, mut deviations) = (create(&outputs[0])?, create(&outputs[1])?);

    for name in
        team.agree(first.names())?.iter().filter(|name| scene.contains(&format!(":/{name}<")))
    {
        let shape = team.agree(first.shape(name))?;
        let (mut offset, mut share) = (vec![0; shape.len()], shape.clone());
        offset[0] = shape[0] * team.rank() / team.size();
        share[0] = shape[0] * (team.rank() + 1) / team.size() - offset[0];
        if name == triangles::TRIANGLES {
            let nodes = team.agree(first.block::<i64>(name, &offset, &share))?;
            means.blocks(name, &shape, &offset, nodes.view())?;
            deviations.blocks(name, &shape, &offset, nodes.view())?;
            continue;
        }
        let is_mesh = name == triangles::NODES;
        let mut spreads = ArrayD::<Spread>::default(share.clone());
        for member in if is_mesh { &members[..1] } else { members } {
            let values = Reader::open(&member.file(&picture))
                .and_then(|file| file.block(name, &offset, &share));
            spreads.zip_mut_with(&team.agree(values)?, |spread, &value| spread.add(value));
        }
        means.blocks(name, &shape, &offset, spreads.map(|spread| spread.mean).view())?;
        let deviation = |spread: &Spread| if is_mesh { spread.mean } else { spread.deviation() };
        deviations.blocks(name, &shape, &offset, spreads.map(deviation).view())?;
    }
    means.commit().and_then(|()| deviations.commit())
}
