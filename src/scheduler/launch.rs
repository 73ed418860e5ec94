//! A job from its start to its exit status.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use super::allocation::next_decision;
use super::calibration::Calibration;
use super::coordinator::{Round, coordinate, stop_that_is_due};
use super::follower::follow;
use super::messages::{Order, Stop};
use super::planner::{Layout, Machine, Planner};
use super::shard::Shard;
use super::signals::Signals;
use super::stage::Stage;
use super::stock::Stock;
use super::tally::Tally;
use crate::analysis::next_tuning;
use crate::error::{Error, Result};
use crate::parallel::{self, World};
use crate::plan::{Input, Plan};
use crate::report;
use crate::store::{self, Claim, Manifest};
use crate::words::count;

/// What a job is asked to do.
pub struct Launch {
    pub input: Input,
    pub output: PathBuf,
    /// Work on this part of the ensembles alone.
    pub shard: Option<Shard>,
    /// Stop at a checkpoint before this time has passed.
    pub wall_seconds: Option<f64>,
}

/// Runs a whole job, and reports any error. All ranks call this, and rank 0 calls `prepare`.
pub fn run(prepare: impl FnOnce() -> Result<Launch>) -> ExitCode {
    let started = Instant::now();
    // Signals come first, so that one that arrives while MPI starts is not fatal.
    let (signals, world) = match Signals::listen().and_then(|it| Ok((it, World::start()?))) {
        Ok(both) => both,
        Err(error) => return announce(&error).into(),
    };
    let threads = parallel::start_threads(world.ranks_on_these_cores());
    let status = if world.rank() == 0 {
        let outcome = threads.and_then(|()| lead(&world, &signals, prepare()?, started));
        let status = outcome.map_or_else(|error| announce(&error), |()| 0);
        let exit = |rank| world.send(rank, &Order::Exit(status));
        (1..world.size()).try_for_each(exit).map(|()| status)
    } else {
        log::set_max_level(log::max_level().min(log::LevelFilter::Warn));
        follow(&world, &signals, threads)
    };
    status.unwrap_or_else(|error| world.abort(&error)).into()
}

fn announce(error: &Error) -> u8 {
    let label = if matches!(error, Error::Stopped(_)) { "" } else { "error: " };
    // Whatever the level of the log, and with no panic if nobody listens any more.
    let _ = writeln!(std::io::stderr(), "{label}{error}");
    error.exit_status()
}

/// Rank 0's part. Whenever this returns, the other ranks are idle.
fn lead(world: &World, signals: &Signals, launch: Launch, started: Instant) -> Result<()> {
    let Launch { input, output, shard, wall_seconds } = launch;
    let machine = Machine {
        ranks: world.size(),
        threads: parallel::thread_count(),
        bytes_per_rank: world.bytes_per_rank().map(|bytes| bytes as f64),
    };
    // Other ranks may have another working directory.
    let root = std::path::absolute(&output).map_err(|reason| Error::file(&output, reason))?;
    let mut stage = Stage::new(input, shard, &root)?;
    let staged = |stage: &Stage, stored: Option<&Manifest>, tuning| -> Result<_> {
        let manifest = stage.manifest(stored, tuning)?;
        Ok((layouts(&manifest, machine)?, manifest))
    };
    // Bad input is refused before the folder is touched.
    let seen = Manifest::read(&root).ok().flatten();
    let (mut layouts, mut manifest) = staged(&stage, seen.as_ref(), None)?;
    let mut tally = Tally::new(machine, started, wall_seconds);
    let advice = shard.map_or("", |_| ". Give each shard its own --output, such as DIR/shard-I");
    let claim = Claim::take(&root, tally.job(None), advice)?;
    // The job before may have gone on until now.
    let stored = Manifest::read(&root)?;
    if stored != seen {
        stage.read_earlier_again(&root)?;
        (layouts, manifest) = staged(&stage, stored.as_ref(), None)?;
    }
    let (ranks, threads) = (count(machine.ranks, "rank"), count(machine.threads, "thread"));
    log::info!(
        "lhqet {} on {ranks} of {threads}, in {}",
        env!("CARGO_PKG_VERSION"),
        output.display()
    );
    if world.size() > 1 && !world.admits_threads() {
        log::warn!("this MPI library lacks MPI_THREAD_SERIALIZED, so groups will wait for rank 0");
    }
    manifest.plan.forewarnings().iter().for_each(|text| log::warn!("there {text}"));
    if stage.earlier.have_seed(manifest.plan.seed) {
        log::warn!(
            "`run.earlier` holds chains of this seed, which add no fields: for more, take another seed"
        );
    }

    let (mut last_round, mut calibration) = (Vec::new(), Calibration::default());
    let mut is_first_round = true;
    loop {
        // The survey refuses changed physics, so the stored plan and data are replaced only after it.
        let look = || Stock::take(&root, Some(claim.ticket()), &manifest, machine.ranks);
        let go_on = || stop_that_is_due(signals, &tally).map_or(Ok(()), |it| Err(stopped(it)));
        let Stock { strands, measured, additions, .. } = Stock::showing(&last_round, look, go_on)?;
        if std::mem::take(&mut is_first_round) {
            stage.earlier.copy_to(&root)?;
            stored.iter().try_for_each(|it| it.keep_replaced_weights(&manifest, claim.ticket()))?;
        }
        manifest.write(&root)?;
        if last_round.is_empty() {
            additions.iter().for_each(|addition| log::info!("{addition}"));
        }
        if strands.is_empty() {
            claim.report(tally.job(None));
            claim.save()?;
            let run = store::read_folder(&root)?;
            // Whatever goes wrong from here on, what has been measured is reported.
            let tuned = next_tuning(&run).and_then(|next| {
                next.map(|it| staged(&stage, Some(&manifest), Some(it))).transpose()
            });
            if let Some(next) =
                tuned.or_else(|error| report::finish(&run, &output).and(Err(error)))?
            {
                ((layouts, manifest), last_round) = (next, Vec::new());
                continue;
            }
            match next_decision(&manifest, &run) {
                Ok(Some(decision)) => manifest.decisions.push(decision),
                other => return report::finish(&run, &output).and(other.map(drop)),
            }
            continue;
        }
        if strands == last_round {
            return Err(Error::file(&output, "the disk does not keep what is written to it"));
        }
        last_round.clone_from(&strands);
        let setting =
            Round { world, signals, claim: &claim, plan: &manifest.plan, layouts: &layouts };
        match coordinate(setting, &mut tally, &mut calibration, strands, &measured) {
            Ok(None) => {}
            Ok(Some(stop)) => return Err(stopped(stop)),
            Err(error) if world.size() > 1 => world.abort(&error),
            Err(error) => return Err(error),
        }
    }
}

/// For each ensemble that the folder works on. Those that wait for the tuning must fit too.
fn layouts(manifest: &Manifest, machine: Machine) -> Result<Vec<Vec<Layout>>> {
    let Plan { ensembles, pending, .. } = &manifest.plan;
    let mut planner = Planner::new(&manifest.plan, machine);
    pending.iter().try_for_each(|it| planner.layouts(it).map(drop))?;
    ensembles
        .iter()
        .map(|it| if manifest.owns(&it.ensemble) { planner.layouts(it) } else { Ok(Vec::new()) })
        .collect()
}

fn stopped(stop: Stop) -> Error {
    let reason = match stop {
        Stop::Signal => "on a signal",
        Stop::WallTime => "before the wall-time limit",
    };
    Error::Stopped(format!("Stopped at a checkpoint {reason}. The same command continues the run."))
}
