//! One group's work on one strand.
//!
//! The group's first rank leads: it alone touches the disk and talks to the coordinator.
//! Between any two steps, an update or a measurement, the ranks agree on whether to go on.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::fields::{self, Position};
use super::messages::{Ending, Report, Stop, Task};
use super::signals::Signals;
use super::strand::updates_before;
use crate::error::{Error, Result};
use crate::gauge::{GaugeField, Heatbath};
use crate::hmc::Hmc;
use crate::input::{Chain, Source};
use crate::lattice::{Grid, Lattice, Streams};
use crate::measure::measure;
use crate::parallel::{Group, World};
use crate::store::{Entry, Origin, ReplicaFolder, Seconds, SegmentWriter};

/// How a leader reaches the coordinator.
pub trait Contact {
    /// Passes on the task's progress, and tells whether the coordinator wants it back.
    fn is_recalled(&mut self, report: &Report) -> Result<bool>;
}

/// Called by all ranks of the task. The leader gets the last report.
pub fn work(
    world: &World,
    task: &Task,
    signals: &Signals,
    contact: &mut dyn Contact,
) -> Result<Option<Report>> {
    let clock = Clock::start(task);
    let group = world.group(&task.ranks)?;
    let folder =
        ReplicaFolder::claimed(&task.ticket, task.seed, &task.ensemble, task.strand.replica);
    let leads = group.rank() == 0;
    let first = task.strand.configurations.start;
    let segments = leads.then(|| SegmentWriter::new(&folder, first)).transpose()?;
    let lattice = Lattice::new(task.ensemble.shape, Grid(task.grid), group.clone());
    let mut worker = Worker {
        task,
        group: &group,
        folder: &folder,
        signals,
        contact,
        field: GaugeField::classical(&lattice, task.ensemble.background),
        segments,
        report: Report::at_start(task),
        position: Position::default(),
        just_measured: false,
        clock,
    };
    let outcome = match &task.ensemble.source {
        Source::Chain(chain) => worker.extend_chain(chain),
        Source::Files(files) => worker.measure_files(files),
    };
    match (&outcome, &mut worker.segments) {
        (Ok(_), _) => {}
        // The measurements before the failure are good, if the disk still takes them.
        (Err(_), Some(segments)) => drop(segments.save()),
        // Most errors strike all ranks at once. Let the leader save, speak and end the job.
        (Err(_), None) => std::thread::sleep(Duration::from_secs(2)),
    }
    let ending = Some(outcome?);
    Ok(leads.then_some(Report { ending, ..worker.report }))
}

struct Worker<'a> {
    task: &'a Task,
    group: &'a Group,
    folder: &'a ReplicaFolder,
    signals: &'a Signals,
    contact: &'a mut dyn Contact,
    field: GaugeField,
    /// The leader's.
    segments: Option<SegmentWriter<'a>>,
    report: Report,
    position: Position,
    /// The field is that of the last measurement.
    just_measured: bool,
    clock: Clock,
}

