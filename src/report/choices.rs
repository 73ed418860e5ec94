//! How to analyse a run, where that differs from its input.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::analysis;
use crate::campaign::Analysis;
use crate::correlators::StaticAction;
use crate::error::{Error, Result};
use crate::measurements::Change;
use crate::plan::Input;
use crate::records::EnsembleData;
use crate::store::Run;

#[derive(Args, Debug, serde::Deserialize)]
pub struct Choices {
    /// Drop the first N measurements of every replica
    #[arg(long, value_name = "N", default_value_t = 0)]
    discard: usize,
    /// Take `physical`, `analysis` and any setting in which the runs differ from this input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The coarsest L/a in the continuum limits of the steps, such as Sigma_m
    #[arg(long = "sigma-m-min-L", value_name = "L")]
    #[serde(rename = "sigma_m_min_L")]
    sigma_m_min_l: Option<usize>,
    /// The degree of the polynomial sigma_m(u)
    #[arg(long, value_name = "N")]
    sigma_m_degree: Option<usize>,
    /// The coarsest L/a in the continuum limits of the matching volume, such as Omega
    #[arg(long = "omega-min-L", value_name = "L")]
    #[serde(rename = "omega_min_L")]
    omega_min_l: Option<usize>,
    /// The static actions in all continuum limits, such as EH,HYP2
    #[arg(long = "static", value_name = "ACTIONS", value_delimiter = ',', value_parser = action)]
    #[serde(rename = "static")]
    static_actions: Option<Vec<StaticAction>>,
    /// Subtract no control variates
    #[arg(long)]
    no_control_variates: bool,
    /// Leave the free-field cutoff effects of heavy quarks in the data
    #[arg(long)]
    no_free_field: bool,
    /// Count configurations that lack a reweighting factor with 1
    #[arg(long)]
    #[serde(default)]
    assume_unit_weights: bool,
}

fn action(name: &str) -> std::result::Result<StaticAction, String> {
    serde_json::from_value(name.trim().to_uppercase().into()).map_err(|reason| reason.to_string())
}

/// Takes an input's `physical` and `analysis`, and its value of each setting in which the runs differ.
pub(super) fn choose_by(path: &Path, run: &mut Run) -> Result<()> {
    let refusal = |reason| Error::Input(format!("{}: {reason}", path.display()));
    let mut given = Input::open(path)?.plan(&run.plan.known())?;
    given.spell_like(run.ensembles.iter().map(|data| &data.name));
    let had_conflicts = !run.conflicts.is_empty();
    if let Some(given) = &given.analysis {
        let chosen = run.plan.analysis.get_or_insert_default();
        if let Some(Change { key, old, new }) = given.other_theory(chosen) {
            return Err(refusal(format!("its `{key}` is {new}, and that of the run is {old}")));
        }
        (chosen.physical, chosen.settings) = (given.physical.clone(), given.settings.clone());
    } else if !had_conflicts {
        return Err(refusal("no `analysis` or `campaign`".into()));
    }
    run.settle_by(&given);
    Ok(())
}

impl Choices {
    pub fn apply(self, run: &mut Run) -> Result<()> {
        analysis::discard(run, self.discard);
        if self.assume_unit_weights {
            run.ensembles.iter_mut().for_each(EnsembleData::assume_unit_weights);
        }
        self.input.iter().try_for_each(|input| choose_by(input, run))?;
        run.require_agreement()?;
        self.choose_fits(run.plan.analysis.as_mut())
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
