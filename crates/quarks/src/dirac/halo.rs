//! The ghosts of a quark field, which travel as spin-projected half spinors.

use std::ops::Range;

use super::QuarkField;
use crate::algebra::{Group, SpinAlgebra, Spinors};
use crate::lattice::{Checkerboard, Face, Parity, buffer};
use crate::parallel::{self, Channel, share};
use crate::simd::{Packed, Spins, three, vectorized};

/// The buffers for the fields of both parities. One entry carries two sites.
pub struct Halo<T: Packed<N>, const N: usize>([Vec<Channel<Spinors<T, N>>>; 2]);

impl<T: Packed<N>, const N: usize> Halo<T, N> {
    pub fn new(board: &Checkerboard) -> Self {
        let channel = |face: &Face| {
            face.channel(buffer(face.sent.len().div_ceil(2)), buffer(face.ghosts.len().div_ceil(2)))
        };
        Self(board.faces.each_ref().map(|faces| faces.iter().map(channel).collect()))
    }

    /// Calls `work` with `field`, which has the given `parity`, and the sites of the other parity
    /// that it can serve: the interior while the ghosts travel, and then the surface.
    pub fn overlap(
        &mut self,
        (group, board): (&parallel::Group, &Checkerboard),
        parity: Parity,
        field: &mut QuarkField<T, N>,
        mut work: impl FnMut(&[Spinors<T, N>], Range<usize>),
    ) {
        let (faces, channels) = (&board.faces[parity], &mut self.0[parity]);
        let (interior, all) = (board.interior[1 - parity], board.sites[1 - parity].len());
        let stored = &mut field.stored[..];
        for (face, channel) in faces.iter().zip(channels.iter_mut()) {
            let pairs = channel.outgoing.len();
            let work = |pairs: Range<usize>, [message]: [&mut [Spinors<T, N>]; 1]| {
                vectorized!(I => pack::<T::Spins<I>, N>(face, pairs.start, stored, message));
            };
            share([&mut channel.outgoing], pairs, &work, |(), ()| ());
        }
        group.exchange(channels, || work(stored, 0..interior));
        for (face, Channel { incoming, .. }) in faces.iter().zip(channels.iter()) {
            let (ghosts, forward) = (&mut stored[face.ghosts.clone()], face.forward);
            let work = |sites: Range<usize>, [ghosts]: [&mut [Spinors<T, N>]; 1]| {
                vectorized!(I => unpack::<T::Spins<I>, N>(forward, sites.start, incoming, ghosts));
            };
            share([ghosts], face.ghosts.len(), &work, |(), ()| ());
        }
        if interior < all {
            work(stored, interior..all);
        }
    }
}

#[inline(always)]
fn pack<S: Spins<Real: Packed<N>>, const N: usize>(
    face: &Face,
    first: usize,
    field: &[Spinors<S::Real, N>],
    message: &mut [Spinors<S::Real, N>],
) {
    for (entry, places) in message.iter_mut().zip(face.sent[2 * first..].chunks(2)) {
        let (a, b) = (&field[places[0] as usize], &field[places[places.len() - 1] as usize]);
        for group in Group::<S, N>::all() {
            let (a, b) = (a.load(group), b.load(group));
            entry.store(group, three!(i => {
                let (a, b) = (S::projected(face.mu, a[i], a[i]), S::projected(face.mu, b[i], b[i]));
                if face.forward { a.chirality_flipped().with_lower(b) } else { a.with_lower(b.chirality_flipped()) }
            }));
        }
    }
}

/// A half spinor padded with zeros is its own projection, so the hopping term needs no other case.
#[inline(always)]
fn unpack<S: Spins<Real: Packed<N>>, const N: usize>(
    forward: bool,
    first: usize,
    message: &[Spinors<S::Real, N>],
    ghosts: &mut [Spinors<S::Real, N>],
) {
    for (ghost, index) in ghosts.iter_mut().zip(first..) {
        for group in Group::<S, N>::all() {
            let both = message[index / 2].load(group);
            ghost.store(group, three!(i => {
                let half = if forward == (index % 2 == 0) { both[i].chirality_flipped() } else { both[i] };
                if forward { S::zeroed().with_lower(half) } else { half.with_lower(S::zeroed()) }
            }));
        }
    }
}
