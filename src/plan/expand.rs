//! From the input's JSON to a [`Plan`].

mod limits;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::keys::{InputKeys, RunKeys, schema};
use super::resolved::{Plan, RunSettings, Target};
use crate::campaign::aim::R0_MB;
use crate::campaign::{Analysis, Known};
use crate::input::{
    Checked, MOST_ENSEMBLES, Place, Variant, alternatives, refuse_blanks, settle, too_many,
    validate, variants,
};
use crate::study::{EnsembleKeys, ScanPoint, Study};

const LONGEST_NAME: usize = 120;

fn keys(input: &Value, schema: &Value) -> Checked<InputKeys> {
    refuse_blanks(input)?;
    let mut input = input.clone();
    settle(&mut input, schema, "");
    validate(&input, schema, &Place::default())?;
    serde_path_to_error::deserialize(&input)
        .map_err(|error| Place(error.path().to_string()).problem(error.inner()))
}

/// The seed that the input gives, and what its `run.earlier` names as it is written.
pub fn origins(input: &Value) -> Checked<(Option<u64>, Vec<PathBuf>)> {
    keys(input, &schema()).map(|keys| (keys.seed, keys.run.earlier))
}

/// `folder` is that of the input file.
pub fn expand(input: &Value, folder: &Path, known: &Known) -> Checked<Plan> {
    let (top, schema) = (Place::default(), schema());
    let keys = keys(input, &schema)?;
    limits::require_few_files(input, &schema, folder)?;
    let wants_mass = keys.campaign.is_some() || keys.analysis.is_some();
    let mut analysis = Analysis {
        physical: keys.physical.unwrap_or_default(),
        settings: keys.analysis.unwrap_or_default(),
        ..Analysis::default()
    };
    if let Some(campaign) = &keys.campaign {
        campaign.describe(&mut analysis, &top.key("campaign"))?;
    }
    analysis.physical.check()?;
    analysis.settings.check()?;
    analysis.fill_defaults();
    analysis.settings.check()?;
    let [mut ensembles, pending] = match &keys.campaign {
        Some(campaign) => campaign.expand(&mut analysis, known, folder, &top.key("campaign"))?,
        None => analysis.check_boxes().map(|()| Default::default())?,
    };
    let mut names = HashSet::new();
    if let Some(twice) = ensembles
        .iter()
        .chain(&pending)
        .map(Study::name)
        .find(|&name| !names.insert(name) || name.contains(char::is_control))
    {
        return Err(top
            .key("campaign.spacings")
            .problem(format!("{twice:?} is no name of its own: give each ensemble one")));
    }
    let listed = keys.ensembles.unwrap_or_default();
    add_listed(
        &mut ensembles,
        &pending,
        &listed,
        &schema["properties"]["ensembles"]["items"],
        known,
        folder,
    )?;
    limits::require_few_replicas(ensembles.iter().chain(&pending))?;
    for (index, window) in analysis.settings.fits.plateaux.iter().enumerate() {
        // An input without ensembles holds the choices for a run that exists.
        let known = ensembles.is_empty()
            || ensembles.iter().chain(&pending).any(|it| *it.name() == window.ensemble);
        let place = top.key("analysis.fits.plateaux").index(index).key("ensemble");
        place.require(known, format_args!("no ensemble is called {:?}", window.ensemble))?;
    }
    let reason = "there is nothing to do: give \"campaign\", \"ensembles\" or \"analysis\"";
    top.require(wants_mass || !ensembles.is_empty(), reason)?;
    Ok(Plan {
        seed: keys.seed.unwrap_or(Plan::DEFAULT_SEED),
        ensembles,
        pending,
        run: keys.run.resolve(keys.campaign.is_some().then_some(&analysis), &top.key("run"))?,
        analysis: wants_mass.then_some(analysis),
    })
}

fn add_listed(
    ensembles: &mut Vec<Study>,
    pending: &[Study],
    listed: &[Value],
    schema: &Value,
    known: &Known,
    folder: &Path,
) -> Checked {
    let mut names: HashSet<String> =
        ensembles.iter().chain(pending).map(|it| it.name().clone()).collect();
    for (index, entry) in listed.iter().enumerate() {
        let place = Place::default().key("ensembles").index(index);
        for point in variants(entry, schema, &place)? {
            let study = resolve_point(point?, index, known, &place, folder)?;
            let (name, at_name) = (study.name(), place.key("name"));
            at_name.require(!name.contains(char::is_control), "it holds a control character")?;
            let reason = format_args!("{name:?} is longer than {LONGEST_NAME} bytes");
            at_name.require(name.len() <= LONGEST_NAME, reason)?;
            let reason =
                format_args!("another ensemble is called {name:?}: give each its own name");
            at_name.require(names.insert(name.clone()), reason)?;
            place.require(ensembles.len() < MOST_ENSEMBLES, too_many())?;
            ensembles.push(study);
        }
    }
    Ok(())
}

/// A point's name holds its coordinates and not its position, so a scan can grow in a later job.
fn resolve_point(
    point: Variant<EnsembleKeys>,
    entry: usize,
    known: &Known,
    place: &Place,
    folder: &Path,
) -> Checked<Study> {
    let Variant { keys, coordinates } = point;
    let mut name = keys.name(place)?;
    for (key, value) in &coordinates {
        let in_default_name = ["L", "T", "beta", "kappa", "theta"].contains(&key.as_str());
        if keys.name.is_some() || !in_default_name {
            let short_key = key.rsplit('.').next().unwrap_or(key);
            name += &format!("_{short_key}{value}");
        }
    }
    let mut study =
        known.resolve(&EnsembleKeys { name: Some(name), ..keys.clone() }, place, folder)?;
    if !coordinates.is_empty() {
        let name = keys.name.unwrap_or_else(|| format!("scan{entry}"));
        study.scan = Some(ScanPoint { name, coordinates });
    }
    Ok(study)
}

impl RunKeys {
    fn resolve(&self, campaign: Option<&Analysis>, place: &Place) -> Checked<RunSettings> {
        let place = place.key("target");
        let goals = self.target.as_ref().map(|goal| (goal.relative_error, goal.core_hours));
        let target = match goals {
            None => None,
            Some((Some(error), None)) => Some(Target::RelativeError(error)),
            Some((None, Some(hours))) => Some(Target::CoreHours(hours)),
            Some(_) => {
                return Err(place.problem("give one of \"relative_error\" and \"core_hours\""));
            }
        };
        let reason = "measurements are placed where they help M_b, so it needs a \"campaign\"";
        place.require(campaign.is_some() || target.is_none(), reason)?;
        let aim =
            self.target.as_ref().and_then(|goal| goal.result.clone()).filter(|it| it != R0_MB);
        if let Some((aim, results)) = aim.as_deref().zip(campaign.map(Analysis::final_results)) {
            let known = alternatives(results.iter().map(|name| format!("{name:?}")));
            let reason = format_args!("this campaign gives no {aim:?}: choose {known}");
            place.key("result").require(results.contains(&aim), reason)?;
        }
        Ok(RunSettings {
            checkpoint_seconds: (self.checkpoint_seconds)
                .unwrap_or(RunSettings::default().checkpoint_seconds),
            ranks_per_group: self.ranks_per_group,
            memory_gib: self.memory_gib,
            network: self.network.unwrap_or_default(),
            target,
            aim,
            earlier: Vec::new(),
            counted: Default::default(),
        })
    }
}
