//! One job at a time in a run folder, without the file locks that cluster file systems lack.
//!
//! Job n holds the folder by creating `jobs/job-n.json`, which only one process can do, and
//! rewrites that file every few seconds. Job n + 1 starts only if job n has ended, has died
//! on this machine, or has fallen silent. Should job n wake again, it can commit no file.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::data::Job;
use super::files::{numbered, remove_partial_files, write_atomically};
use super::owner::{Life, Owner};
use super::upgrade;
use crate::error::{Error, Result};
use crate::parallel::lock;

const HEARTBEAT: Duration = Duration::from_secs(5);
/// A job on another machine is dead if we watch its file for this long and see no change.
const SILENCE: Duration = Duration::from_secs(60);
/// A file this old needs no watching, even if the machines' clocks differ a little.
const LONG_SILENCE: Duration = Duration::from_secs(600);

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct JobFile {
    owner: Owner,
    ended: bool,
    heartbeats: u64,
    job: Job,
}

/// The right to write to a run folder, in a form that can be sent to other ranks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ticket {
    root: PathBuf,
    job: usize,
}

impl Ticket {
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Counted from 1.
    pub(super) fn job(&self) -> usize {
        self.job
    }

    pub(super) fn check(&self) -> Result<()> {
        if job_path(&self.root, self.job + 1).exists() {
            return Err(Error::file(&self.root, "a later job has taken this folder over"));
        }
        Ok(())
    }
}

/// Holds a run folder until it is dropped.
pub struct Claim {
    ticket: Ticket,
    state: Arc<State>,
    heart: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

struct State {
    /// Locked while it is written.
    file: Mutex<JobFile>,
    /// Apart from the file, so that the coordinator never waits for a slow disk.
    job: Mutex<Job>,
}

impl Claim {
    /// `advice` ends the message if the folder is in use.
    pub fn take(root: &Path, job: Job, advice: &str) -> Result<Self> {
        let unwritable = |reason| Error::file(root, format_args!("cannot be written: {reason}"));
        fs::create_dir_all(root.join("jobs")).map_err(unwritable)?;
        let previous = job_numbers(root)?.pop();
        previous.map_or(Ok(()), |number| wait_for_end(root, number, advice))?;

        let ticket = Ticket { root: root.into(), job: previous.unwrap_or(0) + 1 };
        let file = JobFile { owner: Owner::this_process(root), job, ..JobFile::default() };
        let (path, text) = (job_path(root, ticket.job), serde_json::json!(file).to_string());
        let mut created = File::create_new(&path).map_err(|reason| match reason.kind() {
            ErrorKind::AlreadyExists => {
                Error::file(root, format!("is in use by a job that just started{advice}"))
            }
            _ => unwritable(reason),
        })?;
        if let Err(reason) = created.write_all(text.as_bytes()) {
            let _ = fs::remove_file(&path);
            return Err(unwritable(reason));
        }
        remove_partial_files(root);
        upgrade::remove_partial_configurations(root);

        let state = Arc::new(State { job: Mutex::new(file.job.clone()), file: Mutex::new(file) });
        let (stop, stopped) = mpsc::channel();
        let shared = state.clone();
        let heart = thread::spawn(move || {
            while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                // A disk that fails here fails for the data too, and is reported there.
                let _ = beat(&path, &shared);
            }
        });
        Ok(Self { ticket, state, heart: Some((stop, heart)) })
    }

    pub fn ticket(&self) -> &Ticket {
        &self.ticket
    }

    /// Sets the figures that the next heartbeat stores.
    pub fn report(&self, job: Job) {
        *lock(&self.state.job) = job;
    }

    /// Stores the figures now.
    pub fn save(&self) -> Result<()> {
        beat(&job_path(&self.ticket.root, self.ticket.job), &self.state)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((stop, heart)) = self.heart.take() {
            drop(stop);
            let _ = heart.join();
        }
        lock(&self.state.file).ended = true;
        let _ = self.save();
    }
}

fn beat(path: &Path, state: &State) -> Result<()> {
    let mut file = lock(&state.file);
    file.job = lock(&state.job).clone();
    file.heartbeats += 1;
    write_atomically(path, format!("{:#}\n", serde_json::json!(*file)))
}

fn job_path(root: &Path, number: usize) -> PathBuf {
    root.join("jobs").join(format!("job-{number:04}.json"))
}

fn job_numbers(root: &Path) -> Result<Vec<usize>> {
    numbered(&root.join("jobs"), "job-", ".json")
}

/// A file that cannot be read stands for an unknown job that has just started.
fn job_file(root: &Path, number: usize) -> JobFile {
    let bytes = fs::read(job_path(root, number)).unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
}

fn silent_for(root: &Path, number: usize, time: Duration) -> bool {
    let modified = fs::metadata(job_path(root, number)).and_then(|metadata| metadata.modified());
    modified.is_ok_and(|modified| modified.elapsed().is_ok_and(|age| age > time))
}

/// Returns once the job is known to be over, and fails if it is known to run.
fn wait_for_end(root: &Path, number: usize, advice: &str) -> Result<()> {
    let start = Instant::now();
    let first = job_file(root, number);
    let mut announced = false;
    loop {
        let file = job_file(root, number);
        let waited = start.elapsed();
        let runs = match file.owner.life(root) {
            _ if file.ended => return Ok(()),
            Life::Dead => return Ok(()),
            // A process that has just been killed takes a moment to go.
            Life::Alive => waited > Duration::from_millis(500),
            Life::Orphaned => waited > Duration::from_secs(10),
            Life::Unknown if waited > SILENCE || silent_for(root, number, LONG_SILENCE) => {
                return Ok(());
            }
            Life::Unknown => file.heartbeats != first.heartbeats,
        };
        if runs {
            let Owner { host, pid, .. } = file.owner;
            return Err(Error::file(root, format!("is in use by process {pid} on {host}{advice}")));
        }
        if waited > Duration::from_secs(1) && !std::mem::replace(&mut announced, true) {
            let (folder, seconds) = (root.display(), SILENCE.as_secs());
            log::info!("{folder}: waiting up to {seconds} s to see if the job before still runs");
        }
        thread::sleep(Duration::from_millis(50));
    }
}

/// The job that seems to be at work in the folder. Asking takes no time and disturbs nothing.
pub fn running_job(root: &Path) -> Option<Job> {
    let number = job_numbers(root).ok()?.pop()?;
    let file = job_file(root, number);
    let runs = match file.owner.life(root) {
        Life::Alive | Life::Orphaned => true,
        Life::Dead => false,
        Life::Unknown => !silent_for(root, number, SILENCE),
    };
    (runs && !file.ended).then_some(file.job)
}

/// Every job that has run in the folder, oldest first.
pub(super) fn jobs(root: &Path) -> Result<Vec<Job>> {
    Ok(job_numbers(root)?.into_iter().map(|number| job_file(root, number).job).collect())
}
