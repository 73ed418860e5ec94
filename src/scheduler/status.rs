//! The progress of a run as its folder shows it.

use std::path::{Path, PathBuf};

use super::stock::Stock;
use crate::store::{self, Manifest, Run};
use crate::words::{count, duration};

/// A table of the ensembles' measurements, and what the jobs are doing.
pub fn progress(run: &Run, folders: &[PathBuf]) -> String {
    let width = run.ensembles.iter().map(|data| data.name.chars().count()).fold(8, usize::max);
    let mut lines = vec![format!("{:width$}  {:>10}  {:>10}", "ensemble", "measured", "wanted")];
    for data in &run.ensembles {
        let wanted = match data.wanted {
            0 => "elsewhere".into(),
            wanted => wanted.to_string(),
        };
        lines.push(format!("{:width$}  {:>10}  {wanted:>10}", data.name, data.measurements()));
    }
    lines.push(String::new());
    let mut is_partial = false;
    for (study, data) in run.plan.ensembles.iter().zip(&run.ensembles) {
        if let Some(parts) = study.partly_measured(data) {
            lines.push(format!("{} has {parts}.", data.name));
            is_partial = true;
        }
    }

    let folders = store::run_folders(folders).unwrap_or_default();
    let running: Vec<_> =
        folders.iter().filter_map(|it| Some((it, store::running_job(it)?))).collect();
    for (folder, job) in &running {
        let left =
            job.seconds_left.map(|seconds| format!(", with about {} left", duration(seconds)));
        let (folder, ranks) = (folder.display(), count(job.ranks, "rank"));
        lines.push(format!("{folder}: running on {ranks}{}.", left.unwrap_or_default()));
    }
    if running.is_empty() {
        let is_complete = run.plan.pending.is_empty()
            && !(is_partial && folders.iter().any(|it| has_work(it)))
            && run.ensembles.iter().all(|data| data.measurements() >= data.wanted);
        lines.push(match is_complete {
            true => "No job is running, and every measurement asked for is there.".into(),
            false => "No job is running. The same lhqet-run command continues the run.".into(),
        });
    }
    if !run.plan.pending.is_empty() {
        lines.push(format!(
            "Still waiting for the tuning: {}.",
            count(run.plan.pending.len(), "ensemble")
        ));
    }
    if run.plan.run.target.is_some() && run.decisions.is_empty() {
        lines.push("These are the pilot's numbers: no more have been allotted.".into());
    }
    if let Some(busy) = run.busy_share() {
        let (jobs, hours, percent) = (count(run.jobs.len(), "job"), run.core_hours(), 100.0 * busy);
        lines
            .push(format!("{jobs} took {hours:.3} core hours, with the ranks {percent:.0}% busy."));
    }
    lines.join("\n") + "\n"
}

/// Whether a job would find something to do. Only some fields can be had again.
fn has_work(folder: &Path) -> bool {
    let Ok(Some(manifest)) = Manifest::read(folder) else { return false };
    Stock::take(folder, None, &manifest, 1).is_ok_and(|stock| !stock.strands.is_empty())
}
