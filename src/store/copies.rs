//! Which stored replicas are no more than copies of others.

use std::collections::BTreeMap;

use super::piece::Piece;
use super::segment::Segment;
use super::union::is_same;
use crate::ensemble::Tag;
use crate::input::normal_form;
use crate::measurements::{Likeness, Part};
use crate::records::WEIGHT;
use crate::study::Study;

/// One replica as one piece holds it.
struct Held<'a> {
    piece: usize,
    study: &'a Study,
    segment: &'a Segment,
}

impl Held<'_> {
    /// Whether it has every measurement and every weight of `other`.
    fn covers(&self, other: &Self) -> bool {
        let (new, old) = (self.segment, other.segment);
        let mut plaquettes = new.plaquettes().iter().zip(old.plaquettes());
        if new.data.len() < old.data.len() || !plaquettes.all(|(&a, &b)| is_same(a, b)) {
            return false;
        }
        let parts = self.study.measurements.parts();
        let is_kept = |part: &Part| {
            let same = part.among(&parts, Likeness::Exact);
            let mut rows = (0..old.data.len()).filter(|&row| part.is_in(&old.data, row));
            rows.all(|row| same.is_some_and(|it| it.is_in(&new.data, row)))
        };
        other.study.measurements.parts().iter().all(is_kept) && self.has_weights_of(other)
    }

    fn has_weights_of(&self, other: &Self) -> bool {
        let in_list = (0..other.segment.data.len()).all(|row| {
            let weight = |held: &Self| held.tags().get(row).and_then(|tag| tag.weight);
            weight(other).is_none_or(|it| Some(it) == weight(self))
        });
        let [new, old] = [self, other].map(|it| it.segment.data.columns.get(WEIGHT));
        let bits = |values: &[f64]| Vec::from_iter(values.iter().map(|it| it.to_bits()));
        in_list
            && old.is_none_or(|old| {
                new.is_some_and(|new| bits(&new.values).starts_with(&bits(&old.values)))
            })
    }

    fn tags(&self) -> &[Tag] {
        self.study.ensemble.listing.as_ref().map_or(&[], |listing| &listing.tags)
    }
}

/// By the ensemble, the seed and the replica, as only these can be copies of each other.
fn grouped<'a>(
    pieces: impl IntoIterator<Item = &'a Piece>,
) -> BTreeMap<(String, u64, usize), Vec<Held<'a>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (number, piece) in pieces.into_iter().enumerate() {
        for study in &piece.manifest.plan.ensembles {
            for segment in piece.replicas_of(study.name()) {
                let key = (normal_form(study.name()), segment.data.seed, segment.data.index);
                groups.entry(key).or_default().push(Held { piece: number, study, segment });
            }
        }
    }
    groups
}

/// Whether every measurement and every weight of `old` is in one of the pieces.
pub(super) fn hold(pieces: &[Piece], old: &[Piece]) -> bool {
    let groups = grouped(pieces);
    grouped(old).iter().all(|(key, old)| {
        old.iter().all(|old| groups.get(key).into_iter().flatten().any(|new| new.covers(old)))
    })
}

/// Drops each replica that another covers, and then each piece without any. Of equal ones the first stays.
pub(super) fn drop_copies(pieces: &mut Vec<Piece>) {
    let mut copies = Vec::new();
    for group in grouped(&*pieces).into_values() {
        let mut kept = Vec::<&Held>::new();
        for held in &group {
            let dropped = match kept.iter().any(|it| it.covers(held)) {
                true => vec![held],
                false => {
                    let covered = Vec::from_iter(kept.extract_if(.., |it| held.covers(it)));
                    kept.push(held);
                    covered
                }
            };
            copies.extend(
                dropped.iter().map(|it| (it.piece, it.study.name().clone(), it.segment.data.index)),
            );
        }
    }
    for (piece, name, index) in copies {
        pieces[piece].replicas.entry(name).or_default().retain(|it| it.data.index != index);
    }
    pieces.retain(|piece| piece.replicas.values().any(|replicas| !replicas.is_empty()));
}
