//! One ensemble's replicas from several runs, with each field once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::piece::Piece;
use super::segment::Segment;
use crate::ensemble::files::{Census, ReadField};
use crate::ensemble::{Ensemble, Source, Tag};
use crate::error::{Error, Result};
use crate::formats::Signature;
use crate::measurements::{Likeness, Translation};
use crate::records::{Replica, Seconds, WEIGHT};
use crate::study::Study;

/// Two sums of one field's plaquettes differ by less, and those of two fields all but never do.
const SAME_PLAQUETTE: f64 = 1e-14;
/// What rounding the links to single precision does to a mean plaquette.
const SINGLE_PRECISION: f64 = 1e-8;

type Outcome<T> = std::result::Result<T, String>;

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

/// A stored replica.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    piece: usize,
    ensemble: &'a Ensemble,
    segment: &'a Segment,
    /// To the keys of the common plan.
    translation: &'a Translation,
}

impl Union {
    pub fn of(pieces: &[Piece], common: &Study) -> Result<Self> {
        let (name, parts) = (common.name(), common.measurements.parts());
        let failed = |reason| Error::Failed(format!("ensemble `{name}`: {reason}"));
        let mut holders = Vec::new();
        for (number, study) in
            pieces.iter().enumerate().filter_map(|(n, it)| Some((n, it.study(name)?)))
        {
            let translation =
                Translation::between(&study.measurements.parts(), &parts, Likeness::Physical);
            holders.push((
                number,
                study,
                translation.map_err(|it| failed(format!("`{}` differs", it.key)))?,
            ));
        }
        // Of two that are equally long, the one with more measurements leads.
        holders.sort_by_key(|it| Reverse(it.1.measurements.parts().len()));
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
    fn completed(&mut self, chain: &Candidate, all: &[Candidate]) -> Outcome<Replica> {
        let mut replica = chain.data()?;
        let is_copy = |it: &&Candidate| {
            it.piece != chain.piece && it.random_numbers() == chain.random_numbers()
        };
        for copy in all.iter().filter(is_copy) {
            let (data, mut is_news) = (copy.data()?, false);
            for row in
                (0..data.len()).filter(|&row| is_same(copy.plaquette(row), chain.plaquette(row)))
            {
                if replica.fill(row, &data.record(row))? {
                    self.seconds += copy.segment.seconds.get(row).copied().unwrap_or_default();
                    is_news = true;
                }
            }
            self.used.extend(is_news.then_some(copy.piece));
            self.repeated.insert([chain.piece, copy.piece]);
        }
        Ok(replica)
    }

    /// Returns those that count.
    fn add_chains<'a>(&mut self, longest_first: &[Candidate<'a>]) -> Outcome<Vec<Candidate<'a>>> {
        let mut seen = BTreeSet::new();
        let mut kept = Vec::from_iter(
            longest_first.iter().filter(|it| seen.insert(it.random_numbers())).copied(),
        );
        kept.sort_by_key(Candidate::key);
        for (position, chain) in kept.iter().enumerate() {
            let mut replica = self.completed(chain, longest_first)?;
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

    fn add_lists(&mut self, lists: &[Candidate], chains: &[Candidate]) -> Outcome<()> {
        let Some(longest) = lists.first() else { return Ok(()) };
        let tags: Vec<_> = lists.iter().map(Candidate::tags).collect();
        let mut rows = Vec::new();
        for (list, tags) in tags.iter().enumerate() {
            rows.extend(tags.iter().enumerate().map(|(row, tag)| (list, row, tag)));
        }
        let (rows, weights): (Vec<_>, Vec<_>) =
            self.new_fields(rows, lists, chains)?.into_iter().unzip();
        let fields = rows.iter().map(|&(list, row, tag)| ReadField {
            tag,
            signature: lists[list].signature(row),
            plaquette: lists[list].plaquette(row),
        });
        let fields: Vec<_> = fields.collect();
        let census = Census::of(longest.ensemble, &fields);

        rows.iter().for_each(|&(list, row, _)| self.book(&lists[list], row));
        let data = lists.iter().map(Candidate::data).collect::<Outcome<Vec<_>>>()?;
        self.copies = rows.len() - census.replicas.values().map(Vec::len).sum::<usize>();
        for (index, chain) in census.replicas {
            let mut replica = Replica { seed: data[0].seed, index, ..Replica::default() };
            for (number, position) in chain {
                let (list, row, _) = rows[position];
                let mut record = data[list].record(row);
                record.extend(weights[position].map(|weight| (WEIGHT.into(), vec![weight])));
                replica.push(number, &record)?;
            }
            self.replicas.extend(Some(replica).filter(|it| !it.is_empty()));
        }
        self.warnings = census.warnings;
        Ok(())
    }

    /// The rows whose fields are in no chain and in no longer list, each with its weight.
    fn new_fields<'a>(
        &mut self,
        rows: Vec<Row<'a>>,
        lists: &[Candidate],
        chains: &[Candidate],
    ) -> Outcome<Vec<(Row<'a>, Option<f64>)>> {
        let signatures: Vec<_> =
            rows.iter().map(|&(list, row, _)| lists[list].signature(row)).collect();
        let original = Signature::first_occurrences(&signatures);
        // Chains have no signatures, and neither have the files of the first release.
        let lacks_some =
            lists.iter().flat_map(|it| &it.segment.origins).any(|it| it.signature.is_none());
        let by_plaquette = Plaquettes::of(chains.iter().chain(lists.iter().filter(|_| lacks_some)));
        let rank = |piece| lists.iter().position(|it| it.piece == piece);
        // By a field's first row, so that all its copies go with the one that is recognised.
        let mut holders = BTreeMap::new();
        for (&(list, row, tag), &first) in rows.iter().zip(&original) {
            let plaquette = lists[list].plaquette(row);
            let exact = by_plaquette.parts_with(plaquette).find(|&piece| rank(piece) < Some(list));
            let rounded = || chains.iter().find(|it| it.has_rounded(tag, plaquette));
            holders.extend(exact.or_else(|| Some(rounded()?.piece)).map(|piece| (first, piece)));
        }
        // A field has the weight that any of its copies has.
        let mut weights = BTreeMap::new();
        for (&(.., tag), &first) in rows.iter().zip(&original).filter(|it| it.0.2.weight.is_some())
        {
            // The copies within a chain are rejected trajectories, and each has a factor of its own.
            let known = *weights.entry((first, tag.number)).or_insert(tag.weight);
            if known != tag.weight {
                return Err(format!("the runs give {} different reweighting factors", tag.name));
            }
        }
        let mut new = Vec::new();
        for (&row, &first) in rows.iter().zip(&original) {
            let holder = holders.get(&first).copied().unwrap_or(lists[rows[first].0].piece);
            match lists[row.0].piece {
                own if own == holder => {
                    new.push((row, weights.get(&(first, row.2.number)).copied().flatten()))
                }
                own => self.repeated.extend([[holder, own]]),
            }
        }
        Ok(new)
    }

    fn book(&mut self, from: &Candidate, row: usize) {
        self.seconds += from.segment.seconds.get(row).copied().unwrap_or_default();
        self.used.insert(from.piece);
        self.checksums.entry(from.key()).or_insert_with(|| from.segment.gauge_checksum.clone());
    }
}

