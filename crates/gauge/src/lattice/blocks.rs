//! A rank's quark sites in small boxes, which make a coarse lattice.
//!
//! No block spans two ranks, and their extents may differ, so any lattice and grid will do.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::Pod;

use super::grid::points;
use super::{EVEN, Geometry, Lattice, ODD, Point};
use crate::parallel::{Channel, Group};

pub struct Blocks {
    /// For each parity and block, the places of its sites in a quark field.
    pub places: [Vec<Vec<u32>>; 2],
    /// For each parity and place: its block, and a bit for each of its eight hops that leaves that.
    pub homes: [Vec<(u32, u8)>; 2],
    /// The blocks ahead, then those behind. Ghosts follow the rank's own.
    pub neighbours: Vec<[Option<usize>; 8]>,
    /// The time slices of each layer of blocks, in the whole lattice.
    pub layers: Vec<Range<usize>>,
    /// For each block, the index of its layer.
    pub times: Vec<usize>,
    /// No two odd blocks are neighbours. Where the count of blocks allows it, every other one is odd.
    pub is_odd: Vec<bool>,
    faces: Vec<Face>,
}

/// The blocks that all ranks pass on in one direction.
struct Face {
    to: Option<usize>,
    from: Option<usize>,
    blocks: Vec<usize>,
}

/// Pieces of about so many sites.
fn pieces(range: Range<usize>, extent: usize) -> Vec<Range<usize>> {
    let count = ((range.len() + extent / 2) / extent).max(1);
    let cut = |k: usize| range.start + k * range.len() / count;
    (0..count).map(|k| cut(k)..cut(k + 1)).collect()
}

impl Blocks {
    pub fn new(lattice: &Lattice, extent: usize) -> Self {
        let geometry = lattice.geometry();
        let Geometry { shape, grid, rank, .. } = *geometry;
        let cuts_of = |rank: usize, mu: usize| {
            let (own, bulk) = (grid.region(shape, rank)[mu].clone(), shape.bulk());
            pieces(
                if mu == 0 { own.start.max(bulk.start)..own.end.min(bulk.end) } else { own },
                extent,
            )
        };
        let cuts: [_; 4] = from_fn(|mu| cuts_of(rank, mu));
        let number = |b: Point| (0..4).fold(0, |number, mu| number * cuts[mu].len() + b[mu]);
        let all: Vec<Point> = points(&from_fn(|mu| 0..cuts[mu].len())).collect();

        let mut places = [EVEN, ODD].map(|_| vec![Vec::new(); all.len()]);
        let homes = [EVEN, ODD].map(|parity| {
            let home = |(place, &site)| {
                let x = geometry.point(site);
                let b: Point = from_fn(|mu| cuts[mu].partition_point(|it| it.end <= x[mu]));
                places[parity][number(b)].push(place);
                let leaves = |mu: usize| {
                    let Range { start, end } = cuts[mu][b[mu]];
                    u8::from(x[mu] + 1 == end) << mu | u8::from(x[mu] == start) << (4 + mu)
                };
                (number(b) as u32, (0..4).map(leaves).sum())
            };
            (0..).zip(&lattice.board().sites[parity]).map(home).collect()
        });

        let (mut neighbours, mut faces, mut stored) =
            (vec![[None; 8]; all.len()], Vec::new(), all.len());
        for (way, mu) in (0..8).map(|way| (way, way % 4)) {
            let (step, count) = (if way < 4 { 1 } else { -1 }, cuts[mu].len() as isize);
            let peer =
                |step| grid.neighbour(shape, rank, from_fn(|nu| if nu == mu { step } else { 0 }));
            let is_last = |b: &Point, step: isize| !(0..count).contains(&(b[mu] as isize + step));
            for b in &all {
                let mut next = *b;
                next[mu] = (b[mu] as isize + step).rem_euclid(count) as usize;
                neighbours[number(*b)][way] = match (is_last(b, step), peer(step)) {
                    (true, None) => None,
                    (true, Some(_)) if grid.is_split(mu) => {
                        stored += 1;
                        Some(stored - 1)
                    }
                    _ => Some(number(next)),
                };
            }
            let blocks = all.iter().filter(|b| is_last(b, -step)).map(|&b| number(b)).collect();
            faces.extend(grid.is_split(mu).then(|| Face {
                to: peer(-step),
                from: peer(step),
                blocks,
            }));
        }
        let firsts = (0..grid.ranks()).step_by(grid.ranks() / grid.0[0]);
        let layers: Vec<_> = firsts.flat_map(|rank| cuts_of(rank, 0)).collect();
        let times = all
            .iter()
            .map(|b| layers.partition_point(|it| it.start < cuts[0][b[0]].start))
            .collect();
        let mut blocks =
            Self { places, homes, neighbours, layers, times, is_odd: Vec::new(), faces };
        let mut parities: Vec<u8> =
            all.iter().map(|b| (b.iter().sum::<usize>() % 2) as u8).collect();
        parities.extend(blocks.ghosts(lattice.group(), &parities));
        let stands_alone = |(block, others): (usize, &[Option<usize>; 8])| {
            parities[block] == 1 && others.iter().flatten().all(|&other| parities[other] == 0)
        };
        blocks.is_odd = blocks.neighbours.iter().enumerate().map(stands_alone).collect();
        blocks
    }

    pub fn count(&self) -> usize {
        self.times.len()
    }

    /// The neighbouring ranks' values, given one for each of this rank's blocks.
    pub fn ghosts<T: Pod>(&self, group: &Group, values: &[T]) -> Vec<T> {
        let channel = |(tag, Face { to, from, blocks }): (u8, &Face)| Channel {
            to: to.unwrap_or(0),
            from: from.unwrap_or(0),
            tag,
            outgoing: to.iter().flat_map(|_| blocks).map(|&block| values[block]).collect(),
            incoming: vec![T::zeroed(); from.map_or(0, |_| blocks.len())],
        };
        let mut channels: Vec<_> = (0..).zip(&self.faces).map(channel).collect();
        group.exchange(&mut channels, || ());
        channels.into_iter().flat_map(|it| it.incoming).collect()
    }
}
