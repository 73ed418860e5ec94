//! `lhqet analyse`, `lhqet report` and `lhqet export`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::choices::Choices;
use super::output::{finish, print};
use super::{export as files, html};
use crate::analysis::Findings;
use crate::error::{Error, Result};
use crate::store::{self, Run};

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
    print(&format!("{}\n", html::write(&Findings::of(&run), &out)?.display()));
    Ok(())
}

pub fn export(args: ExportArgs) -> Result<()> {
    let run = store::read(&args.folders)?;
    let out =
        args.output.map_or_else(|| home(&args.folders).map(|home| home.join("export")), Ok)?;
    run.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let findings = Findings::of(&run);
    let mut written = Vec::new();
    if args.format != Some(Format::Csv) {
        written.extend(files::pyerrors(&findings, &out)?);
    }
    if args.format != Some(Format::Pyerrors) {
        written.extend(files::csv(&findings, &out)?);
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
