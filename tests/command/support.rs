//! Running the command as users do, and reading what it wrote with other code than its own.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

pub const BINARY: &str = env!("CARGO_BIN_EXE_fhd-mpi");

/// A scratch working directory with a `case.toml` in it, and another for Open MPI.
pub struct Lab(tempfile::TempDir, tempfile::TempDir);

impl Lab {
    pub fn new(case: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        fs::write(lab.path("case.toml"), case).unwrap();
        lab
    }

    /// With one of the cases in `configs/`.
    pub fn builtin(name: &str) -> Self {
        Self::new(
            &fs::read_to_string(format!("{}/configs/{name}.toml", env!("CARGO_MANIFEST_DIR")))
                .unwrap(),
        )
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The bare command, under `mpirun` unless `ranks` is 0.
    pub fn command(&self, ranks: usize) -> Command {
        if ranks == 0 {
            return self.prepared(BINARY);
        }
        let mut command = self.launcher(ranks);
        command.arg(BINARY);
        command
    }

    pub fn launcher(&self, ranks: usize) -> Command {
        let mut command = self.prepared("mpirun");
        command.args(["-n", &ranks.to_string()]);
        command
    }

    fn prepared(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("OMPI_MCA_orte_tmpdir_base", self.1.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.as_bytes().starts_with(b"SLURM_"))
        {
            command.env_remove(name);
        }
        command
            .envs(include_str!("../open-mpi.env").lines().filter_map(|line| line.split_once('=')));
        command
    }

    /// The command that runs `case.toml` into `output`, with each of `settings` as a `--set`.
    pub fn case(&self, ranks: usize, output: &str, settings: &[&str]) -> Command {
        let mut command = self.command(ranks);
        command
            .args(["case.toml", "--output", output])
            .args(settings.iter().flat_map(|setting| ["--set", setting]));
        command
    }

    /// Runs the case, expects it to finish, and returns its messages.
    pub fn run(&self, ranks: usize, output: &str, settings: &[&str]) -> String {
        expect(0, &mut self.case(ranks, output, settings))
    }

    /// A CSV file of numbers, by column.
    pub fn table(&self, name: &str) -> BTreeMap<String, Vec<f64>> {
        let text = self.text(name);
        let mut lines = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let (names, rows) = (lines.next().unwrap(), lines.collect::<Vec<_>>());
        let column =
            |at: usize| rows.iter().map(|row| row[at].parse().unwrap_or(f64::NAN)).collect();
        names.iter().enumerate().map(|(at, name)| (name.to_string(), column(at))).collect()
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn dataset(&self, file: &str, name: &str) -> ndarray::ArrayD<f64> {
        hdf5::File::open(self.path(file)).unwrap().dataset(name).unwrap().read_dyn().unwrap()
    }

    /// Asserts that two directories hold the same results, to the bit.
    pub fn assert_same(&self, first: &str, second: &str) {
        let (a, b) = (results(&self.path(first)), results(&self.path(second)));
        assert!(a.keys().eq(b.keys()), "{first} has {:?}\n{second} has {:?}", a.keys(), b.keys());
        assert!(!a.is_empty());
        for (name, bytes) in &a {
            assert!(*bytes == b[name], "{name} differs between {first} and {second}");
        }
    }

    /// Runs the case under a shell's `ulimit` with these arguments.
    pub fn limited(&self, ranks: usize, limit: &str) -> Command {
        let mut command = self.launcher(ranks);
        command.args(["sh", "-c", &format!("ulimit {limit}; exec \"$@\""), "sh", BINARY]);
        command
    }

    pub fn wait_for(&self, name: &str) {
        let started = Instant::now();
        while !self.path(name).exists() {
            assert!(started.elapsed() < Duration::from_secs(120), "{name} never appeared");
            std::thread::sleep(Duration::from_micros(200));
        }
    }
}

/// Runs `command`, expects this exit status, and returns its messages.
pub fn expect(status: i32, command: &mut Command) -> String {
    expect_of(status, command.spawn().unwrap())
}

pub fn expect_of(status: i32, child: Child) -> String {
    let output = finish(child);
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{messages}");
    messages
}

/// What a command that succeeds prints to standard output.
pub fn printed(command: &mut Command) -> String {
    let output = finish(command.spawn().unwrap());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Waits for a command, and fails the test instead of hanging with it.
pub fn finish(child: Child) -> Output {
    let (id, (sender, receiver)) = (child.id(), std::sync::mpsc::channel());
    std::thread::spawn(move || sender.send(child.wait_with_output().unwrap()));
    receiver.recv_timeout(Duration::from_secs(600)).unwrap_or_else(|_| {
        signal(Signal::TERM, &[id]);
        panic!("the command hung")
    })
}

/// A process that has already ended is passed over.
pub fn signal(which: Signal, processes: &[u32]) {
    for process in processes.iter().filter_map(|&id| Pid::from_raw(id as i32)) {
        let _ = kill_process(process, which);
    }
}

/// The processes that a launcher has started, in order, through any helper of its own.
pub fn ranks_of(launcher: &Child) -> Vec<u32> {
    fn descends(process: u32, ancestor: u32) -> bool {
        let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
        let parent =
            status.lines().find_map(|line| line.strip_prefix("PPid:")?.trim().parse().ok());
        parent.is_some_and(|parent| parent == ancestor || descends(parent, ancestor))
    }
    let processes = fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    let is_rank = |id: &u32| {
        fs::read_link(format!("/proc/{id}/exe")).is_ok_and(|program| program.ends_with("fhd-mpi"))
    };
    processes.filter(is_rank).filter(|&id| descends(id, launcher.id())).collect()
}

/// Every file and dataset under `folder`, but for those that name the directory or the ranks.
fn results(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut found = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if path.is_dir() {
            found.extend(
                results(&path).into_iter().map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            );
        } else if ["case.toml", "checkpoint.previous.h5", "checkpoint.damaged.h5"].contains(&name) {
        } else if name.ends_with(".h5") {
            datasets(&format!("{name}:"), &hdf5::File::open(&path).unwrap(), &mut found);
        } else {
            found.insert(name.into(), fs::read(&path).unwrap());
        }
    }
    found
}

fn datasets(path: &str, group: &hdf5::Group, found: &mut BTreeMap<String, Vec<u8>>) {
    for member in group.member_names().unwrap() {
        let name = format!("{path}/{member}");
        if group.loc_type_by_name(&member).unwrap() == hdf5::LocationType::Group {
            datasets(&name, &group.group(&member).unwrap(), found);
        } else if !name.ends_with(":/run/case") {
            let values = group.dataset(&member).unwrap().read_raw::<f64>().unwrap();
            found.insert(name, values.iter().flat_map(|value| value.to_le_bytes()).collect());
        }
    }
}
