//! Unit tests under a real `mpirun`.

use std::process::Command;

use super::{Launch, Team};

/// Runs `test` on each number of ranks, by having `mpirun` start the calling test again.
pub fn on_ranks(counts: &[usize], test: impl Fn(&Team)) {
    const INSIDE: &str = "FHD_TEST_INSIDE_MPIRUN";
    const SETTINGS: &str = include_str!("../../tests/open-mpi.env");
    if std::env::var_os(INSIDE).is_some() {
        let launch = Launch::start().unwrap();
        return test(&launch.world());
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let own_folder = tempfile::tempdir().unwrap();
    for count in counts {
        let output = Command::new("timeout")
            .args(["300", "mpirun", "-n", &count.to_string()])
            .arg(std::env::current_exe().unwrap())
            .args([&name, "--exact", "--nocapture", "--include-ignored"])
            .env(INSIDE, "1")
            .env("OMPI_MCA_orte_tmpdir_base", own_folder.path())
            .envs(SETTINGS.lines().filter_map(|line| line.split_once('=')))
            .output()
            .unwrap();
        assert_ne!(output.status.code(), Some(124), "{count} ranks hung");
        assert!(
            output.status.success(),
            "on {count} ranks:\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{name} did not run");
    }
}
