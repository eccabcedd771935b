//! The mean and the standard deviation of an ensemble's snapshots, for any model.
//!
//! Each gets a folder that is laid out like a member's, with the same names inside, so whatever
//! shows a member shows these. Members are taken in order, and ranks share out the values, so the
//! bits do not depend on the ranks.

use std::collections::BTreeSet;
use std::rc::Rc;

use ndarray::ArrayD;

use crate::error::Result;
use crate::models::View;
use crate::parallel::Team;
use crate::run::folder::{Folder, MEAN, STD};
use crate::run::guard::{Reason, Watch};
use crate::run::records::Album;
use crate::statistics::Spread;
use crate::storage::import::Location;
use crate::storage::{Legend, Reader, Writer, files, triangles};

/// The attribute that tells which members' snapshots a file was made from.
const SOURCES: &str = "sources";
/// An odd multiplier, which makes that attribute depend on the members' order.
const SPREADER: u64 = 0x100_0000_01B3;

/// The steps at which `folder` may need a mean snapshot, or may have an old one to remove.
pub fn steps(folder: &Folder, first_member: &Folder) -> BTreeSet<u64> {
    let [means, deviations] = outputs(folder);
    [first_member, &means, &deviations]
        .iter()
        .flat_map(|of| of.pictured_steps(View::Whole))
        .collect()
}

/// Summarises the snapshot at `step`, if all `members` took it at the same time.
pub fn summarise(
    team: &Team,
    folder: &Folder,
    legend: &Rc<Legend>,
    members: &[Folder],
    step: u64,
    watch: &mut Watch,
) -> Result<Option<Reason>> {
    let (outputs, name) = (outputs(folder), Folder::picture(View::Whole, step));
    let (mut time, mut sources, mut is_shared) = (None, 0u64, true);
    for member in members {
        if let Some(reason) = watch.reason_of(team) {
            return Ok(Some(reason));
        }
        let read = |file: Reader| Ok((file.attribute::<f64>("time")?, file.fingerprint()?));
        match team.is_root().then(|| Reader::open(&member.file(&name)).and_then(read)) {
            Some(Ok((own, print))) if *time.get_or_insert(own) == own => {
                sources = sources.wrapping_mul(SPREADER).wrapping_add(print);
            }
            found => is_shared &= found.is_none(),
        }
    }
    let is_made = |output: &Folder| {
        Reader::open(&output.file(&name)).and_then(|file| file.attribute(SOURCES)) == Ok(sources)
    };
    if !team.any(team.is_root() && !(is_shared && outputs.iter().all(is_made))) {
        return Ok(None);
    }
    team.on_root(|| outputs.iter().try_for_each(|output| files::remove(&output.file(&name))))?;
    if team.any(!is_shared) {
        return Ok(None);
    }
    write_snapshot(team, legend, members, &outputs, step, sources, watch)
}

/// On this rank alone, lists the mean snapshots for ParaView.
pub fn write_indexes(folder: &Folder) -> Result<()> {
    // Opening an album writes its index.
    let open = |output: &Folder| Album::open(&Team::solo(), output, View::Whole, Some(u64::MAX));
    outputs(folder).iter().try_for_each(|output| open(output).map(drop))
}

fn outputs(folder: &Folder) -> [Folder; 2] {
    [MEAN, STD].map(|name| Folder(folder.file(name)))
}

/// `sources` counts on the coordinator alone.
fn write_snapshot(
    team: &Team,
    legend: &Rc<Legend>,
    members: &[Folder],
    outputs: &[Folder; 2],
    step: u64,
    sources: u64,
    watch: &mut Watch,
) -> Result<Option<Reason>> {
    let picture = Folder::picture(View::Whole, step);
    let first = team.agree(Reader::open(&members[0].file(&picture)))?;
    if !first.has("xdmf") {
        return Ok(None);
    }
    let time: f64 = team.agree(first.attribute("time"))?;
    // The members' fields may be in single precision, but these are not.
    let scene = team.agree(first.text("xdmf"))?.replace(r#"Precision="4""#, r#"Precision="8""#);
    let create = |output: &Folder| {
        team.on_root(|| files::make_directory(&output.file(Folder::album(View::Whole))))?;
        let mut file = Writer::create(team, &output.file(&picture))?.with_legend(legend);
        Location::recorded(&first).map_or(Ok(()), |location| location.record(&mut file))?;
        file.attribute("step", step as i64)?;
        file.attribute("time", time)?;
        file.attribute(SOURCES, sources)?;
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
        let is_mesh = name == triangles::NODES || name.starts_with("grid/");
        let mut spreads = ArrayD::<Spread>::default(share.clone());
        for member in if is_mesh { &members[..1] } else { members } {
            if let Some(reason) = watch.reason_of(team) {
                return Ok(Some(reason));
            }
            let values = Reader::open(&member.file(&picture))
                .and_then(|file| file.block(name, &offset, &share));
            spreads.zip_mut_with(&team.agree(values)?, |spread, &value| spread.add(value));
        }
        means.blocks(name, &shape, &offset, spreads.map(|spread| spread.mean).view())?;
        let deviation = |spread: &Spread| if is_mesh { spread.mean } else { spread.deviation() };
        deviations.blocks(name, &shape, &offset, spreads.map(deviation).view())?;
    }
    means.commit().and_then(|()| deviations.commit())?;
    watch.note_progress();
    Ok(None)
}
