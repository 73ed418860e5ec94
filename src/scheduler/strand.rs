//! The units of work: what a run folder lacks, in stretches that one group can do.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cost::share_of_cost;
use crate::ensemble::{Chain, Ensemble, Source};
use crate::measurements::Demand;
use crate::store::Holdings;
use crate::study::Study;

/// An amount of work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Work {
    pub updates: f64,
    /// In units of all that a new configuration gets.
    pub measurements: f64,
}

/// Consecutive configurations of one replica, yet to be measured.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Strand {
    /// The position in the plan.
    pub ensemble: usize,
    pub replica: usize,
    pub configurations: Range<usize>,
    /// The updates that the chain has behind it.
    pub updates: usize,
    /// Given if they have been measured before, and lack some parts.
    pub revisit: Option<Revisit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Revisit {
    /// Otherwise the fields are loaded: those that a chain has kept, or the listed files.
    pub replays: bool,
    /// What a configuration costs on average, over the cost of a new one.
    pub share: f64,
}

impl Strand {
    pub fn work(&self, ensemble: &Ensemble) -> Work {
        let generates = !self.configurations.is_empty() && self.revisit.is_none_or(|it| it.replays);
        let chain = ensemble.chain().filter(|_| generates);
        let updates =
            chain.map_or(0, |it| it.updates_before(self.configurations.end - 1) - self.updates);
        Work {
            updates: updates as f64,
            measurements: self.share() * self.configurations.len() as f64,
        }
    }

    pub fn share(&self) -> f64 {
        self.revisit.map_or(1.0, |it| it.share)
    }
}

/// The strands that take an ensemble towards `wanted` complete measurements, and can run side by side.
///
/// A chain gives only its first, as it has one line of checkpoints. Files are independent of each
/// other, and new ones are cut into about as many strands as there are ranks.
pub fn strands(
    position: usize,
    study: &Study,
    wanted: usize,
    held: &BTreeMap<usize, Holdings>,
    ranks: usize,
) -> Vec<Strand> {
    let nothing = Holdings::default();
    let of = |replica| Lacking {
        position,
        study,
        replica,
        held: held.get(&replica).unwrap_or(&nothing),
    };
    match &study.ensemble.source {
        Source::Chain(chain) => {
            let lengths = chain.replica_lengths(wanted);
            let beyond = held.keys().copied().filter(|&replica| replica >= lengths.len());
            let first = |replica| of(replica).first_of_chain(chain, lengths.get(replica).copied());
            (0..lengths.len()).chain(beyond).filter_map(first).collect()
        }
        Source::Files(_) => of(0).of_files(wanted, ranks),
    }
}

/// What one replica lacks.
struct Lacking<'a> {
    position: usize,
    study: &'a Study,
    replica: usize,
    held: &'a Holdings,
}

impl Lacking<'_> {
    fn first_of_chain(&self, chain: &Chain, length: Option<usize>) -> Option<Strand> {
        let gap = length.and_then(|length| self.held.missing(length).into_iter().next());
        let end = self.held.missing(0).first().map_or(usize::MAX, |gap| gap.start);
        let mut numbers =
            Vec::from_iter(self.held.incomplete.range(..end).map(|(&number, _)| number));
        // HMC rounds differently on other ranks, so it cannot be replayed. A heatbath is, unless
        // every field has been kept with all its digits.
        let is_whole = |number| self.held.kept.get(number).is_some_and(|format| format.is_exact());
        let replays = chain.hmc.is_none() && !numbers.iter().all(is_whole);
        numbers.retain(|number| replays || self.held.kept.contains_key(number));
        let mut strand = self.revisit(&numbers, replays).or_else(|| Some(self.new_ones(gap?)))?;
        let limit = chain.updates_before(strand.configurations.start);
        strand.updates =
            self.held.checkpoints.iter().copied().rfind(|&at| at <= limit).unwrap_or(0);
        Some(strand)
    }

    /// Stored measurements are completed first, as no two groups may write to one file.
    fn of_files(&self, wanted: usize, ranks: usize) -> Vec<Strand> {
        if !self.held.incomplete.is_empty() {
            let numbers = |file: &Range<usize>| {
                Vec::from_iter(self.held.incomplete.range(file.clone()).map(|it| *it.0))
            };
            return self
                .held
                .measured
                .iter()
                .filter_map(|file| self.revisit(&numbers(file), false))
                .collect();
        }
        let gaps = self.held.missing(wanted);
        let length = gaps.iter().map(Range::len).sum::<usize>().div_ceil(ranks);
        let cut = |gap: Range<usize>| {
            let end = gap.end;
            gap.step_by(length).map(move |start| self.new_ones(start..end.min(start + length)))
        };
        gaps.into_iter().flat_map(cut).collect()
    }

    fn new_ones(&self, configurations: Range<usize>) -> Strand {
        Strand {
            ensemble: self.position,
            replica: self.replica,
            configurations,
            updates: 0,
            revisit: None,
        }
    }

    /// From the first to the last of these incomplete configurations.
    fn revisit(&self, numbers: &[usize], replays: bool) -> Option<Strand> {
        let (configurations, parts) =
            (*numbers.first()?..numbers.last()? + 1, self.study.measurements.parts());
        let mut shares = vec![0.0; parts.len()];
        let lacking = numbers.iter().flat_map(|number| &self.held.incomplete[number]);
        lacking.for_each(|&part| shares[part] += 1.0 / configurations.len() as f64);
        let share = share_of_cost(self.study, &Demand::of(parts.iter().zip(shares)));
        Some(Strand { revisit: Some(Revisit { replays, share }), ..self.new_ones(configurations) })
    }
}
