//! `fhd-mpi bench`: the time of a step, by phase, and of each kind of sample.

use std::time::Instant;

use crate::error::Result;
use crate::human;
use crate::models::Named;
use crate::parallel::Team;
use crate::report::Report;
use crate::run::{Case, Simulation};
use crate::simd::INSTRUCTIONS;

const WARM_UP_STEPS: usize = 2;

/// The paper's case 1, with its noise and forcing, from a random flow.
pub fn default_case(cells: usize) -> Result<Case> {
    let mut case = Case::built_in("case1")?;
    case.set(&format!("grid.cells=[{cells},{cells},{cells}]"))?;
    case.set("initial.kind=spectrum")?;
    Ok(case)
}

fn warmed_up(world: &Team, case: &Case) -> Result<Simulation> {
    let mut simulation = Simulation::on(case, world)?;
    (0..WARM_UP_STEPS).try_for_each(|_| simulation.advance())?;
    Ok(simulation)
}

/// The median step of so many `seconds`.
pub fn brief_report(world: &Team, case: &Case, seconds: f64) -> Result<Report> {
    let (mut simulation, mut times, mut total) = (warmed_up(world, case)?, Vec::new(), 0.0);
    while total < seconds {
        let time = sorted_times(world, 1, || simulation.advance())?[0];
        times.push(time);
        total += time;
    }
    times.sort_by(f64::total_cmp);
    let (step, mut report) = (times[times.len() / 2], Report::default());
    summarise(world, step, &mut report);
    list(&[("step".into(), step)], &mut report);
    Ok(report)
}

/// Times are those of the slowest rank, and that of a step is the median.
pub fn report(world: &Team, case: &Case, steps: usize) -> Result<Report> {
    let mut simulation = warmed_up(world, case)?;
    let times = sorted_times(world, steps, || simulation.advance())?;
    // A sample is timed with the next step, which may have to put the state back in place.
    let mut with_a_step = |repeats: usize, sample: fn(&mut Simulation) -> Result<()>| {
        let task = || sample(&mut simulation).and_then(|()| simulation.advance());
        sorted_times(world, repeats, task).map(|times| times[repeats / 2])
    };
    let series = with_a_step(3, |simulation| simulation.model.observe().map(drop))?;
    let spectra = with_a_step(1, |simulation| simulation.model.spectra().map(drop))?;
    // Timing the phases has a small cost of its own, so they get their own steps.
    let (phases_before, sent_before) = simulation.model.costs();
    (0..steps).try_for_each(|_| simulation.advance())?;
    let (phases, sent) = simulation.model.costs();

    let largest = |value: f64| {
        let mut largest = [value];
        world.max(&mut largest);
        largest[0]
    };
    let per_step = |total: f64| largest(total / steps as f64);
    let phases = phases.into_iter().zip(phases_before);
    let phases: Named<f64> =
        phases.map(|((name, total), (_, before))| (name, per_step(total - before))).collect();
    let floors = simulation.model.floors().into_iter();
    let floors: Named<f64> = floors.map(|(name, seconds)| (name, largest(seconds))).collect();
    let step = times[steps / 2];
    let [series, spectra] = [series, spectra].map(|seconds| (seconds - step).max(0.0));
    let [messages, bytes] = [sent.messages - sent_before.messages, sent.bytes - sent_before.bytes]
        .map(|total| per_step(total as f64).round());

    let mut report = Report::default();
    summarise(world, step, &mut report);
    if !phases.is_empty() {
        report.say("shares of a step", shares(&phases));
    }
    let [of_series, of_spectra] = [series, spectra].map(human::duration);
    report.say("time per sample", format!("{of_series} for the series, {of_spectra} for spectra"));
    let traffic = format!("{} in {messages} messages (busiest rank)", human::bytes(bytes));
    report.say("network traffic per step", traffic);

    let mut all = vec![("step".into(), step)];
    all.extend(phases.iter().map(|(name, seconds)| (format!("  {name}"), *seconds)));
    all.push(("fastest step".into(), times[0]));
    all.extend(floors.iter().map(|(name, seconds)| (format!("floor: {name}"), *seconds)));
    all.extend([("series sample".into(), series), ("spectra sample".into(), spectra)]);
    list(&all, &mut report);
    report.say("messages per step", messages.to_string());
    report.say("bytes per step", bytes.to_string());

    let table = |times: Named<f64>| -> toml::Table {
        times.into_iter().map(|(name, time)| (name.replace(' ', "_"), time.into())).collect()
    };
    report.record("fastest_step_seconds", times[0]);
    report.record("phase_seconds", table(phases));
    report.record("floor_seconds", table(floors));
    report.record("series_sample_seconds", series);
    report.record("spectra_sample_seconds", spectra);
    report.record("rank_traffic_bytes", bytes as u64);
    report.record("rank_traffic_messages", messages as u64);
    Ok(report)
}

/// What a `step` of so many seconds means for a run.
fn summarise(world: &Team, step: f64, report: &mut Report) {
    let instructions = format!("{:?}", *INSTRUCTIONS);
    report.say("ranks", world.size().to_string());
    report.say("instructions", &instructions);
    let (time, rate) = (human::duration(step), human::number(step.recip()));
    report.say("time per step", format!("{time}, or {rate} steps/s"));
    report.say("cost of 1000 steps", human::core_time(1e3 * step * world.size() as f64));
    report.record("ranks", world.size());
    report.record("instructions", instructions);
    report.record("step_seconds", step);
}

/// Lists `times` as bare numbers, which is how scripts read them.
fn list(times: &[(String, f64)], report: &mut Report) {
    report.say("times below", "in seconds, on the slowest rank");
    times.iter().for_each(|(name, seconds)| report.say(name, format!("{seconds:.9}")));
}

/// The phases that take any time, the longest first.
fn shares(phases: &[(String, f64)]) -> String {
    let total: f64 = phases.iter().map(|(_, seconds)| seconds).sum();
    let mut shares = Vec::from_iter(phases.iter().map(|(name, time)| (name, 100.0 * time / total)));
    shares.retain(|(_, percent)| *percent >= 0.5);
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    Vec::from_iter(shares.iter().map(|(name, percent)| format!("{name} {percent:.0}%"))).join(", ")
}

fn sorted_times<T>(
    world: &Team,
    repeats: usize,
    mut task: impl FnMut() -> Result<T>,
) -> Result<Vec<f64>> {
    let mut times = Vec::new();
    world.barrier();
    for _ in 0..repeats {
        let started = Instant::now();
        task()?;
        times.push(started.elapsed().as_secs_f64());
    }
    world.max(&mut times);
    times.sort_by(f64::total_cmp);
    Ok(times)
}
