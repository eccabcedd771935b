//! The command line: arguments, commands and exit status.

mod arguments;
mod bench;
mod check;
mod init;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches};

use self::arguments::{Arguments, Command, Overrides, RunOptions};
use crate::error::{Error, Result};
use crate::parallel::{Intent, Launch, Team, broadcast_list, mpi_version};
use crate::run::{Campaign, Case, Outcome, Signals};
use crate::storage::{Hints, hdf5_version, prepare_libraries};

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
/// `EX_TEMPFAIL`: try again.
const STOPPED_EARLY: u8 = 75;

/// Runs the `fhd-mpi` command with this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(main_with(std::env::args_os().collect()))
}

/// Runs the command with these `arguments`, the program's name first, and returns its exit status.
/// It takes over the process: call it once, before any thread starts.
pub fn main_with(arguments: Vec<OsString>) -> u8 {
    // SAFETY: this is the first thing that the program does.
    unsafe { prepare_libraries() };
    let version =
        format!("{}\n{}\nHDF5 {}", env!("CARGO_PKG_VERSION"), mpi_version(), hdf5_version());
    let matches = Arguments::command().version(version).try_get_matches_from(arguments);
    let arguments = matches.and_then(|matches| Arguments::from_arg_matches(&matches));
    let command = arguments.map(Arguments::into_command).map_err(Arguments::explain);

    // Signals are caught before MPI starts, which takes minutes on some machines. Commands that do
    // not compute leave MPI alone, since a login node may not allow it.
    let runs = matches!(command, Ok(Command::Run { .. } | Command::Demo { .. }));
    let signals = runs.then(Signals::listen);
    let computes = runs || matches!(command, Ok(Command::Bench { .. }));
    let launch = match launch(computes) {
        Ok(launch) => launch,
        Err(refusal) => return refusal,
    };
    let world = launch.as_ref().map_or_else(Team::solo, Launch::world);
    start_log(&world);

    match command {
        Ok(command) => execute(&world, command, signals).unwrap_or_else(|error| {
            log::error!("{error}");
            if matches!(error, Error::Run(_)) { FAILED } else { BAD_INPUT }
        }),
        Err(usage) => {
            let _ = world.is_root().then(|| usage.print());
            usage.exit_code() as u8
        }
    }
}

/// Starts MPI if it is called for, and refuses a launch that is not what the launcher meant.
fn launch(computes: bool) -> std::result::Result<Option<Launch>, u8> {
    let refuse = |error: Error, speaks: bool| {
        if speaks {
            start_log(&Team::solo());
            log::error!("{error}");
        } else {
            // A launcher may kill all tasks when one fails, so the first gets time to speak.
            std::thread::sleep(Duration::from_secs(1));
        }
        BAD_INPUT
    };
    let intent = Intent::read().map_err(|error| refuse(error, true))?;
    let (library, refuse) = (mpi_version(), |error| refuse(error, intent.is_first()));
    let starts =
        (computes || intent.has_launcher()) && intent.wants_mpi(&library).map_err(refuse)?;
    let launch = starts.then(Launch::start).flatten();
    if let Some(launch) = launch.as_ref().filter(|_| computes) {
        intent.check(launch.world().size(), &library).map_err(refuse)?;
    }
    Ok(launch)
}

fn execute(world: &Team, command: Command, signals: Option<Signals>) -> Result<u8> {
    let speak = |text: &dyn Fn() -> Result<String>| world.on_root(|| print(&text()?)).map(|_| 0);
    match command {
        Command::Run { case, options } => run(world, load(world, &case)?, options, signals),
        Command::Demo { options } => run(world, Case::built_in("demo")?, options, signals),
        Command::Init { name } => {
            speak(&|| name.as_deref().map_or_else(|| Ok(init::list()), init::write))
        }
        Command::Check { case, ranks, ranks_per_node, json, overrides } => {
            let campaign = Campaign::new(overridden(load(world, &case)?, &overrides)?)?;
            let ranks = ranks.map_or(world.size(), |ranks| ranks as usize);
            speak(&|| Ok(check::report(&campaign, ranks, ranks_per_node as usize)?.text(json)))
        }
        Command::Bench { case, cells, steps, seconds, json, overrides } => {
            let case =
                case.map_or_else(|| bench::default_case(cells), |path| load(world, &path))?;
            let case = overridden(case, &overrides)?;
            let report = match seconds {
                Some(seconds) => bench::brief_report(world, &case, seconds.into())?,
                None => bench::report(world, &case, steps as usize)?,
            };
            speak(&|| Ok(report.text(json)))
        }
        Command::Completions { shell } => speak(&|| {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "fhd-mpi", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned())
        }),
    }
}

/// The coordinator reads the file for all, which spares the file system and rules out two versions.
fn load(world: &Team, path: &std::path::Path) -> Result<Case> {
    let mut text = world.on_root(|| Case::text_at(path))?.unwrap_or_default().into_bytes();
    broadcast_list(world, &mut text);
    Case::named(path, &String::from_utf8_lossy(&text))
}

fn overridden(mut case: Case, overrides: &Overrides) -> Result<Case> {
    overrides.set.iter().try_for_each(|assignment| case.set(assignment))?;
    Ok(case)
}

fn run(world: &Team, case: Case, options: RunOptions, signals: Option<Signals>) -> Result<u8> {
    let mut case = overridden(case, &options.overrides)?;
    if let Some(directory) = options.output {
        case.set_value("output.directory", directory.into())?;
    }
    Hints::of(world)?;
    let campaign = world.agree(Campaign::new(case))?;
    let directory = campaign.shared().output.directory.clone().unwrap_or_default();
    match campaign.run(world, signals.unwrap_or_else(Signals::listen), options.fresh)? {
        Outcome::Finished => log::info!("finished; the results are in {}", directory.display()),
        Outcome::AlreadyFinished => log::info!(
            "{} is already finished. Raise time.steps or time.end to extend it, or start over \
             with --fresh",
            directory.display()
        ),
        Outcome::Stopped(reason) => {
            log::info!(
                "stopped early by {}. Run the same command again to go on",
                reason.describe()
            );
            return Ok(STOPPED_EARLY);
        }
    }
    Ok(0)
}

/// A closed pipe, as under `head`, is no failure.
fn print(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::cannot_write("the standard output".as_ref(), cause))
        }
        _ => Ok(()),
    }
}

/// Only the coordinator speaks. `FHD_LOG=warn` quietens it.
fn start_log(world: &Team) {
    env_logger::Builder::from_env(env_logger::Env::new().filter_or("FHD_LOG", "info"))
        .format(|out, record| match record.level() {
            log::Level::Error => writeln!(out, "error: {}", record.args()),
            log::Level::Warn => writeln!(out, "warning: {}", record.args()),
            _ => writeln!(out, "{}", record.args()),
        })
        .init();
    if !world.is_root() {
        log::set_max_level(log::LevelFilter::Off);
    }
}
