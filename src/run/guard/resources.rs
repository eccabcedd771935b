//! Refusing, before anything is allocated, a run that cannot fit in memory.

use std::path::Path;

use rustix::process::{Resource, getrlimit};

use crate::error::{Error, Result};
use crate::human;
use crate::models::Plan;
use crate::parallel::Team;

/// Collective: each rank says what its `plan` needs, and each node adds that up.
pub fn check_memory(team: &Team, plan: &Plan) -> Result<()> {
    let (node, bytes) = (team.node(), plan.bytes_per_rank);
    let mut mebibytes = [(bytes / f64::from(1 << 20)).ceil().min(1e14) as i64];
    node.sum(&mut mebibytes);
    let needed = mebibytes[0] as f64 * f64::from(1 << 20);
    team.agree(check_own_limits(plan))?;
    team.agree(match node.is_root().then(available_memory).flatten() {
        Some(available) if needed > available => Err(Error::Input(format!(
            "this case needs {} of memory on a node that has {} available. Use more nodes or a \
             smaller case; `fhd-mpi check CASE --ranks N` gives the memory per rank",
            human::bytes(needed),
            human::bytes(available)
        ))),
        _ => Ok(()),
    })
}

/// Checks the limits that login nodes and some schedulers set on each process.
fn check_own_limits(plan: &Plan) -> Result<()> {
    let (own, mapped) = (plan.bytes_per_rank, plan.bytes_per_rank + plan.shared_bytes);
    for (resource, field, flag, bytes) in
        [(Resource::As, "VmSize:", 'v', mapped), (Resource::Data, "VmData:", 'd', own)]
    {
        let Some(limit) = getrlimit(resource).current else { continue };
        let left = (limit as f64 - bytes_in("/proc/self/status", field).unwrap_or(0.0)).max(0.0);
        if bytes > left {
            return Err(Error::Input(format!(
                "this case needs {} of memory on each rank, and `ulimit -{flag}` leaves {}. Raise \
                 that limit, or use more nodes or a smaller case",
                human::bytes(bytes),
                human::bytes(left)
            )));
        }
    }
    Ok(())
}

/// One of the kernel's figures, which it gives in kibibytes.
fn bytes_in(file: &str, field: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(field))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}

/// What the system has free, or a container's or Slurm's limit if that is less.
fn available_memory() -> Option<f64> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let mut available = bytes_in("/proc/meminfo", "MemAvailable:")?;
    for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let limit =
            |group: &Path| read(&Path::new(root).join(group).join(file))?.trim().parse().ok();
        available = Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(limit)
            .fold(available, f64::min);
    }
    Some(available)
}
