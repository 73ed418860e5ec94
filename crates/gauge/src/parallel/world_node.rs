//! The cores and the memory that Linux will let a process have.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use super::Group;

/// The bytes of each rank, once the ranks have agreed on them.
pub(super) static SHARE: OnceLock<u64> = OnceLock::new();

/// One bit for each of up to 4096 cores.
pub type Mask = [u32; 128];

/// The cores on which this process may run: all, if the system does not tell.
pub fn affinity() -> Mask {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let Some(words) = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed:")) else {
        return std::array::from_fn(|_| u32::MAX);
    };
    let mut words = words.trim().rsplit(',').map(|word| u32::from_str_radix(word, 16));
    std::array::from_fn(|_| words.next().and_then(Result::ok).unwrap_or(0))
}

/// The bytes for each of a node's processes: their share of the node or of the batch job's
/// control group, within the limit on the address space.
pub fn bytes_per_process(processes_on_node: u64) -> Option<u64> {
    let node = number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes * 1024);
    let shared = node.into_iter().chain(control_group_limit()).min();
    let own = number_after("/proc/self/limits", "Max address space");
    shared.map(|bytes| bytes / processes_on_node).into_iter().chain(own).min()
}

/// The tightest limit of this process's control group and its ancestors, in either version.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit_of = |group| number_after(Path::new(mount).join(group).join(file), "");
        Path::new(group).ancestors().filter_map(limit_of).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The most memory that this process has held, if the system tells.
pub fn peak_bytes() -> Option<u64> {
    number_after("/proc/self/status", "VmHWM:").map(|kibibytes| kibibytes * 1024)
}

/// Whether each rank of the group can take the `bytes` that it names, on top of what it holds.
pub fn has_room(group: &Group, bytes: usize) -> bool {
    let held = 1024 * number_after("/proc/self/status", "VmRSS:").unwrap_or(0);
    let mut lacking = [f64::from(SHARE.get().is_some_and(|&share| held + bytes as u64 > share))];
    group.sum(&mut lacking);
    lacking == [0.0]
}

fn number_after(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
