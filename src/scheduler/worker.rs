//! One group's work on one strand.
//!
//! The group's first rank leads: it alone touches the disk and talks to the coordinator.
//! Between any two steps, an update or a measurement, the ranks agree on whether to go on.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::clock::Clock;
use super::fields::{self, Position};
use super::messages::{Ending, Report, Stop, Task};
use super::signals::Signals;
use crate::ensemble::files::KeptWeight;
use crate::ensemble::{Chain, Source, Updates};
use crate::error::{Error, Result};
use crate::formats::Signature;
use crate::gauge::GaugeField;
use crate::lattice::{Grid, Lattice};
use crate::measurements::{Part, plaquette, take};
use crate::parallel::{Group, World};
use crate::records::Seconds;
use crate::store::{Entry, Origin, ReplicaFolder, SegmentWriter, write_atomically};
use crate::study::Study;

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
    let folder = ReplicaFolder::claimed(&task.ticket, task.seed, &task.study, task.strand.replica);
    let leads = group.rank() == 0;
    let first = task.strand.configurations.start;
    let segments = leads.then(|| SegmentWriter::new(&folder, first)).transpose()?;
    let lattice = Lattice::new(task.study.ensemble.shape, Grid(task.grid), group.clone());
    let mut worker = Worker {
        task,
        group: &group,
        folder: &folder,
        signals,
        contact,
        field: GaugeField::classical(&lattice, task.study.ensemble.background),
        segments,
        report: Report::at_start(task),
        position: Position::default(),
        just_measured: false,
        clock,
    };
    let outcome = match &task.study.ensemble.source {
        Source::Chain(chain) if worker.generates() => worker.follow_chain(chain),
        Source::Chain(_) => worker.revisit_kept(),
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
    /// The field is that of the last new measurement.
    just_measured: bool,
    clock: Clock,
}

