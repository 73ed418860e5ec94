//! Rank 0 while there is work: it turns the schedule into orders and the reports into progress.
//!
//! Its main thread works on strands like any other rank. A second thread coordinates meanwhile,
//! so that no group waits for the end of rank 0's step.

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::calibration::{Calibration, WORTHWHILE_SECONDS};
use super::messages::{Done, Ending, Note, Order, Report, Stop, Task};
use super::planner::{Layout, grid_name};
use super::progress::Progress;
use super::schedule::{Move, Schedule};
use super::signals::Signals;
use super::strand::{Strand, Work};
use super::tally::Tally;
use super::worker::{Contact, work};
use crate::error::{Error, Result};
use crate::parallel::{Stopwatch, World, lock, thread_count};
use crate::plan::Plan;
use crate::store::Claim;
use crate::words::count;

/// How often the schedule and the display are reviewed when no group has come free.
const BETWEEN_REVIEWS: Duration = Duration::from_millis(200);
/// How long a group that has come free may go unnoticed. Each look takes rank 0's core briefly.
const BETWEEN_POLLS: Duration = Duration::from_millis(2);

/// What stays the same while the strands are worked off.
#[derive(Clone, Copy)]
pub struct Round<'a> {
    pub world: &'a World,
    pub signals: &'a Signals,
    pub claim: &'a Claim,
    pub plan: &'a Plan,
    pub layouts: &'a [Vec<Layout>],
}

/// Works until all strands are done, or the job must stop. Then every rank is idle again.
///
/// `measured` holds each ensemble's measurements so far. After an error, ranks may still be at
/// work, and the job must be aborted.
pub fn coordinate(
    setting: Round,
    tally: &mut Tally,
    calibration: &mut Calibration,
    strands: Vec<Strand>,
    measured: &[usize],
) -> Result<Option<Stop>> {
    let Round { world, plan, layouts, .. } = setting;
    let work_of =
        |strand: &Strand| (strand.ensemble, strand.work(&plan.ensembles[strand.ensemble].ensemble));
    let mut schedule = Schedule::new(layouts, strands.iter().map(work_of), world.size());
    if schedule.horizon().min(tally.seconds_to_limit().unwrap_or(f64::INFINITY))
        > WORTHWHILE_SECONDS
    {
        schedule.pace.expected = calibration.factors(&plan.ensembles, thread_count())?;
    }
    let mut coordinator = Coordinator {
        setting,
        tally,
        schedule,
        progress: Progress::new(plan, &strands, measured),
        strands,
        groups: BTreeMap::new(),
        ranks_at_work: 0,
        own_task: None,
        own_recall: false,
        stop: None,
        reviewed: None,
    };
    coordinator.poll()?;
    let idle = coordinator.schedule.idle_ranks();
    if idle > 0 && coordinator.stop.is_none() {
        let ranks = count(world.size(), "rank");
        coordinator.progress.say(&format!("{idle} of {ranks} idle: no waiting work fits on them"));
    }
    while coordinator.ranks_at_work > 0 {
        match coordinator.own_task.take() {
            Some(task) => {
                let done = work_and_coordinate(&mut coordinator, &task)?;
                coordinator.take_done(done);
            }
            None => thread::sleep(BETWEEN_POLLS),
        }
        coordinator.poll()?;
    }
    Ok(coordinator.stop.filter(|_| !coordinator.schedule.is_finished()))
}

/// What rank 0 knows by itself of a reason to stop.
pub fn stop_that_is_due(signals: &Signals, tally: &Tally) -> Option<Stop> {
    let is_late = tally.seconds_to_limit().is_some_and(|left| left <= 0.0);
    signals.received().then_some(Stop::Signal).or(is_late.then_some(Stop::WallTime))
}

/// Rank 0's own task, with a second thread that answers the other ranks until it ends.
fn work_and_coordinate(coordinator: &mut Coordinator, task: &Task) -> Result<Done> {
    let Round { world, signals, .. } = coordinator.setting;
    let (coordinator, watch) = (&Mutex::new(coordinator), &Stopwatch::start());
    let last_report = thread::scope(|scope| {
        // The thread ends when the sender goes, however this closure is left.
        let (_sender, ended) = mpsc::channel::<()>();
        let answer = move || {
            while ended.recv_timeout(BETWEEN_POLLS) == Err(RecvTimeoutError::Timeout) {
                lock(coordinator).poll().unwrap_or_else(|error| world.abort(&error));
            }
        };
        if world.size() > 1 && world.admits_threads() {
            let started = thread::Builder::new().spawn_scoped(scope, answer);
            started.map_err(|reason| Error::Failed(format!("cannot start a thread: {reason}")))?;
        }
        work(world, task, signals, &mut OwnLine { coordinator, watch })
    })?;
    Ok(Done { busy_seconds: watch.seconds(), last_report })
}

/// The line from rank 0's own task to the coordinator.
struct OwnLine<'a, 'b, 'c> {
    coordinator: &'a Mutex<&'b mut Coordinator<'c>>,
    watch: &'a Stopwatch,
}

impl Contact for OwnLine<'_, '_, '_> {
    fn is_recalled(&mut self, report: &Report) -> Result<bool> {
        let mut coordinator = lock(self.coordinator);
        coordinator.take_report(Report { busy_seconds: self.watch.seconds(), ..report.clone() });
        coordinator.poll()?;
        Ok(coordinator.own_recall)
    }
}