/// A measured file: its list, its row there, and its tag.
type Row<'a> = (usize, usize, &'a Tag);

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME_PLAQUETTE
}

/// Ascending, each with its piece.
struct Plaquettes(Vec<(f64, usize)>);

impl Plaquettes {
    fn of<'a>(candidates: impl Iterator<Item = &'a Candidate<'a>>) -> Self {
        let of = |it: &'a Candidate| it.segment.plaquettes().iter().map(|&value| (value, it.piece));
        let mut all: Vec<_> = candidates.flat_map(of).collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(all)
    }

    fn parts_with(&self, plaquette: f64) -> impl Iterator<Item = usize> {
        let from = self.0.partition_point(|it| it.0 < plaquette - SAME_PLAQUETTE);
        self.0[from..].iter().take_while(move |it| is_same(it.0, plaquette)).map(|it| it.1)
    }
}

impl Candidate<'_> {
    fn data(&self) -> Outcome<Replica> {
        let mut data = self.segment.data.clone();
        self.translation.apply(&mut data).map(|()| data)
    }

    fn key(&self) -> (u64, usize, usize) {
        (self.segment.data.seed, self.segment.data.index, self.piece)
    }

    /// Chains with the same random numbers are never independent, however they were updated.
    fn random_numbers(&self) -> (u64, usize, Option<[u8; 32]>) {
        let start = self.ensemble.start.as_ref();
        (self.segment.data.seed, self.segment.data.index, start.map(|it| it.checksum))
    }

    fn measures_its_start(&self) -> bool {
        self.ensemble.start.is_some()
            && self.ensemble.chain().is_some_and(|it| it.thermalisation == 0)
    }

    /// Whether a file of single precision is the configuration of this chain that its tag names.
    fn has_rounded(&self, tag: &Tag, plaquette: f64) -> bool {
        let row = tag.number.and_then(|number| number.checked_sub(1));
        let row = row.filter(|_| tag.replica == Some(self.segment.data.index));
        row.is_some_and(|row| (self.plaquette(row as usize) - plaquette).abs() < SINGLE_PRECISION)
    }

    fn plaquette(&self, row: usize) -> f64 {
        self.segment.plaquettes().get(row).copied().unwrap_or(f64::NAN)
    }

    fn signature(&self, row: usize) -> Signature {
        let stored = self.segment.origins.get(row).and_then(|it| it.signature);
        stored.unwrap_or_else(|| Signature::of_plaquette(self.plaquette(row)))
    }

    /// One for each row. The plans of the first release have none, and their files count from 1.
    fn tags(&self) -> Vec<Tag> {
        let paths = if let Source::Files(paths) = &self.ensemble.source { &paths[..] } else { &[] };
        let tag = |row: usize| {
            let listed = self.ensemble.listing.as_ref().and_then(|it| it.tags.get(row).cloned());
            listed.unwrap_or_else(|| Tag {
                name: paths.get(row).map(|path| path.display().to_string()).unwrap_or_default(),
                series: self.piece.to_string(),
                replica: None,
                number: Some(row as u64 + 1),
                may_repeat: self.ensemble.action.sea.is_some(),
                weight: None,
            })
        };
        (0..self.segment.data.len()).map(tag).collect()
    }
}
