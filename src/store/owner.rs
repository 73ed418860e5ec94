//! Who holds a run folder, and whether that process still lives.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Owner {
    pub host: String,
    pub pid: u32,
    /// One boot of one machine, and one space of process ids in it.
    system: Option<String>,
    process: Option<Process>,
    /// Tells a copy of the run folder from the one in use.
    folder_inode: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Process {
    /// Tells the process from a later one with its id.
    start_time: u64,
    parent: u32,
}

pub(super) enum Life {
    Alive,
    /// Its launcher has died, so it will soon follow.
    Orphaned,
    Dead,
    /// It runs on another machine, or ran there.
    Unknown,
}

impl Owner {
    pub fn this_process(root: &Path) -> Self {
        let host = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let pid = std::process::id();
        let (system, process, folder_inode) = (system(), process(pid), inode(root));
        Self { host: host.trim().into(), pid, system, process, folder_inode }
    }

    pub fn life(&self, root: &Path) -> Life {
        let here = self.system.is_some() && self.system == system();
        let Some(then) = self.process.filter(|_| here) else { return Life::Unknown };
        match process(self.pid) {
            Some(now) if now.start_time == then.start_time && self.folder_inode == inode(root) => {
                if now.parent == then.parent {
                    Life::Alive
                } else {
                    Life::Orphaned
                }
            }
            _ => Life::Dead,
        }
    }
}

pub(super) fn is_running(pid: u32) -> bool {
    process(pid).is_some()
}

fn inode(folder: &Path) -> u64 {
    fs::metadata(folder).map_or(0, |metadata| metadata.ino())
}

fn system() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = fs::read_link("/proc/self/ns/pid").ok()?;
    Some(format!("{} {}", boot.trim(), namespace.display()))
}

/// None for a process that has ended, even if nobody has collected it yet.
fn process(pid: u32) -> Option<Process> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    // The fields after the command's name, which may hold spaces: see proc_pid_stat(5).
    let fields: Vec<&str> = stat.rsplit_once(')')?.1.split_whitespace().collect();
    if matches!(*fields.first()?, "Z" | "X") {
        return None;
    }
    let (parent, start_time) = (fields.get(1)?.parse().ok()?, fields.get(19)?.parse().ok()?);
    Some(Process { start_time, parent })
}
