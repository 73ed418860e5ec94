//! `lhqet analyse`, `lhqet report` and `lhqet export`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::output::{finish, print};
use super::{export as files, html};
use crate::analysis::{self, Findings};
use crate::campaign::Analysis;
use crate::correlators::StaticAction;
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
    /// Drop the first N measurements of every replica
    #[arg(long, value_name = "N", default_value_t = 0)]
    discard: usize,
    /// Take the `physical` and `analysis` sections from this input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The coarsest L/a in the continuum limit of Sigma_m
    #[arg(long = "sigma-m-min-L", value_name = "L")]
    sigma_m_min_l: Option<usize>,
    /// The degree of the polynomial sigma_m(u)
    #[arg(long, value_name = "N")]
    sigma_m_degree: Option<usize>,
    /// The coarsest L/a in the continuum limit of Omega
    #[arg(long = "omega-min-L", value_name = "L")]
    omega_min_l: Option<usize>,
    /// The static actions in the continuum limit of Sigma_m, such as EH,HYP2
    #[arg(long = "static", value_name = "ACTIONS", value_delimiter = ',', value_parser = action)]
    static_actions: Option<Vec<StaticAction>>,
    /// Subtract no control variates
    #[arg(long)]
    no_control_variates: bool,
    /// Leave the free-field cutoff effects of heavy quarks in the data
    #[arg(long)]
    no_free_field: bool,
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

fn action(name: &str) -> std::result::Result<StaticAction, String> {
    serde_json::from_value(name.trim().to_uppercase().into()).map_err(|reason| reason.to_string())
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
        analysis::discard(&mut run, self.discard);
        if let Some(path) = &self.input {
            let missing =
                || Error::Input(format!("{}: no `analysis` or `campaign`", path.display()));
            let Analysis { physical, settings, flavours, .. } =
                crate::plan::read(path)?.analysis.ok_or_else(missing)?;
            let chosen = run.plan.analysis.get_or_insert_default();
            if chosen.flavours != flavours {
                let reason =
                    format!("it is for {flavours} flavours, and the run has {}", chosen.flavours);
                return Err(Error::Input(format!("{}: {reason}", path.display())));
            }
            (chosen.physical, chosen.settings) = (physical, settings);
            run.plan.spell_like(run.ensembles.iter().map(|data| &data.name));
        }
        self.choose_fits(run.plan.analysis.as_mut())?;
        Ok((run, out))
    }

    fn choose_fits(self, analysis: Option<&mut Analysis>) -> Result<()> {
        let Some(Analysis { settings, .. }) = analysis else {
            let numbers = self.sigma_m_min_l.or(self.sigma_m_degree).or(self.omega_min_l);
            let is_switched = self.no_control_variates || self.no_free_field;
            if numbers.is_some() || self.static_actions.is_some() || is_switched {
                return Err(Error::Input("this run has no campaign, so it has no fits".into()));
            }
            return Ok(());
        };
        let fits = &mut settings.fits;
        fits.sigma_m_min_l = self.sigma_m_min_l.or(fits.sigma_m_min_l);
        fits.sigma_m_degree = self.sigma_m_degree.or(fits.sigma_m_degree);
        fits.omega_min_l = self.omega_min_l.or(fits.omega_min_l);
        fits.static_actions = self.static_actions.or(fits.static_actions.take());
        fits.control_variates = self.no_control_variates.then_some(false).or(fits.control_variates);
        fits.free_field = self.no_free_field.then_some(false).or(fits.free_field);
        settings.check().map_err(|it| Error::Input(format!("{}: {}", it.path, it.reason)))
    }
}
