//! The life of every rank but the coordinator: sleep, work on a task, report.

use std::time::{Duration, Instant};

use super::messages::{Done, Note, Order, Report};
use super::signals::Signals;
use super::worker::{Contact, work};
use crate::error::Result;
use crate::parallel::{Doze, Stopwatch, World};

const COORDINATOR: usize = 0;
const BETWEEN_REPORTS: Duration = Duration::from_millis(200);

/// Follows orders until the job ends, and gives its exit status.
///
/// A failure to get `ready` counts only once there is work: mostly rank 0 has met it too.
pub fn follow(world: &World, signals: &Signals, mut ready: Result<()>) -> Result<u8> {
    let mut doze = Doze::default();
    let mut told_of_signal = false;
    loop {
        match world.try_receive()? {
            Some(Order::Exit(status)) => return Ok(status),
            Some(Order::Start(task)) => {
                std::mem::replace(&mut ready, Ok(()))?;
                let watch = &Stopwatch::start();
                let mut line = Line { world, watch, last_report: Instant::now(), noted: true };
                let last_report = work(world, &task, signals, &mut line)?;
                let done = Done { busy_seconds: watch.seconds(), last_report };
                world.send(COORDINATOR, &Note::Done(done))?;
                doze = Doze::default();
            }
            Some(Order::Recall | Order::Noted) => {}
            None if signals.received() && !told_of_signal => {
                world.send(COORDINATOR, &Note::Signalled)?;
                told_of_signal = true;
            }
            None => doze.sleep(),
        }
    }
}

/// A leader's line to the coordinator.
///
/// At most one report is on its way, so they cannot pile up while rank 0 is held up.
struct Line<'a> {
    world: &'a World,
    watch: &'a Stopwatch,
    last_report: Instant,
    noted: bool,
}

impl Contact for Line<'_> {
    fn is_recalled(&mut self, report: &Report) -> Result<bool> {
        while let Some(order) = self.world.try_receive()? {
            match order {
                Order::Recall => return Ok(true),
                _ => self.noted = true,
            }
        }
        if self.noted && self.last_report.elapsed() >= BETWEEN_REPORTS {
            let report = Report { busy_seconds: self.watch.seconds(), ..report.clone() };
            self.world.send(COORDINATOR, &Note::Progress(report))?;
            (self.noted, self.last_report) = (false, Instant::now());
        }
        Ok(false)
    }
}
