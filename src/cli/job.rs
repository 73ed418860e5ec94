//! `lhqet-run`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use super::common::{AFTER_HELP, default_output, guarded};
use crate::plan::Input;
use crate::scheduler::{self, Launch, Shard};

/// Generates gauge fields, measures them, and computes the b-quark mass in lattice HQET.
///
/// Start it alone, or as `mpirun -n N lhqet-run INPUT`. The same command continues a run that was
/// stopped or killed, on any number of ranks. RAYON_NUM_THREADS sets the threads of each rank.
/// `lhqet init` writes inputs to start from, and `lhqet check` estimates their cost.
#[derive(Parser)]
#[command(name = "lhqet-run", version, after_help = AFTER_HELP)]
pub(super) struct Job {
    /// The JSON file that describes the run
    input: PathBuf,
    /// The run's folder [default: runs/<the input's stem>, with /shard-I for a shard]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Take only every N-th ensemble, from the I-th on. I counts from 0. Each shard needs its own folder
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Stop at a checkpoint within this time, such as 90s, 30m, 12h or 1-12:00:00
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    wall_time: Option<f64>,
}

/// The program `lhqet-run`, with the process's arguments.
pub fn job_main() -> ExitCode {
    let job = Job::parse();
    guarded(|| {
        scheduler::run(|| {
            let input = Input::open(&job.input)?;
            let output = job.output.clone().unwrap_or_else(|| job.default_output());
            Ok(Launch { input, output, shard: job.shard, wall_seconds: job.wall_time })
        })
    })
}

impl Job {
    fn default_output(&self) -> PathBuf {
        let folder = default_output(&self.input);
        match self.shard {
            Some(shard) => folder.join(format!("shard-{}", shard.index)),
            None => folder,
        }
    }
}

/// A number with the unit s, m, h or d, or a time as SLURM prints it.
fn seconds(text: &str) -> Result<f64, &'static str> {
    const UNITS: [(char, f64); 4] = [('s', 1.0), ('m', 60.0), ('h', 3600.0), ('d', 86400.0)];
    let number = |text: &str| text.parse::<f64>().ok().filter(|value| *value >= 0.0);
    if number(text).is_some() {
        return Err("a bare number could be seconds or minutes: add a unit, as in 60s, 60m or 60h");
    }
    let fields: Vec<&str> = text.rsplit([':', '-']).collect();
    // To SLURM, 1-12 and 1-12:30 are days and hours: only the full form is unambiguous.
    let is_clock = fields.len() <= 4 && text.contains('-') == (fields.len() == 4);
    let total = match UNITS.iter().find(|(letter, _)| text.ends_with(*letter)) {
        Some((_, unit)) => number(&text[..text.len() - 1]).map(|value| value * unit),
        None if is_clock => {
            fields.iter().zip(UNITS).map(|(field, unit)| Some(number(field)? * unit.1)).sum()
        }
        None => None,
    };
    total
        .filter(|&total| 0.0 < total && total < 1e9)
        .ok_or("give a time such as 90s, 30m, 12h, 12:00:00 or 1-12:00:00")
}

#[cfg(test)]
mod tests {
    use super::seconds;

    #[test]
    fn times_are_read_in_every_form() {
        for (text, expected) in [
            ("0.5s", 0.5),
            ("90s", 90.0),
            ("1.5h", 5400.0),
            ("2:30", 150.0),
            ("1-01:00:05", 90005.0),
        ] {
            assert_eq!(seconds(text), Ok(expected));
        }
        for text in ["", "60", "0s", "-5", "h", "inf", "nan", "1-12", "1:1:1:1", "soon"] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
