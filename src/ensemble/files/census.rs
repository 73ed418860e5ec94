//! From the fields of a list to Markov chains: each field once, in order, with its own number.

use std::collections::{BTreeMap, BTreeSet};

use super::plaquette;
use crate::ensemble::fields::Ensemble;
use crate::ensemble::listing::Tag;
use crate::formats::Signature;
use crate::input::some;

/// A file that has been read.
pub struct ReadField<'a> {
    pub tag: &'a Tag,
    pub signature: Signature,
    pub plaquette: f64,
}

/// The numbers of a replica's configurations, ascending, each with its position among the fields.
type Chain = Vec<(u64, usize)>;

pub struct Census {
    /// By the replica's index.
    pub replicas: BTreeMap<usize, Chain>,
    pub warnings: Vec<String>,
}

impl Census {
    pub fn of(ensemble: &Ensemble, fields: &[ReadField]) -> Self {
        let mut warnings = ensemble.listing.iter().flat_map(|it| it.warnings.clone()).collect();
        let counted = without_copies(fields, &mut warnings);
        let replicas = by_own_numbers(fields, &counted).unwrap_or_else(|reason| {
            warnings.extend(reason.map(|reason| {
                format!("the files are numbered from 1 in the order of the list, as {reason}")
            }));
            BTreeMap::from([(0, (1..).zip(counted.iter().copied()).collect())])
        });
        warnings.extend(gaps(&replicas));
        warnings.extend(plaquette::doubts(
            ensemble,
            counted.iter().map(|&it| (&fields[it].tag.name, fields[it].plaquette)).collect(),
        ));
        Self { replicas, warnings }
    }
}

/// The positions of the fields that count.
fn without_copies(fields: &[ReadField], warnings: &mut Vec<String>) -> Vec<usize> {
    let signatures: Vec<_> = fields.iter().map(|field| field.signature).collect();
    let original = Signature::first_occurrences(&signatures);
    let repeats = rejections(fields, &original);
    let (counted, copies): (Vec<usize>, Vec<usize>) =
        (0..fields.len()).partition(|&it| original[it] == it || repeats.contains(&it));
    let described = |position: usize| {
        let [name, first] = [position, original[position]].map(|it| &fields[it].tag.name);
        if name == first {
            format!("{name} (listed again)")
        } else {
            format!("{name} (the same as {first})")
        }
    };
    let copies = some(copies.into_iter().map(described));
    warnings
        .extend(copies.map(|all| format!("a field counts once, so these copies do not: {all}")));
    warnings.extend(some(repeats.into_iter().map(described)).map(|all| {
        format!(
            "these repeat their neighbour in the chain, and count as rejected trajectories: {all}"
        )
    }));
    counted
}

/// An HMC chain that rejects stays on its field. To count that once would bias every mean.
fn rejections(fields: &[ReadField], original: &[usize]) -> BTreeSet<usize> {
    let mut chains = BTreeMap::new();
    for (position, ReadField { tag, .. }) in
        fields.iter().enumerate().filter(|it| it.1.tag.may_repeat)
    {
        if let Some(number) = tag.number {
            chains.entry(((&tag.series, tag.replica), number)).or_insert(position);
        }
    }
    let in_order: Vec<_> = chains.into_iter().map(|((chain, _), it)| (chain, it)).collect();
    let stays = in_order.chunk_by(|a, b| a.0 == b.0 && original[a.1] == original[b.1]);
    let first_stays = stays.filter(|stay| stay.iter().any(|&(_, it)| original[it] == it));
    first_stays.flatten().map(|&(_, it)| it).filter(|&it| original[it] != it).collect()
}

/// Fails with the reason, or with none if the files have no numbers to lose.
fn by_own_numbers(
    fields: &[ReadField],
    counted: &[usize],
) -> Result<BTreeMap<usize, Chain>, Option<String>> {
    let tag = |position: usize| fields[position].tag;
    let numbered: Chain = counted.iter().filter_map(|&it| Some((tag(it).number?, it))).collect();
    if let Some(&lacking) = counted.iter().find(|&&it| tag(it).number.is_none()) {
        return Err((!numbered.is_empty()).then(|| format!("{} has no number", tag(lacking).name)));
    }
    // Names may change along one chain, so only a repeated number makes them tell chains apart.
    let grouped = |by_series: bool| {
        let mut chains: BTreeMap<_, Chain> = BTreeMap::new();
        for &(number, it) in &numbered {
            let series = by_series.then_some(&tag(it).series);
            chains.entry((tag(it).replica, series)).or_default().push((number, it));
        }
        chains.values_mut().for_each(|chain| chain.sort_unstable());
        let pairs = chains.values().flat_map(|chain| chain.windows(2));
        let clash = pairs.into_iter().find(|pair| pair[0].0 == pair[1].0).map(|pair| {
            let [a, b] = [0, 1].map(|k| &tag(pair[k].1).name);
            format!("{a} and {b} both have the number {}", pair[0].0)
        });
        (chains, clash)
    };
    let (mut chains, clash) = grouped(false);
    if let Some(clash) = clash {
        let (series, within_series) = grouped(true);
        // Chains of single files would hide any autocorrelation.
        if within_series.is_some() || 2 * series.len() > numbered.len() {
            return Err(Some(within_series.unwrap_or(clash)));
        }
        chains = series;
    }
    let stated: BTreeSet<usize> = chains.keys().filter_map(|(replica, _)| *replica).collect();
    Ok(match stated.len() == chains.len() {
        true => stated.into_iter().zip(chains.into_values()).collect(),
        false => chains.into_values().enumerate().collect(),
    })
}

fn gaps(replicas: &BTreeMap<usize, Chain>) -> Option<String> {
    let steps =
        || replicas.values().flat_map(|chain| chain.windows(2)).map(|it| (it[0].0, it[1].0));
    let shortest = steps().map(|(from, to)| to - from).min()?;
    let longer = steps().filter(|(from, to)| to - from > shortest);
    Some(format!(
        "the configurations' numbers have gaps ({}). Exports keep them, but the errors here take \
         the files as evenly spaced, so τ_int counts files",
        some(longer.map(|(from, to)| format!("{from} to {to}")))?
    ))
}
