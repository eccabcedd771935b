//! `fhd-mpi check`: what a run would take.

use crate::case::Shared;
use crate::error::Result;
use crate::human;
use crate::models::{Clock, Plan};
use crate::parallel::Ranks;
use crate::report::Report;
use crate::run::Campaign;

/// The previous checkpoint is kept, and a third is written before that one goes.
const MOST_CHECKPOINTS: f64 = 3.0;
/// The program, MPI and HDF5 themselves.
const PROGRAM_BYTES: f64 = 30e6;

pub fn report(campaign: &Campaign, ranks: usize, ranks_per_node: usize) -> Result<Report> {
    let plan = campaign.plan(&Ranks::filling(ranks, ranks_per_node))?;
    let (runs, (size, teams)) = (campaign.runs(), campaign.teams(ranks));
    let mut report = Report::default();
    report.say("ranks", ranks.to_string());
    if runs > 1 {
        let each = human::counted(size, "rank");
        report.say("runs", format!("{runs}, {teams} at a time on {each} each"));
    }
    for (name, count) in
        [("ranks", ranks), ("runs", runs), ("runs_at_a_time", teams), ("ranks_per_run", size)]
    {
        report.record(name, count);
    }
    let length = Length::of(campaign.shared());
    length.describe(&Clock::new(campaign.shared()), &mut report);
    let memory = PROGRAM_BYTES + plan.bytes_per_rank;
    for (name, bytes) in [
        ("memory per rank", memory),
        ("memory in all", memory * (size * teams) as f64),
        ("checkpoint", plan.checkpoint_bytes),
    ] {
        report.say(name, human::bytes(bytes));
        report.record(&format!("{}_bytes", name.replace(' ', "_")), bytes as i64);
    }
    describe_output(campaign, &plan, length.snapshots(campaign.shared()), &mut report);
    report.append(plan.facts);
    plan.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    report.record("warnings", plan.warnings);
    Ok(report)
}

/// As much of a run's length as is known before it: an adaptive step leaves steps or time open.
struct Length {
    steps: Option<f64>,
    step: Option<f64>,
    end: Option<f64>,
}

impl Length {
    fn of(Shared { time, .. }: &Shared) -> Self {
        let (step, end) = (time.step.map(|step| *step), time.end.map(|end| *end));
        let to_the_end = end.zip(step).map(|(end, step)| intervals(end, step));
        let steps = time.steps.map(|steps| steps as f64).or(to_the_end);
        Self { steps, step, end: time.last() }
    }

    fn describe(&self, clock: &Clock, report: &mut Report) {
        let count = self.steps.map_or(String::new(), |steps| format!("{steps} "));
        let steps = match self.step {
            Some(step) => format!("{count}steps of {}", clock.show(step, 6)),
            None => format!("{count}adaptive steps"),
        };
        let end = self.end.map(|end| format!(", to t = {}", clock.show(end, 6)));
        report.say("length of a run", steps + &end.unwrap_or_default());
        report.record("steps", self.steps.map(|steps| steps as i64));
        report.record("time_step", self.step);
        report.record("end_time", self.end);
    }

    fn snapshots(&self, shared: &Shared) -> Option<f64> {
        let Some(schedule) = shared.output.snapshots else { return Some(0.0) };
        let by_steps = self.steps.zip(schedule.steps.map(|every| *every as f64));
        let (length, every) = by_steps.or(self.end.zip(schedule.time.map(|every| *every)))?;
        Some(intervals(length, every) + 1.0)
    }
}

/// How many it takes to cover a `length`, whatever the round-off.
fn intervals(length: f64, interval: f64) -> f64 {
    (length / interval - 1e-6).ceil().max(0.0)
}

fn describe_output(campaign: &Campaign, plan: &Plan, snapshots: Option<f64>, report: &mut Report) {
    if !campaign.shared().ensemble.keep.has_directories() {
        let table = "a row of one table for each member, and the means over them";
        return report.say("output volume", table);
    }
    let of_a_run =
        MOST_CHECKPOINTS * plan.checkpoint_bytes + snapshots.unwrap_or(0.0) * plan.snapshot_bytes;
    let bytes = campaign.runs() as f64 * of_a_run;
    let (all, each) = (human::bytes(bytes), human::bytes(plan.snapshot_bytes));
    let checkpoints = format!("{MOST_CHECKPOINTS} checkpoints at most");
    let volume = match snapshots {
        Some(count) => format!("{all} ({checkpoints}, and {count} snapshots of {each})"),
        None => format!("{all} ({checkpoints}), and {each} for each snapshot"),
    };
    report.say("output volume", volume);
    report.record("snapshot_bytes", plan.snapshot_bytes as i64);
    report.record("snapshots", snapshots.map(|count| count as i64));
    report.record("output_bytes", snapshots.map(|_| bytes as i64));
}
