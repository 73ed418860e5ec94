//! Bringing all time slices of a momentum together on one rank, and back.
//!
//! A column holds one (p2, p3) with every x0 and p1. Each rank has a term of every column, from
//! its own sites, and is in charge of an equal share of the columns.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::waves::Value;
use crate::lattice::buffer;
use crate::parallel::{Channel, Group, share_chunks};

/// No halo uses this tag.
const TAG: u8 = 200;

pub struct Columns<E> {
    group: Group,
    count: usize,
    /// Where each rank's term stands in a whole column.
    parts: Vec<Range<usize>>,
    length: usize,
    /// With every other rank, both ways.
    channels: Vec<Channel<E>>,
    whole: Vec<E>,
}

impl<E: Value> Columns<E> {
    /// There are `count` columns of this `length`, and this rank has a term of one `part` of each.
    pub fn new(group: &Group, count: usize, length: usize, part: Range<usize>) -> Self {
        let mut ends = vec![[0.0; 2]; group.size()];
        ends[group.rank()] = [part.start as f64, part.end as f64];
        group.sum(ends.as_flattened_mut());
        let parts: Vec<_> = ends.iter().map(|&[start, end]| start as usize..end as usize).collect();
        let (rank, size) = (group.rank(), group.size());
        let mine = share(count, rank, size).len();
        let channel = |other: usize| Channel {
            to: other,
            from: other,
            tag: TAG,
            outgoing: buffer(share(count, other, size).len() * part.len()),
            incoming: buffer(mine * parts[other].len()),
        };
        let channels = (1..size).map(|step| channel((rank + step) % size)).collect();
        let whole = buffer(if size > 1 { mine * length } else { 0 });
        Self { group: group.clone(), count, parts, length, channels, whole }
    }

    /// Sums the `terms` over the ranks, lets `change` act on each whole column, which it is given
    /// with its number, and replaces the terms by their part of the result.
    pub fn change(&mut self, terms: &mut [E], change: &(dyn Fn(usize, &mut [E]) + Sync)) {
        let Self { group, count, parts, length, channels, whole } = self;
        let (rank, size) = (group.rank(), group.size());
        if size == 1 {
            return share_chunks(terms, *length, change);
        }
        let terms_for = |other| {
            let columns = share(*count, other, size);
            columns.start * parts[rank].len()..columns.end * parts[rank].len()
        };
        for channel in channels.iter_mut() {
            channel.outgoing.copy_from_slice(&terms[terms_for(channel.to)]);
        }
        group.exchange(channels, || whole.fill(E::zeroed()));
        let received = channels.iter().map(|channel| (channel.from, &channel.incoming[..]));
        for (from, terms) in received.chain([(rank, &terms[terms_for(rank)])]) {
            for (column, term) in whole.chunks_mut(*length).zip(terms.chunks(parts[from].len())) {
                let sums = cast_slice_mut::<E, f32>(&mut column[parts[from].clone()]);
                sums.iter_mut()
                    .zip(cast_slice::<E, f32>(term))
                    .for_each(|(sum, term)| *sum += term);
            }
        }

        let first = share(*count, rank, size).start;
        share_chunks(whole, *length, &|index, column| change(first + index, column));

        let copy_part = |to: usize, terms: &mut [E]| {
            for (term, column) in terms.chunks_mut(parts[to].len()).zip(whole.chunks(*length)) {
                term.copy_from_slice(&column[parts[to].clone()]);
            }
        };
        for channel in channels.iter_mut() {
            copy_part(channel.to, &mut channel.incoming);
            std::mem::swap(&mut channel.incoming, &mut channel.outgoing);
        }
        group.exchange(channels, || copy_part(rank, &mut terms[terms_for(rank)]));
        for channel in channels.iter_mut() {
            terms[terms_for(channel.from)].copy_from_slice(&channel.incoming);
            std::mem::swap(&mut channel.incoming, &mut channel.outgoing);
        }
    }
}

/// The columns of one rank.
fn share(count: usize, rank: usize, ranks: usize) -> Range<usize> {
    rank * count / ranks..(rank + 1) * count / ranks
}