impl Worker<'_> {
    fn extend_chain(&mut self, chain: &Chain) -> Result<Ending> {
        let Task { seed, ensemble, strand, .. } = self.task;
        let mut streams = Streams::new(*seed, &ensemble.name, strand.replica);
        if let Some(start) = &ensemble.start {
            // The chain that made the field may have had this seed and name.
            let word = u64::from_le_bytes(start.checksum.as_chunks().0[0]);
            streams = streams.child(u64::MAX - 1).child(word);
        }

        let heatbath = Heatbath {
            action: ensemble.request.action().gauge,
            overrelaxations: chain.overrelaxations,
        };
        let (action, &Chain { thermalisation, separation, .. }) =
            (ensemble.request.action(), chain);
        // HMC's update 0 warms a cold field up with the heatbath, which would spoil a given one.
        let skipped = usize::from(ensemble.start.is_some());
        let thermalisation = thermalisation + skipped;
        let hmc =
            chain.hmc.as_ref().map(|settings| Hmc { action, settings, thermalisation, separation });

        // Measurements may be ahead of the checkpoint. The chain then passes them unmeasured.
        let first = strand.configurations.start;
        let limit = updates_before(chain, first);
        self.position = fields::restore(&mut self.field, self.folder, limit)?;
        if let Some(start) = ensemble.start.as_ref().filter(|_| self.position.updates == 0) {
            fields::start_from(&mut self.field, ensemble, start)?;
        }
        self.report.strand.updates = self.position.updates;
        if first > 1 && self.position.updates <= updates_before(chain, first - 1) {
            self.position.unbooked_seconds = 0.0;
        }

        self.take_steps(|worker, next| {
            let updates = worker.report.strand.updates;
            if updates < updates_before(chain, next) {
                let start = Instant::now();
                match &hmc {
                    None => heatbath.update(&mut worker.field, &streams, updates as u64),
                    Some(hmc) => {
                        let (field, state) = (&mut worker.field, &mut worker.position.state);
                        let outcome = hmc.update(field, state, &streams, updates + skipped);
                        outcome.map_err(|reason| {
                            let (name, replica) = (&ensemble.name, strand.replica);
                            Error::Failed(format!("ensemble `{name}`, trajectory {updates} of replica {replica}: {reason}"))
                        })?;
                    }
                }
                worker.book_update(start.elapsed().as_secs_f64());
                return Ok(());
            }
            if let Some(keep) = chain.keep.filter(|keep| next.is_multiple_of(keep.every)) {
                let path = worker.folder.kept_configuration(next, keep.format.extension());
                fields::export(&worker.field, ensemble, (strand.replica, next), &path, keep.format)?;
            }
            worker.measure(Instant::now(), None, None)
        })
    }

    fn measure_files(&mut self, files: &[PathBuf]) -> Result<Ending> {
        self.take_steps(|worker, next| {
            let (start, path) = (Instant::now(), &files[next - 1]);
            let origin = worker.segments.is_some().then(|| Origin::of(path)).transpose()?;
            let signature = fields::import(&mut worker.field, &worker.task.ensemble, path)?;
            worker.position.unbooked_seconds = start.elapsed().as_secs_f64();
            worker.measure(start, Some(path), origin.map(|it| it.with_signature(signature)))
        })
    }

    /// Repeats `step`, which is given the next configuration to measure, until the task ends.
    fn take_steps(
        &mut self,
        mut step: impl FnMut(&mut Self, usize) -> Result<()>,
    ) -> Result<Ending> {
        loop {
            let start = Instant::now();
            step(self, self.report.strand.configurations.start)?;
            self.clock.note_step(start);
            let (ending, checkpoint_is_due) = self.confer()?;
            if ending.is_some() || checkpoint_is_due {
                self.checkpoint()?;
            }
            if let Some(ending) = ending {
                return Ok(ending);
            }
            if self.clock.save_is_due() {
                self.save_measurements()?;
            }
        }
    }

    fn book_update(&mut self, seconds: f64) {
        self.report.strand.updates += 1;
        self.report.done.updates += 1.0;
        self.report.seconds[0] += seconds;
        self.position.updates += 1;
        self.position.unbooked_seconds += seconds;
        self.just_measured = false;
    }

    fn measure(
        &mut self,
        start: Instant,
        file: Option<&PathBuf>,
        origin: Option<Origin>,
    ) -> Result<()> {
        let (Task { seed, ensemble, .. }, strand) = (self.task, &self.report.strand);
        // The chain's updates are the other children of these streams, and count up from zero.
        let noise = Streams::new(*seed, &ensemble.name, strand.replica).child(u64::MAX);
        let noise = noise.child(strand.configurations.start as u64);
        let mut measurement =
            measure(&self.field, &ensemble.request, &noise).map_err(|reason| {
                let (replica, number) = (strand.replica, strand.configurations.start);
                let place =
                    file.map_or(format!("replica {replica}"), |it| it.display().to_string());
                let name = &self.task.ensemble.name;
                Error::Failed(format!(
                    "ensemble `{name}`, configuration {number} ({place}): {reason}"
                ))
            })?;
        measurement.record.extend(self.position.state.record.clone());
        let seconds = Seconds {
            update: std::mem::take(&mut self.position.unbooked_seconds),
            solve: measurement.solve_seconds,
            measure: measurement.measure_seconds,
        };
        if let Some(segments) = &mut self.segments {
            segments.push(&Entry { record: measurement.record, seconds, origin })?;
        }
        self.report.strand.configurations.start += 1;
        self.report.done.measurements += 1.0;
        self.report.seconds[1] += start.elapsed().as_secs_f64();
        self.just_measured = true;
        Ok(())
    }

    /// Whether the task ends here, and whether a checkpoint is due. All ranks get one answer.
    fn confer(&mut self) -> Result<(Option<Ending>, bool)> {
        if self.report.strand.configurations.is_empty() {
            return Ok((Some(Ending::Released), true));
        }
        let leads = self.group.rank() == 0;
        let mut votes = [
            self.signals.received(),
            leads && self.clock.is_out_of_time(),
            leads && self.contact.is_recalled(&self.report)?,
            leads && self.clock.checkpoint_is_due(),
        ]
        .map(f64::from);
        self.group.sum(&mut votes);
        let [signalled, out_of_time, recalled, is_due] = votes.map(|count| count > 0.0);
        let ending = (signalled.then_some(Ending::Stopped(Stop::Signal)))
            .or(out_of_time.then_some(Ending::Stopped(Stop::WallTime)))
            .or(recalled.then_some(Ending::Released));
        Ok((ending, is_due))
    }

    /// Measurements go first: a checkpoint that is ahead of them cannot lead to the next one.
    fn checkpoint(&mut self) -> Result<()> {
        let start = Instant::now();
        let checksum = self.just_measured.then(|| self.field.checksum());
        if let Some((segments, checksum)) = self.segments.as_mut().zip(checksum) {
            segments.set_gauge_checksum(checksum);
        }
        self.save_measurements()?;
        if matches!(self.task.ensemble.source, Source::Chain(_)) {
            fields::checkpoint(&self.field, self.folder, &self.position)?;
        }
        self.clock.note_checkpoint(start);
        Ok(())
    }

    fn save_measurements(&mut self) -> Result<()> {
        self.clock.note_save();
        self.segments.as_mut().map_or(Ok(()), SegmentWriter::save)
    }
}
