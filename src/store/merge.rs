//! Several runs as one: other seeds are further replicas, and no field counts twice.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::data::{EnsembleData, Replica, Run};
use super::files::hex;
use super::identity::other_physics;
use super::part::{Kind, Part};
use super::segment::Segment;
use crate::error::{Error, Result};
use crate::input::{Ensemble, Plan};

/// Two sums of one field's plaquettes differ by less, and those of two fields all but never do.
const SAME_PLAQUETTE: f64 = 1e-14;

pub(super) fn merge(parts: &[Part]) -> Result<Run> {
    check_compatible(parts.iter().map(|part| (&part.manifest.plan, part.path.as_path())))?;
    let (plan, mut warnings) = common_plan(parts)?;
    // The parts that have given a replica, and the ensembles that a pair of parts has in common.
    let (mut used, mut repeated) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<&str>>::new());
    let mut ensembles = Vec::new();
    for name in plan.ensembles.iter().map(|ensemble| &*ensemble.name) {
        let mut kept: Vec<Candidate> = Vec::new();
        for candidate in candidates(parts, name) {
            match kept.iter().find(|longer| longer.has_fields_of(&candidate)) {
                Some(longer) => {
                    repeated.entry([longer.part, candidate.part]).or_default().insert(name);
                }
                None => kept.push(candidate),
            }
        }
        used.extend(kept.iter().map(|it| it.part));
        ensembles.push(gather(name, &kept, parts));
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
                "{} and {} hold the same fields of {}: they count once, from the longer chain",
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
    let (mut ensembles, mut analyses) = (BTreeMap::<&str, (&Ensemble, &Path)>::new(), Vec::new());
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
            let &mut (first, other) = ensembles.entry(&ensemble.name).or_insert((ensemble, path));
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

struct Candidate<'a> {
    part: usize,
    is_chain: bool,
    replica: &'a Segment,
}

/// From the longest down.
fn candidates<'a>(parts: &'a [Part], name: &str) -> Vec<Candidate<'a>> {
    let mut all = Vec::new();
    for (number, part) in parts.iter().enumerate() {
        let is_chain = part.ensemble(name).is_some_and(|it| it.chain().is_some());
        let candidate = |replica| Candidate { part: number, is_chain, replica };
        all.extend(part.replicas_of(name).iter().map(candidate));
    }
    all.sort_by_key(|it| std::cmp::Reverse(it.replica.data.len()));
    all
}

impl Candidate<'_> {
    /// Chains with the same random numbers are never independent, however they were updated.
    fn has_fields_of(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.replica.data, &other.replica.data);
        if self.is_chain && other.is_chain {
            return (own.seed, own.index) == (theirs.seed, theirs.index);
        }
        let mut known = own.plaquettes().to_vec();
        known.sort_by(f64::total_cmp);
        theirs.plaquettes().iter().any(|value| {
            let nearest = known.get(known.partition_point(|it| *it < value - SAME_PLAQUETTE));
            nearest.is_some_and(|it| *it <= value + SAME_PLAQUETTE)
        })
    }
}

fn gather(name: &str, kept: &[Candidate], parts: &[Part]) -> EnsembleData {
    let mut segments: Vec<_> = kept.iter().map(|it| it.replica).collect();
    segments.sort_by_key(|it| (it.data.seed, it.data.index));
    let mut data = EnsembleData { name: name.into(), ..EnsembleData::default() };
    for segment in &segments {
        segment.seconds.iter().for_each(|&seconds| data.seconds += seconds);
        let mut replica = segment.data.clone();
        // Different lists of files are all replica 0.
        if let Some(last) = data.replicas.last().filter(|last| last.seed == replica.seed) {
            replica.index = replica.index.max(last.index + 1);
        }
        data.replicas.push(replica);
    }
    Replica::align(&mut data.replicas);
    let known: Option<String> = segments.iter().map(|it| it.gauge_checksum.clone()).collect();
    data.gauge_checksum = known.filter(|all| !all.is_empty()).map(|all| hex(&Sha256::digest(all)));
    data.wanted = wanted(&data, parts);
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
