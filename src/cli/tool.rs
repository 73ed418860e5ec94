//! `lhqet` and its subcommands.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser};
use clap_complete::Shell;

use super::common::{self, AFTER_HELP, default_output, guarded, print};
use super::job::Job;
use super::{gauge_files, shipped};
use crate::error::{Error, Result};
use crate::plan::Input;
use crate::scheduler::Stage;
use crate::store::Manifest;
use crate::{bench, parallel, plan, report, scheduler, store};

/// Prepares, watches and analyses runs of lattice HQET. `lhqet-run` carries them out.
#[derive(Parser)]
#[command(name = "lhqet", version, after_help = AFTER_HELP)]
enum Tool {
    /// Write the example inputs with their schema, and the SLURM job scripts
    Init {
        /// Where to put the folders input/ and jobs/. Nothing in it is overwritten
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
    },
    /// Validate an input, and estimate its cost
    Check(Check),
    /// Show a run's progress and its results so far, without disturbing it
    Status {
        /// Run folders, packed files, or folders of them
        #[arg(value_name = "RUN", required = true)]
        folders: Vec<PathBuf>,
    },
    /// Write a run's measurements as one compact file, also while it is going
    Pack {
        /// Run folders, packed files, or folders of them
        #[arg(value_name = "RUN", required = true)]
        runs: Vec<PathBuf>,
        /// The file to write, such as seed7.h5
        #[arg(long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Repeat the analysis from the data on disk
    Analyse(report::AnalyseArgs),
    /// Write the HTML report and its plots
    Report(report::ReportArgs),
    /// Write the measurements for pyerrors, or as CSV
    Export(report::ExportArgs),
    /// Show a gauge file's header, and verify its checksum and plaquette
    Inspect(gauge_files::Inspect),
    /// Write a gauge file in another format or precision
    Convert(gauge_files::Convert),
    /// Time the kernels on this machine
    Bench(bench::Args),
    /// Print the JSON Schema of the input, for editors
    Schema,
    /// Print a shell's completions for lhqet and lhqet-run
    Completions { shell: Shell },
}

#[derive(Args)]
struct Check {
    /// The JSON file that describes the run
    input: PathBuf,
    /// The run's folder, to see what would be added to it [default: runs/<the input's stem>]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The MPI ranks of the planned job
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    ranks: u32,
    /// The threads of each rank
    #[arg(long, default_value = "1")]
    threads: NonZeroU32,
    /// Print the input with every default filled in, as JSON, in place of the cost
    #[arg(long, conflicts_with_all = ["ranks", "threads"])]
    resolved: bool,
}

/// The program `lhqet`, with the process's arguments.
pub fn tool_main() -> ExitCode {
    guarded(|| match Tool::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            common::report(&error);
            error.exit_status().into()
        }
    })
}

impl Tool {
    fn run(self) -> Result<()> {
        match self {
            Self::Init { folder } => print(shipped::write(&folder)?),
            Self::Check(check) => check.run(),
            Self::Status { folders } => {
                let run = store::read(&folders)?;
                run.warnings.iter().for_each(|warning| log::warn!("{warning}"));
                print(scheduler::progress(&run, &folders))?;
                print(report::so_far(&run))
            }
            Self::Pack { runs, output } => {
                let run = store::pack(&runs, &output)?;
                run.warnings.iter().for_each(|warning| log::warn!("{warning}"));
                let count: usize = run.ensembles.iter().map(|data| data.measurements()).sum();
                print(format_args!("{} holds {count} measurements.", output.display()))
            }
            Self::Analyse(args) => report::analyse(args),
            Self::Report(args) => report::report(args),
            Self::Export(args) => report::export(args),
            Self::Inspect(inspect) => inspect.run(),
            Self::Convert(convert) => convert.run(),
            Self::Bench(args) => bench::run(args)?.map_or(Ok(()), print),
            Self::Schema => print(format_args!("{:#}", plan::schema())),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "lhqet", &mut script);
                clap_complete::generate(shell, &mut Job::command(), "lhqet-run", &mut script);
                print(String::from_utf8_lossy(&script))
            }
        }
    }
}

impl Check {
    fn run(self) -> Result<()> {
        parallel::start_one_thread()?;
        let folder = self.output.clone().unwrap_or_else(|| default_output(&self.input));
        let stage = Stage::new(Input::open(&self.input)?, None, &folder)?;
        if self.resolved {
            let stored = self.output.as_deref().map(Manifest::read).transpose()?.flatten();
            let text = serde_json::to_string_pretty(&stage.manifest(stored.as_ref(), None)?.plan);
            return print(text.map_err(|error| Error::file(&self.input, error))?);
        }
        let fresh = stage.fresh_run(self.ranks as usize, self.threads.get() as usize);
        let continued = match stage.continued_run(&folder) {
            Err(error) if fresh.is_err() => return Err(error),
            // The job may be meant for another folder, so a conflict here is no fault of the input.
            Err(error) if self.output.is_none() => {
                log::warn!("{error}");
                None
            }
            other => other?,
        };
        // An input may leave out keys that only the stored run can supply.
        let fresh = match fresh {
            Err(Error::Input(reason)) if continued.is_some() && self.output.is_some() => {
                format!("It could not begin a new run: {reason}\n")
            }
            fresh => fresh?,
        };
        print(format_args!(
            "{} is valid.\n\n{fresh}\n{}",
            self.input.display(),
            continued.unwrap_or_default()
        ))
    }
}
