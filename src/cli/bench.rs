//! `fhd-mpi bench`: the time of a step, by phase, and of each kind of sample.

use std::time::Instant;

use super::builtin;
use crate::error::Result;
use crate::parallel::Team;
use crate::run::{Case, Simulation};
use crate::simd::INSTRUCTIONS;

const WARM_UP_STEPS: usize = 2;

/// The paper's case 1, with its noise and forcing, from a random flow.
pub fn default_case(cells: usize) -> Result<Case> {
    let mut case = builtin::case("case1")?;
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
pub fn brief_report(world: &Team, case: &Case, seconds: f64) -> Result<String> {
    let (mut simulation, mut times, mut total) = (warmed_up(world, case)?, Vec::new(), 0.0);
    while total < seconds {
        let time = sorted_times(world, 1, || simulation.advance())?[0];
        times.push(time);
        total += time;
    }
    times.sort_by(f64::total_cmp);
    let median = times[times.len() / 2];
    Ok(format!("{:<28} {}\n{:<28} {median:.9}\n", "ranks", world.size(), "step"))
}

/// One `name  value` line for each figure. Times are in seconds, on the slowest rank; `step` is
/// the median.
pub fn report(world: &Team, case: &Case, steps: usize) -> Result<String> {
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

    let mut lines = vec![
        format!("{:<28} {}", "ranks", world.size()),
        format!("{:<28} {:?}", "instructions", *INSTRUCTIONS),
    ];
    let mut say = |name: &str, value: f64, digits: usize| {
        let mut largest = [value];
        world.max(&mut largest);
        lines.push(format!("{name:<28} {:.digits$}", largest[0]));
    };
    say("step", times[steps / 2], 9);
    for ((name, total), (_, before)) in phases.iter().zip(phases_before) {
        say(&format!("  {name}"), (total - before) / steps as f64, 9);
    }
    say("fastest step", times[0], 9);
    for (name, seconds) in simulation.model.floors() {
        say(&format!("floor: {name}"), seconds, 9);
    }
    say("series sample", (series - times[steps / 2]).max(0.0), 9);
    say("spectra sample", (spectra - times[steps / 2]).max(0.0), 9);
    say("messages per step", (sent.messages - sent_before.messages) as f64 / steps as f64, 0);
    say("bytes per step", (sent.bytes - sent_before.bytes) as f64 / steps as f64, 0);
    Ok(lines.join("\n") + "\n")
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
