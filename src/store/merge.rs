//! Several runs as one: other seeds are further replicas, and no field counts twice.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::data::{EnsembleData, Replica, Run};
use super::files::hex;
use super::identity::other_physics;
use super::part::{Kind, Part};
use super::union::Union;
use crate::error::{Error, Result};
use crate::input::{Ensemble, Plan, normal_form};

pub(super) fn merge(parts: &[Part]) -> Result<Run> {
    check_compatible(parts.iter().map(|part| (&part.manifest.plan, part.path.as_path())))?;
    let (plan, mut warnings) = common_plan(parts)?;
    // The parts that have given a replica, and the ensembles that a pair of parts has in common.
    let (mut used, mut repeated) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<&str>>::new());
    let mut ensembles = Vec::new();
    for ensemble in &plan.ensembles {
        let name = &*ensemble.name;
        let mut union = Union::of(parts, ensemble)?;
        for &pair in &union.repeated {
            repeated.entry(pair).or_default().insert(name);
        }
        used.append(&mut union.used);
        warnings.extend(union.warnings.iter().map(|warning| format!("{name}: {warning}")));
        ensembles.push(gather(name, union, parts));
    }
    let is_copy = |n: &usize| !used.contains(n) && repeated.keys().any(|pair| pair[1] == *n);
    let distinct = || (0..parts.len()).filter(|n| !is_copy(n)).map(|n| &parts[n]);
    let jobs = distinct().flat_map(|part| part.jobs.clone()).collect();
    let own = distinct().filter(|part| part.kind != Kind::Earlier);
    let decisions = own.flat_map(|part| part.manifest.decisions.clone()).collect();
    for (pair, names) in repeated {
        let [longer, other] = pair.map(|n| &parts[n]);
        if longer.kind != Kind::Earlier && other.kind != Kind::Earlier {
            warnings.push(format!(
                "{} and {} hold the same fields of {}: they count once",
                longer.path.display(),
                other.path.display(),
                Vec::from_iter(names).join(", ")
            ));
        }
    }
    Ok(Run { plan, ensembles, jobs, decisions, warnings })
}

/// Refuses plans, each with where it is from, whose measurements cannot add up.
pub(super) fn check_compatible<'a>(
    plans: impl Iterator<Item = (&'a Plan, &'a Path)>,
) -> Result<()> {
    let (mut ensembles, mut analyses) = (BTreeMap::<_, (&Ensemble, &Path)>::new(), Vec::new());
    for (plan, path) in plans {
        let refusal = |subject: String,
                       (key, first, own): (String, String, String),
                       other: &Path| {
            let (other, path) = (other.display(), path.display());
            Error::Input(format!(
                "{subject}`{key}` is {first} in {other}, but {own} in {path}: they cannot add up"
            ))
        };
        for ensemble in &plan.ensembles {
            let &mut (first, other) =
                ensembles.entry(normal_form(&ensemble.name)).or_insert((ensemble, path));
            if let Some(change) = other_physics(first, ensemble) {
                return Err(refusal(format!("ensemble `{}`: ", ensemble.name), change, other));
            }
        }
        let Some(analysis) = &plan.analysis else { continue };
        for &(first, other) in &analyses {
            if let Some(change) = analysis.other_recursion(first) {
                return Err(refusal(String::new(), change, other));
            }
        }
        analyses.push((analysis, path));
    }
    Ok(())
}

/// The plan with the most ensembles, the last of equals, and all that the others add to it.
fn common_plan(parts: &[Part]) -> Result<(Plan, Vec<String>)> {
    let mut ranked: Vec<_> = parts.iter().collect();
    ranked.sort_by_key(|it| (it.kind != Kind::Earlier, it.manifest.plan.ensembles.len()));
    let leader = ranked.pop().ok_or(Error::Input("no run was given".into()))?;
    let (mut plan, mut overruled) = (leader.manifest.plan.clone(), BTreeSet::new());
    for part in ranked.into_iter().rev() {
        if plan.chooses_otherwise(&part.manifest.plan) && part.kind != Kind::Earlier {
            overruled.insert(part.path.display().to_string());
        }
        plan.absorb(&part.manifest.plan);
    }
    let warning = (!overruled.is_empty()).then(|| {
        let others = Vec::from_iter(overruled).join(", ");
        format!("`physical` or `analysis` differs in {others}, and is not used: see `--input`")
    });
    Ok((plan, warning.into_iter().collect()))
}

fn gather(name: &str, union: Union, parts: &[Part]) -> EnsembleData {
    let Union { mut replicas, seconds, checksums, copies, .. } = union;
    replicas.sort_by_key(|it| (it.seed, it.index));
    let mut data = EnsembleData { name: name.into(), seconds, ..EnsembleData::default() };
    for mut replica in replicas {
        // Files, and chains with another start, may have the index of a chain.
        if let Some(last) = data.replicas.last().filter(|last| last.seed == replica.seed) {
            replica.index = replica.index.max(last.index + 1);
        }
        data.replicas.push(replica);
    }
    Replica::align(&mut data.replicas);
    let known: Option<String> = checksums.into_values().collect();
    data.gauge_checksum = known.filter(|all| !all.is_empty()).map(|all| hex(&Sha256::digest(all)));
    data.wanted = wanted(&data, parts).saturating_sub(copies);
    data
}

/// The most that an input asked for, or more if several folders are still being filled.
fn wanted(data: &EnsembleData, parts: &[Part]) -> usize {
    let (mut most, mut lacking) = (0, BTreeMap::<u64, usize>::new());
    for part in parts.iter().filter(|part| part.kind != Kind::Earlier) {
        let Some(ensemble) = part.ensemble(&data.name) else { continue };
        let (manifest, seed) = (&part.manifest, part.manifest.plan.seed);
        most = most.max(manifest.wanted_in_all(ensemble));
        if part.kind == Kind::Folder && ensemble.chain().is_some() {
            let held = data.replicas.iter().filter(|it| it.seed == seed).map(Replica::len).sum();
            let own = lacking.entry(seed).or_default();
            *own = manifest.wanted(ensemble).saturating_sub(held).max(*own);
        }
    }
    match lacking.values().sum::<usize>() {
        0 => most,
        lacking => most.max(data.measurements() + lacking),
    }
}
