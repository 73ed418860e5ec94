//! What a user sees of a running job: bars on a terminal, and plain lines in a batch log.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::strand::Strand;
use super::terminal::Terminal;
use crate::plan::Plan;
use crate::words::{count, duration};

/// More would scroll off the screen, and could not be redrawn.
const MOST_BARS: usize = 8;
const NAME_WIDTH: usize = 24;
const OVERALL_STEPS: f64 = 1000.0;

pub struct Progress {
    ensembles: Vec<Counter>,
    bars: Option<Bars>,
    started: Instant,
    last_line: Instant,
}

struct Counter {
    name: String,
    measured: usize,
    wanted: usize,
}

struct Bars {
    all: MultiProgress,
    overall: ProgressBar,
    ensembles: BTreeMap<usize, ProgressBar>,
}

impl Progress {
    pub fn new(plan: &Plan, strands: &[Strand], measured: &[usize]) -> Self {
        let mut ensembles: Vec<Counter> = (plan.ensembles.iter().zip(measured))
            .map(|(it, &measured)| Counter { name: it.name().clone(), measured, wanted: measured })
            .collect();
        for strand in strands {
            let (counter, length) = (&mut ensembles[strand.ensemble], strand.configurations.len());
            match strand.revisit {
                Some(_) => counter.measured -= length,
                None => counter.wanted += length,
            }
        }
        let (measured, wanted) = totals(&ensembles);
        let open = count(ensembles.iter().filter(|it| it.measured < it.wanted).count(), "ensemble");
        log::info!(
            "{} to make on {open}, {measured} on disk",
            count(wanted - measured, "measurement")
        );

        let terminal = Terminal::find().filter(|_| log::log_enabled!(log::Level::Info));
        let bars = terminal.map(|terminal| {
            let target = ProgressDrawTarget::term_like_with_hz(Box::new(terminal), 10);
            let all = MultiProgress::with_draw_target(target);
            let overall = all.add(bar("all", OVERALL_STEPS as usize, "{percent:>3}% {msg:18}"));
            Bars { all, overall, ensembles: BTreeMap::new() }
        });
        Self { ensembles, bars, started: Instant::now(), last_line: Instant::now() }
    }

    /// Logs a line, above the bars if there are any.
    pub fn say(&self, line: &str) {
        match &self.bars {
            Some(bars) => bars.all.suspend(|| log::info!("{line}")),
            None => log::info!("{line}"),
        }
    }

    /// Logs a detail that a batch log should keep, but that would crowd a terminal.
    pub fn note(&self, line: &str) {
        if self.bars.is_none() {
            log::info!("{line}");
        }
    }

    pub fn advance(&mut self, ensemble: usize, measurements: usize) {
        self.ensembles[ensemble].measured += measurements;
        let Counter { name, measured, wanted } = &self.ensembles[ensemble];
        if measurements > 0 && measured == wanted {
            self.say(&format!("{name}: complete, with {}", count(*wanted, "measurement")));
        }
    }

    pub fn show(&mut self, at_work: BTreeSet<usize>, share_done: f64, seconds_left: f64) {
        let Some(Bars { all, overall, ensembles }) = &mut self.bars else {
            // Lines grow rarer as the job grows older, so that a log of weeks stays readable.
            let interval = (self.started.elapsed().as_secs_f64() / 10.0).clamp(10.0, 600.0);
            if self.last_line.elapsed().as_secs_f64() >= interval {
                let (measured, wanted) = totals(&self.ensembles);
                let (percent, left) = ((100.0 * share_done).floor(), duration(seconds_left));
                log::info!(
                    "{percent}% done, {measured} of {wanted} measurements, about {left} left"
                );
                self.last_line = Instant::now();
            }
            return;
        };
        let shown: Vec<usize> = at_work.into_iter().take(MOST_BARS).collect();
        ensembles.retain(|ensemble, bar| {
            if !shown.contains(ensemble) {
                all.remove(bar);
            }
            shown.contains(ensemble)
        });
        for ensemble in shown {
            let Counter { name, measured, wanted } = &self.ensembles[ensemble];
            let new = || all.insert_before(overall, bar(name, *wanted, "{msg:23}"));
            let bar = ensembles.entry(ensemble).or_insert_with(new);
            bar.set_position(*measured as u64);
            bar.set_message(match measured {
                0 => "starting".into(),
                _ => format!("{measured}/{wanted}"),
            });
        }
        overall.set_position((OVERALL_STEPS * share_done) as u64);
        overall.set_message(format!("{} left", duration(seconds_left)));
    }
}

fn totals(ensembles: &[Counter]) -> (usize, usize) {
    ensembles.iter().fold((0, 0), |(done, all), it| (done + it.measured, all + it.wanted))
}

/// A bar that leaves the screen when it is dropped.
fn bar(name: &str, length: usize, tail: &str) -> ProgressBar {
    let template = format!("{{prefix:{NAME_WIDTH}}} [{{wide_bar}}] {tail}");
    let style = ProgressStyle::with_template(&template).unwrap_or(ProgressStyle::default_bar());
    ProgressBar::with_draw_target(Some(length as u64), ProgressDrawTarget::hidden())
        .with_style(style.progress_chars("=> "))
        .with_prefix(name.chars().take(NAME_WIDTH).collect::<String>())
}
