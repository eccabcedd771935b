//! Unit tests under a real `mpirun`.

use std::process::Command;

use super::{Launch, Team};

/// Runs `test` on each number of ranks, by having `mpirun` start the calling test again.
pub fn on_ranks(counts: &[usize], test: impl Fn(&Team)) {
    const INSIDE: &str = "FHD_TEST_INSIDE_MPIRUN";
    if std::env::var_os(INSIDE).is_some() {
        let launch = Launch::start().unwrap();
        return test(&launch.world());
    }
    let name = std::thread::current().name().unwrap().to_owned();
    for count in counts {
        let output = Command::new("timeout")
            .args(["300", "mpirun", "-n", &count.to_string()])
            .arg(std::env::current_exe().unwrap())
            .args([&name, "--exact", "--nocapture", "--include-ignored"])
            .envs([
                (INSIDE, "1"),
                ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
                ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
                ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
                ("OMPI_MCA_hwloc_base_binding_policy", "none"),
                ("OMPI_MCA_mpi_yield_when_idle", "1"),
            ])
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
