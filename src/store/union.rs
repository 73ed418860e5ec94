//! One ensemble's replicas from several runs, with each field once.

mod candidate;
mod lists;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use self::candidate::Candidate;
use super::piece::Piece;
use crate::error::{Error, Result};
use crate::hqet::Outcome;
use crate::measurements::{Likeness, Translation};
use crate::records::{Replica, Seconds};
use crate::study::Study;

/// Two sums of one field's plaquettes differ by less, and those of two fields all but never do.
const SAME_PLAQUETTE: f64 = 1e-14;

/// Pieces are known by their positions.
#[derive(Default)]
pub(super) struct Union {
    pub replicas: Vec<Replica>,
    pub seconds: Seconds,
    /// Of the last field of each stored replica, by its seed, its index and its piece.
    pub checksums: BTreeMap<(u64, usize, usize), Option<String>>,
    /// The pieces that have given a field.
    pub used: BTreeSet<usize>,
    /// Pairs of pieces with a field in common, which is taken from the first.
    pub repeated: BTreeSet<[usize; 2]>,
    /// The files that repeat a field of their own list.
    pub copies: usize,
    pub warnings: Vec<String>,
}

impl Union {
    /// `studies` are those of this name, each with its piece.
    pub fn of(pieces: &[Piece], studies: &[(usize, &Study)], common: &Study) -> Result<Self> {
        let (name, parts) = (common.name(), common.measurements.parts());
        let failed = |reason| Error::Failed(format!("ensemble `{name}`: {reason}"));
        let mut holders = Vec::new();
        for &(number, study) in studies {
            let translation =
                Translation::between(&study.measurements.parts(), &parts, Likeness::Physical);
            holders.push((
                number,
                study,
                translation.map_err(|it| failed(format!("`{}` differs", it.key)))?,
            ));
        }
        // Of two that are equally long, the one with more measurements leads.
        holders.sort_by_cached_key(|it| Reverse(it.1.measurements.parts().len()));
        let mut all = Vec::new();
        for &(piece, Study { ensemble, .. }, ref translation) in &holders {
            let candidate = |segment| Candidate { piece, ensemble, segment, translation };
            all.extend(pieces[piece].replicas_of(name).iter().map(candidate));
        }
        all.sort_by_key(|it| Reverse(it.segment.data.len()));
        let (chains, lists): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| it.ensemble.chain().is_some());
        let mut union = Self::default();
        let chains = union.add_chains(&chains).map_err(failed)?;
        union.add_lists(&lists, &chains).map_err(failed)?;
        Ok(union)
    }

    /// The longest copy of a chain, with what the others have measured besides on its fields.
    fn completed(&mut self, chain: &Candidate, copies: &[Candidate]) -> Outcome<Replica> {
        let mut replica = chain.data()?;
        for copy in copies {
            let data = copy.data()?;
            for row in
                (0..data.len()).filter(|&row| is_same(copy.plaquette(row), chain.plaquette(row)))
            {
                if replica.fill(row, &data.record(row))? {
                    self.book_addition(copy, row);
                }
            }
            self.repeated.insert([chain.piece, copy.piece]);
        }
        Ok(replica)
    }

    /// Returns those that count.
    fn add_chains<'a>(&mut self, longest_first: &[Candidate<'a>]) -> Outcome<Vec<Candidate<'a>>> {
        let mut copies = BTreeMap::<_, Vec<_>>::new();
        longest_first
            .iter()
            .for_each(|&it| copies.entry(it.random_numbers()).or_default().push(it));
        let mut kept = Vec::from_iter(copies.values().map(|all| all[0]));
        kept.sort_by_key(Candidate::key);
        for (position, chain) in kept.iter().enumerate() {
            let mut replica = self.completed(chain, &copies[&chain.random_numbers()][1..])?;
            // The field that it starts from may be another run's, or the start of another chain.
            let holds_start = |(other, it): &(usize, &Candidate)| {
                let own = usize::from(*other >= position && it.measures_its_start());
                let mut plaquettes = it.segment.plaquettes().iter().skip(own);
                *other != position && plaquettes.any(|&it| is_same(it, chain.plaquette(0)))
            };
            if chain.measures_its_start() && kept.iter().enumerate().any(|it| holds_start(&it)) {
                replica.drop_first(1);
            }
            self.replicas.extend(Some(replica).filter(|it| !it.is_empty()));
            (0..chain.segment.seconds.len()).for_each(|row| self.book(chain, row));
        }
        Ok(kept)
    }

    /// Further measurements on a field that counts already.
    fn book_addition(&mut self, from: &Candidate, row: usize) {
        self.seconds += from.segment.seconds.get(row).copied().unwrap_or_default();
        self.used.insert(from.piece);
    }

    fn book(&mut self, from: &Candidate, row: usize) {
        self.book_addition(from, row);
        self.checksums.entry(from.key()).or_insert_with(|| from.segment.gauge_checksum.clone());
    }
}

pub(super) fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME_PLAQUETTE
}
