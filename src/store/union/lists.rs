//! The fields that lists of files add to an ensemble, and the measurements on those that they repeat.

use std::collections::BTreeMap;

use super::candidate::Candidate;
use super::{SAME_PLAQUETTE, Union, is_same};
use crate::ensemble::Tag;
use crate::ensemble::files::{Census, ReadField};
use crate::formats::Signature;
use crate::hqet::Outcome;
use crate::measurements::plaquette;
use crate::records::{MISSING, Replica, WEIGHT};

/// A measured file: its list, its row there, and its tag.
type Row<'a> = (usize, usize, &'a Tag);

#[derive(Default)]
struct Sorted<'a> {
    /// The rows whose fields are in no chain and in no longer list, each with its weight.
    new: Vec<(Row<'a>, Option<f64>)>,
    /// The others, each with the plaquette of the copy that counts.
    repeated: Vec<(Row<'a>, f64)>,
}

impl Union {
    pub(super) fn add_lists(&mut self, lists: &[Candidate], chains: &[Candidate]) -> Outcome<()> {
        let Some(longest) = lists.first() else { return Ok(()) };
        let tags: Vec<_> = lists.iter().map(Candidate::tags).collect();
        let mut rows = Vec::new();
        for (list, tags) in tags.iter().enumerate() {
            rows.extend(tags.iter().enumerate().map(|(row, tag)| (list, row, tag)));
        }
        let Sorted { new, repeated } = self.sort(rows, lists, chains)?;
        let (rows, weights): (Vec<_>, Vec<_>) = new.into_iter().unzip();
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
                // A third flavour always has a factor, so the lack of one must show as a gap.
                let gap = (longest.ensemble.action.flavours() == 3).then_some(MISSING);
                record
                    .extend(weights[position].or(gap).map(|weight| (WEIGHT.into(), vec![weight])));
                replica.push(number, &record)?;
            }
            self.replicas.extend(Some(replica).filter(|it| !it.is_empty()));
        }
        self.warnings = census.warnings;
        self.add_records(&repeated, lists, &data)
    }

    fn sort<'a>(
        &mut self,
        rows: Vec<Row<'a>>,
        lists: &[Candidate],
        chains: &[Candidate],
    ) -> Outcome<Sorted<'a>> {
        let signatures: Vec<_> =
            rows.iter().map(|&(list, row, _)| lists[list].signature(row)).collect();
        let original = Signature::first_occurrences(&signatures);
        // Chains have no signatures, and stored files may lack them.
        let lacks_some =
            lists.iter().flat_map(|it| &it.segment.origins).any(|it| it.signature.is_none());
        let unsigned = chains.iter().chain(lists.iter().filter(|_| lacks_some));
        let known =
            unsigned.flat_map(|it| it.segment.plaquettes().iter().map(|&value| (value, it.piece)));
        let by_plaquette = Plaquettes::new(known.collect());
        let ranks: BTreeMap<_, _> =
            lists.iter().enumerate().map(|(rank, it)| (it.piece, rank)).collect();
        let rank = |piece| ranks.get(&piece).copied();
        // By a field's first row, so that all its copies go with the one that is recognised.
        let mut holders = BTreeMap::new();
        for (&(list, row, tag), &first) in rows.iter().zip(&original) {
            let plaquette = lists[list].plaquette(row);
            let exact = by_plaquette.with(plaquette).find(|&piece| rank(piece) < Some(list));
            let rounded = || {
                chains.iter().find_map(|it| Some((it.piece, it.before_rounding(tag, plaquette)?)))
            };
            holders.extend(
                exact.map(|piece| (piece, plaquette)).or_else(rounded).map(|it| (first, it)),
            );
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
        let mut sorted = Sorted::default();
        for (&row, &first) in rows.iter().zip(&original) {
            let (list, own) = (&lists[rows[first].0], lists[row.0].piece);
            let (holder, plaquette) =
                holders.get(&first).copied().unwrap_or((list.piece, list.plaquette(rows[first].1)));
            if own == holder {
                sorted.new.push((row, weights.get(&(first, row.2.number)).copied().flatten()));
            } else {
                self.repeated.insert([holder, own]);
                sorted.repeated.push((row, plaquette));
            }
        }
        Ok(sorted)
    }

    /// Gives the fields that count what their other copies have measured besides.
    fn add_records(
        &mut self,
        repeated: &[(Row, f64)],
        lists: &[Candidate],
        data: &[Replica],
    ) -> Outcome<()> {
        let mut places = Vec::new();
        for (number, replica) in self.replicas.iter().enumerate() {
            let plaquettes =
                replica.columns.get(plaquette::MEAN.name()).into_iter().flat_map(|it| &it.values);
            places.extend(plaquettes.zip(0..).map(|(&value, row)| (value, [number, row])));
        }
        let places = Plaquettes::new(places);
        for &((list, row, _), plaquette) in repeated {
            let (record, mut is_news) = (data[list].record(row), false);
            for [number, position] in places.with(plaquette) {
                is_news |= self.replicas[number].fill(position, &record)?;
            }
            if is_news {
                self.book_addition(&lists[list], row);
            }
        }
        Ok(())
    }
}

/// Ascending, each with where it is from.
struct Plaquettes<T>(Vec<(f64, T)>);

impl<T: Copy> Plaquettes<T> {
    fn new(mut all: Vec<(f64, T)>) -> Self {
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(all)
    }

    fn with(&self, plaquette: f64) -> impl Iterator<Item = T> {
        let from = self.0.partition_point(|it| it.0 < plaquette - SAME_PLAQUETTE);
        self.0[from..].iter().take_while(move |it| is_same(it.0, plaquette)).map(|it| it.1)
    }
}