impl Worker<'_> {
    /// Whether it runs a Markov chain, for the first time or again.
    fn generates(&self) -> bool {
        self.task.study.ensemble.chain().is_some()
            && self.task.strand.revisit.is_none_or(|it| it.replays)
    }

    fn follow_chain(&mut self, chain: &Chain) -> Result<Ending> {
        let Task { seed, study: Study { ensemble, .. }, strand, .. } = self.task;
        let updates = Updates::new(ensemble, chain, *seed, strand.replica);
        // Measurements may be ahead of the checkpoint. The chain then passes them unmeasured.
        let first = strand.configurations.start;
        self.position = fields::restore(&mut self.field, self.folder, chain.updates_before(first))?;
        if let Some(start) = ensemble.start.as_ref().filter(|_| self.position.updates == 0) {
            fields::start_from(&mut self.field, ensemble, start)?;
        }
        self.report.strand.updates = self.position.updates;
        if first > 1 && self.position.updates <= chain.updates_before(first - 1) {
            self.position.unbooked_seconds = 0.0;
        }
        self.take_steps(|worker, next| {
            let (start, index) = (Instant::now(), worker.position.updates);
            if index < chain.updates_before(next) {
                updates.apply(&mut worker.field, &mut worker.position.state, index)?;
                worker.book_update(start.elapsed().as_secs_f64());
                return Ok(());
            }
            if let Some(keep) = chain.keep.filter(|keep| next.is_multiple_of(keep.every)) {
                let path = worker.folder.kept_configuration(next, keep.format);
                // The weight comes first, so that no kill leaves a field without it.
                let weight = KeptWeight::of(&worker.field, &worker.position.state.record);
                if let Some(weight) = weight.filter(|_| worker.segments.is_some()) {
                    write_atomically(&KeptWeight::place(&path), weight.text())?;
                }
                fields::export(
                    &worker.field,
                    ensemble,
                    (strand.replica, next),
                    &path,
                    keep.format,
                )?;
            }
            match strand.revisit {
                None => worker.measure_new(None, None),
                Some(_) => worker.revisit(None),
            }
        })
    }

    fn revisit_kept(&mut self) -> Result<Ending> {
        let kept =
            self.segments.is_some().then(|| self.folder.kept_configurations()).transpose()?;
        let kept = fields::from_leader(&self.field, &kept)?.unwrap_or_default();
        self.take_steps(|worker, next| match kept.get(&next) {
            Some(&format) => worker.revisit(Some(&worker.folder.kept_configuration(next, format))),
            None => {
                worker.advance();
                Ok(())
            }
        })
    }

    fn measure_files(&mut self, files: &[PathBuf]) -> Result<Ending> {
        self.take_steps(|worker, next| {
            let path = &files[next - 1];
            if worker.task.strand.revisit.is_some() {
                return worker.revisit(Some(path));
            }
            let origin = worker.segments.is_some().then(|| Origin::of(path)).transpose()?;
            let signature = worker.load(path)?;
            worker.measure_new(Some(path), origin.map(|it| it.with_signature(signature)))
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

    fn load(&mut self, path: &Path) -> Result<Option<Signature>> {
        let start = Instant::now();
        let signature = fields::import(&mut self.field, &self.task.study.ensemble, path)?;
        self.position.unbooked_seconds = start.elapsed().as_secs_f64();
        self.report.seconds[1] += self.position.unbooked_seconds;
        Ok(signature)
    }

    fn measure_new(&mut self, file: Option<&Path>, origin: Option<Origin>) -> Result<()> {
        let number = self.report.strand.configurations.start;
        let mut entry =
            self.measure(|_, part| part.is_due(number)).map_err(|it| self.failure(file, it))?;
        entry.record.extend(self.position.state.record.clone());
        if let Some(segments) = &mut self.segments {
            if let Some(file) = file {
                let own = KeptWeight::record(file, entry.record[plaquette::MEAN.name()][0])?;
                entry.record.extend(own);
            }
            segments.push(&Entry { origin, ..entry })?;
        }
        self.just_measured = true;
        self.advance();
        Ok(())
    }

    /// Measures what the next configuration lacks: on the field of a `file`, or else on the present one.
    fn revisit(&mut self, file: Option<&Path>) -> Result<()> {
        let number = self.report.strand.configurations.start;
        let stored = self.segments.as_mut().map(|it| it.incomplete(number)).transpose()?.flatten();
        if let Some(stored) = fields::from_leader(&self.field, &stored)? {
            file.map(|path| self.load(path)).transpose()?;
            let entry = fields::verify(&self.field, &stored, file.is_none())
                .and_then(|()| self.measure(|position, _| stored.parts.contains(&position)))
                .map_err(|reason| self.failure(file, reason))?;
            self.segments.as_mut().map_or(Ok(()), |it| it.complete(number, &entry))?;
        }
        self.advance();
        Ok(())
    }

    fn measure(&mut self, is_wanted: impl Fn(usize, &Part) -> bool) -> Result<Entry> {
        let (Task { seed, study, .. }, strand) = (self.task, &self.report.strand);
        let noise = study.ensemble.noise(*seed, strand.replica, strand.configurations.start);
        let all = Vec::from_iter(study.measurements.iter());
        let taken = take(&all, (&self.field, study.ensemble.action, &noise), is_wanted)?;
        let update = std::mem::take(&mut self.position.unbooked_seconds);
        let seconds =
            Seconds { update, solve: taken.solve_seconds, measure: taken.measure_seconds };
        self.report.seconds[1] += seconds.solve + seconds.measure;
        Ok(Entry { record: taken.record, seconds, origin: None })
    }

    fn advance(&mut self) {
        self.report.strand.configurations.start += 1;
        self.report.done.measurements += self.task.strand.share();
    }

    fn failure(&self, file: Option<&Path>, reason: Error) -> Error {
        let (name, strand) = (self.task.study.name(), &self.report.strand);
        let place =
            file.map_or(format!("replica {}", strand.replica), |it| it.display().to_string());
        let number = strand.configurations.start;
        Error::Failed(format!("ensemble `{name}`, configuration {number} ({place}): {reason}"))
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
        if self.generates() {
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
