//! The arguments, and their help.

use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, Parser, Subcommand, value_parser};

/// Fluids with thermal noise, on any number of MPI ranks.
#[derive(Parser)]
#[command(
    name = "fhd-mpi",
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    after_help = "Start with `fhd-mpi demo`, or with `fhd-mpi init` for a case of your own. For \
        several cores: mpirun -n N fhd-mpi CASE.toml\n\n\
        Exit status: 0 finished, 1 failed while running, 2 bad input, 75 stopped early \
        with a checkpoint."
)]
pub struct Arguments {
    /// The case to run. It resumes if its directory holds a checkpoint
    #[arg(value_name = "CASE.toml", required = true)]
    case: Option<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
    #[command(subcommand)]
    command: Option<Command>,
}

impl Arguments {
    pub fn into_command(self) -> Command {
        self.command
            .unwrap_or(Command::Run { case: self.case.unwrap_or_default(), options: self.options })
    }

    /// Clap takes any word after a case for a misplaced command, which it seldom is.
    pub fn explain(error: clap::Error) -> clap::Error {
        match error.get(ContextKind::InvalidSubcommand) {
            Some(word) if error.kind() == ErrorKind::ArgumentConflict => {
                let message = format!(
                    "unexpected '{word}'. Run a case with `fhd-mpi CASE.toml [--set KEY=VALUE]`; \
                     `fhd-mpi --help` lists the other commands\n"
                );
                clap::Error::raw(ErrorKind::UnknownArgument, message)
            }
            _ => error,
        }
    }
}

#[derive(Subcommand)]
pub enum Command {
    #[command(skip)]
    Run { case: PathBuf, options: RunOptions },
    /// Run a small case: forced turbulence whose spectrum meets the thermal range
    Demo {
        #[command(flatten)]
        options: RunOptions,
    },
    /// List the built-in cases, or write one as NAME.toml
    Init {
        /// The case to write
        name: Option<String>,
    },
    /// Validate a case and say what its run will need, without running it
    Check {
        /// The case to check
        #[arg(value_name = "CASE.toml")]
        case: PathBuf,
        /// The number of ranks to plan for [default: those of this launch]
        #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 24))]
        ranks: Option<u32>,
        /// The number of ranks on each node
        #[arg(long, value_name = "N", default_value_t = 128, value_parser = value_parser!(u32).range(1..))]
        ranks_per_node: u32,
        /// Print the figures as one JSON object
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Time the step, by phase
    Bench {
        /// The case to time, instead of case1 from a turbulent start
        #[arg(value_name = "CASE.toml")]
        case: Option<PathBuf>,
        /// Cells along each side of the built-in case
        #[arg(long, value_name = "N", default_value_t = 128, conflicts_with = "case")]
        cells: usize,
        /// Steps to time, after two to warm up
        #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u32).range(1..))]
        steps: u32,
        /// Time as many steps as take this long instead, and nothing else
        #[arg(long, value_name = "S", conflicts_with = "steps", value_parser = value_parser!(u32).range(1..))]
        seconds: Option<u32>,
        /// Print the figures as one JSON object
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub overrides: Overrides,
    /// Write here instead of output.directory
    #[arg(long, value_name = "DIR")]
    pub output: Option<String>,
    /// Start over, removing only the files that a run wrote
    #[arg(long)]
    pub fresh: bool,
}

#[derive(Args)]
pub struct Overrides {
    /// Override a key of the case, as in 'grid.cells=[64,64,64]'; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}
