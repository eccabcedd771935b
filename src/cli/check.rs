//! `fhd-mpi check`: what a run would take.

use crate::error::Result;
use crate::models::human_bytes;
use crate::parallel::Ranks;
use crate::run::Campaign;

pub fn report(campaign: &Campaign, ranks: usize, ranks_per_node: usize) -> Result<String> {
    let plan = campaign.plan(&Ranks::filling(ranks, ranks_per_node))?;
    let (size, teams) = campaign.teams(ranks);
    let (time, output) = (campaign.shared().time, &campaign.shared().output);
    let mut lines = vec![("ranks".to_owned(), ranks.to_string())];
    let mut say = |name: &str, value: String| lines.push((name.into(), value));
    if campaign.runs() > 1 {
        say("runs", format!("{}, {teams} at a time on {size} rank(s) each", campaign.runs()));
    }
    say("memory per rank", human_bytes(plan.bytes_per_rank));
    say("memory in all", human_bytes(plan.bytes_per_rank * (size * teams) as f64));
    say("checkpoint", human_bytes(plan.checkpoint_bytes));

    let step = time.step.map(|step| *step);
    let steps =
        time.steps.map(|steps| steps as f64).or(time.end.zip(step).map(|(end, step)| *end / step));
    let end = time.end.map(|end| *end).or(steps.zip(step).map(|(steps, step)| steps * step));
    let snapshots = output.snapshots.map_or(Some(0.0), |schedule| {
        let by_steps = steps.zip(schedule.steps).map(|(steps, every)| steps / *every as f64);
        by_steps
            .or(end.zip(schedule.time).map(|(end, every)| end / *every))
            .map(|count| (count - 1e-9).ceil() + 1.0)
    });
    // The previous checkpoint is kept, and a third is written before that one goes.
    let volume = |snapshots: f64| {
        human_bytes(
            campaign.runs() as f64
                * (3.0 * plan.checkpoint_bytes + snapshots * plan.snapshot_bytes),
        )
    };
    let each = human_bytes(plan.snapshot_bytes);
    say(
        "output volume",
        match snapshots {
            _ if !campaign.shared().ensemble.keep.has_directories() => {
                "a row of one table for each member, and the means over them".into()
            }
            Some(count) => format!(
                "{} (3 checkpoints at most, and {count} snapshots of {each})",
                volume(count)
            ),
            None => {
                format!("{} (3 checkpoints at most), and {each} for each snapshot", volume(0.0))
            }
        },
    );
    lines.extend(plan.facts);
    plan.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    Ok(lines.iter().map(|(name, value)| format!("{name:<30}  {value}\n")).collect())
}
