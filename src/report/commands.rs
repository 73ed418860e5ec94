//! `lhqet analyse`, `lhqet report` and `lhqet export`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::choices::{Choices, choose_by};
use super::export as files;
use super::output::{finish, print, write_report};
use crate::analysis::Findings;
use crate::error::{Error, Result};
use crate::store::{self, Output, Run, publish};

/// Which measurements, and how to analyse them.
#[derive(Args, Debug)]
struct Selection {
    /// Run folders, packed files, or folders of them. Other seeds add up
    #[arg(required = true, value_name = "RUN")]
    folders: Vec<PathBuf>,
    /// Where to write [default: the folder, the parent of several, or FILE-analysis]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Args, Debug)]
pub struct AnalyseArgs {
    #[command(flatten)]
    selection: Selection,
}

#[derive(Args, Debug)]
pub struct ReportArgs {
    #[command(flatten)]
    selection: Selection,
}

#[derive(Args, Debug)]
pub struct ExportArgs {
    /// Run folders, packed files, or folders of them. Other seeds add up
    #[arg(required = true, value_name = "RUN")]
    folders: Vec<PathBuf>,
    /// Write this format alone [default: both]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Where to write [default: export/ where `analyse` would write]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Take `physical`, `analysis` and any setting in which the runs differ from this input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Format {
    Pyerrors,
    Csv,
}

pub fn analyse(args: AnalyseArgs) -> Result<()> {
    let (run, out) = args.selection.read()?;
    finish(&run, &out)
}

pub fn report(args: ReportArgs) -> Result<()> {
    let (run, out) = args.selection.read()?;
    write_report(&Findings::of(&run), &out, "")
}

pub fn export(args: ExportArgs) -> Result<()> {
    let mut run = store::read(&args.folders)?;
    args.input.iter().try_for_each(|input| choose_by(input, &mut run))?;
    run.require_agreement()?;
    let out =
        args.output.map_or_else(|| home(&args.folders).map(|home| home.join("export")), Ok)?;
    run.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let findings = Findings::of(&run);
    let mut written = Vec::new();
    if args.format != Some(Format::Csv) {
        written.extend(publish(&out, Output::Pyerrors, |draft| files::pyerrors(&findings, draft))?);
    }
    if args.format != Some(Format::Pyerrors) {
        written.extend(publish(&out, Output::Csv, |draft| files::csv(&findings, draft))?);
    }
    if written.is_empty() {
        return Err(Error::Failed("there are no measurements to export".into()));
    }
    written.iter().for_each(|path| print(&format!("{}\n", path.display())));
    Ok(())
}

/// Where the results of these folders belong. No shard gets those of all.
fn home(folders: &[PathBuf]) -> Result<PathBuf> {
    let parents: Option<Vec<&Path>> = folders.iter().map(|folder| folder.parent()).collect();
    match (folders, parents.as_deref()) {
        ([file], _) if file.is_file() => {
            let mut name = file.file_stem().unwrap_or_default().to_owned();
            name.push("-analysis");
            Ok(file.with_file_name(name))
        }
        ([only], _) => Ok(only.clone()),
        (_, Some([first, rest @ ..])) if rest.iter().all(|other| other == first) => {
            Ok(first.into())
        }
        _ => Err(Error::Input("the folders have no common parent: give --output".into())),
    }
}

impl Selection {
    fn read(self) -> Result<(Run, PathBuf)> {
        let out = self.output.clone().map_or_else(|| home(&self.folders), Ok)?;
        let mut run = store::read(&self.folders)?;
        self.choices.apply(&mut run)?;
        Ok((run, out))
    }
}