struct Coordinator<'a> {
    setting: Round<'a>,
    tally: &'a mut Tally,
    schedule: Schedule<'a>,
    progress: Progress,
    strands: Vec<Strand>,
    /// The groups at work, by their strand.
    groups: BTreeMap<usize, Group>,
    /// Those that have a task, and have yet to say that they are done.
    ranks_at_work: usize,
    /// A task that rank 0 has yet to begin.
    own_task: Option<Task>,
    own_recall: bool,
    stop: Option<Stop>,
    /// None if a review is due at once.
    reviewed: Option<Instant>,
}

struct Group {
    leader: usize,
    layout: Layout,
    last_report: Report,
}

impl Coordinator<'_> {
    fn poll(&mut self) -> Result<()> {
        let Round { world, signals, claim, .. } = self.setting;
        let stopped_before = self.stop.is_some();
        while let Some(note) = world.try_receive()? {
            match note {
                Note::Signalled => signals.relay(),
                Note::Progress(report) => {
                    if let Some(group) = self.groups.get(&report.number) {
                        world.send(group.leader, &Order::Noted)?;
                    }
                    self.take_report(report);
                }
                Note::Done(done) => self.take_done(done),
            }
        }
        self.stop = self.stop.or(stop_that_is_due(signals, self.tally));
        let is_due = self.reviewed.is_none_or(|time| time.elapsed() >= BETWEEN_REVIEWS);
        if !is_due && self.stop.is_some() == stopped_before {
            return Ok(());
        }

        let moves = match self.stop {
            None => self.schedule.moves(),
            Some(_) => self.schedule.recall_all(),
        };
        for step in moves {
            match step {
                Move::Start { strand, layout, ranks } => self.start(strand, layout, ranks)?,
                Move::Recall { strand } => match self.groups[&strand].leader {
                    0 => self.own_recall = true,
                    leader => world.send(leader, &Order::Recall)?,
                },
            }
        }
        if !world.admits_threads() {
            // No second thread would move the orders on during rank 0's step.
            world.flush();
        }
        let seconds_left = self.schedule.horizon();
        let at_work = self.groups.keys().map(|&strand| self.strands[strand].ensemble);
        self.progress.show(at_work.collect(), self.schedule.share_done(), seconds_left);
        let busy = |group: &Group| group.layout.ranks as f64 * group.last_report.busy_seconds;
        self.tally.set_open_work(self.groups.values().map(busy).sum());
        claim.report(self.tally.job(Some(seconds_left)));
        self.reviewed = Some(Instant::now());
        Ok(())
    }

    fn start(&mut self, number: usize, layout: Layout, ranks: Vec<usize>) -> Result<()> {
        let Round { world, claim, plan, .. } = self.setting;
        let strand = self.strands[number].clone();
        let study = plan.ensembles[strand.ensemble].clone();
        let one_measurement = Work { updates: 0.0, measurements: strand.share().max(1.0) };
        let measurement_seconds =
            layout.seconds(self.schedule.pace.adjust(strand.ensemble, one_measurement));
        // A task looks at the clock only after its first step, which may be a whole measurement.
        if self.tally.is_too_late_for(measurement_seconds) {
            self.schedule.release(number);
            self.stop = self.stop.or(Some(Stop::WallTime));
            return Ok(());
        }
        if layout.ranks > 1 {
            let (name, replica, grid) = (study.name(), strand.replica, grid_name(layout.grid));
            self.progress.note(&format!("{name}, replica {replica}: on a {grid} grid of ranks"));
        }
        let task = Task {
            number,
            strand,
            ranks,
            grid: layout.grid.0,
            seed: plan.seed,
            study,
            ticket: claim.ticket().clone(),
            checkpoint_seconds: plan.run.checkpoint_seconds,
            seconds_left: self.tally.seconds_to_limit(),
            measurement_seconds,
        };
        let (leader, last_report) = (task.ranks[0], Report::at_start(&task));
        self.groups.insert(number, Group { leader, layout, last_report });
        self.tally.note_start(&task.ranks);
        self.ranks_at_work += task.ranks.len();
        let order = Order::Start(Box::new(task.clone()));
        for &rank in task.ranks.iter().filter(|&&rank| rank != 0) {
            world.send(rank, &order)?;
        }
        if leader == 0 {
            (self.own_task, self.own_recall) = (Some(task), false);
        }
        Ok(())
    }

    fn take_done(&mut self, done: Done) {
        self.ranks_at_work -= 1;
        self.tally.note_work(done.busy_seconds);
        done.last_report.into_iter().for_each(|report| self.take_report(report));
        if self.ranks_at_work == 0 {
            self.reviewed = None;
        }
    }

    fn take_report(&mut self, report: Report) {
        let Some(group) = self.groups.get_mut(&report.number) else { return };
        let before = std::mem::replace(&mut group.last_report, report.clone());
        let ensemble = report.strand.ensemble;
        let done = Work {
            updates: report.done.updates - before.done.updates,
            measurements: report.done.measurements - before.done.measurements,
        };
        let seconds = [0, 1].map(|kind| report.seconds[kind] - before.seconds[kind]);
        self.schedule.pace.observe(ensemble, &group.layout, done, seconds);
        self.progress.advance(
            ensemble,
            report.strand.configurations.start - before.strand.configurations.start,
        );

        let left = report.strand.work(&self.setting.plan.ensembles[ensemble].ensemble);
        self.schedule.set_left(report.number, left);
        self.strands[report.number] = report.strand;
        if let Some(ending) = report.ending {
            self.groups.remove(&report.number);
            self.schedule.release(report.number);
            self.reviewed = None;
            if let Ending::Stopped(reason) = ending {
                self.stop = self.stop.or(Some(reason));
            }
        }
    }
}
