//! What the launcher meant this process to be, by the variables that it set.
//!
//! If the launcher and the MPI library do not speak the same protocol, MPI makes each task a world
//! of one, and says nothing.

use crate::error::{Error, Result};

const CHOICE: &str = "FHD_LAUNCH";
/// Set by launchers that tell MPI about its job.
const SIGNS_OF_PMI: [&str; 6] =
    ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PMI_FD", "PMI_CONTROL_PORT", "PALS_RANKID"];
/// Slurm numbers the batch script, and an allocation's shell, as steps from here on.
const SPECIAL_STEPS: usize = 0xFFFF_FFF0;

#[derive(Debug, Clone, Copy)]
pub struct Intent {
    /// The processes that were started together, and this one's place among them.
    tasks: usize,
    task: usize,
    is_from_srun: bool,
    has_pmi: bool,
    choice: Option<Choice>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Choice {
    /// Each process is a job of its own.
    Separate,
    /// Start MPI, though nothing shows that it can find the other tasks.
    Mpi,
}

impl Intent {
    pub fn read() -> Result<Self> {
        let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
        let pair = |tasks: &str, task: &str| Some((number(tasks)?, number(task).unwrap_or(0)));
        // The shell of `srun --pty` is one task of a step, but what is typed there stands alone.
        let is_typed = || {
            std::env::var_os("SLURM_PTY_PORT").is_some() && std::fs::File::open("/dev/tty").is_ok()
        };
        let is_step = number("SLURM_STEP_ID").is_some_and(|step| step < SPECIAL_STEPS);
        let srun = pair("SLURM_STEP_NUM_TASKS", "SLURM_PROCID")
            .or_else(|| pair("SLURM_NTASKS", "SLURM_PROCID").filter(|_| is_step))
            .map(|step| if is_typed() { (1, 0) } else { step });
        // An mpirun inside a job starts its helpers with srun, so its own word counts first.
        let mpirun = pair("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK")
            .or_else(|| pair("PMI_SIZE", "PMI_RANK").filter(|_| !is_typed()));
        let (tasks, task) = mpirun.or(srun).unwrap_or((1, 0));
        let choice = match std::env::var(CHOICE).unwrap_or_default().as_str() {
            "" => None,
            "separate" => Some(Choice::Separate),
            "mpi" => Some(Choice::Mpi),
            other => {
                return Err(Error::Input(format!(
                    "{CHOICE} is `{other}`. Make it `separate` or `mpi`, or unset it"
                )));
            }
        };
        let has_pmi = SIGNS_OF_PMI.iter().any(|name| std::env::var_os(name).is_some());
        Ok(Self { tasks, task, is_from_srun: srun.is_some(), has_pmi, choice })
    }

    /// Whether `mpirun` or `srun` started this process as a rank.
    pub fn has_launcher(&self) -> bool {
        self.has_pmi
    }

    /// Whether this process should speak for all that were launched with it.
    pub fn is_first(&self) -> bool {
        self.task == 0
    }

    /// Whether to start MPI. Under an `srun` with no PMI, Open MPI would abort as it starts.
    pub fn wants_mpi(&self, library: &str) -> Result<bool> {
        match self.choice {
            Some(choice) => Ok(choice == Choice::Mpi),
            None if self.has_pmi || !self.is_from_srun => Ok(true),
            None if self.tasks == 1 => Ok(false),
            None if library.contains("Open MPI") => self.check(1, library).map(|()| false),
            None => Ok(true),
        }
    }

    /// Refuses a world of `ranks` that is not all of the tasks.
    pub fn check(&self, ranks: usize, library: &str) -> Result<()> {
        if ranks > 1 || self.tasks == 1 {
            return Ok(());
        }
        let mend = if self.is_from_srun {
            "Give srun the plugin that this MPI wants, such as --mpi=pmix for Open MPI or \
             --mpi=pmi2 for MPICH; `srun --mpi=list` shows them"
        } else {
            "Use the mpirun that came with this MPI"
        };
        Err(Error::Input(format!(
            "{} tasks were launched, but {library} does not join them, so each would run the \
             whole job alone. {mend}. If they are meant to be separate jobs, set {CHOICE}=separate",
            self.tasks
        )))
    }
}
