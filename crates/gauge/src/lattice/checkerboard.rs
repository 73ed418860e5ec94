//! The order in which quark fields store the even and the odd sites.
//!
//! A field of one parity holds the interior, then the surface, then the ghosts, and last one zero
//! that stands for the boundaries.

use super::halo::Shift;
use super::{Geometry, Parity, Site};
use crate::parallel::Channel;

pub const EVEN: Parity = 0;
pub const ODD: Parity = 1;

/// A sweep runs through time within columns of about this many sites on each slice, so that the
/// three slices which the hopping term reads stay in the cache. Narrower columns, which
/// would fit in a core's own cache, are slower: their rims break up the streams from memory.
const COLUMN_SITES: usize = 4100;

pub struct Checkerboard {
    /// The owned sites of each parity, in storage order.
    pub sites: [Vec<Site>; 2],
    /// How many of them need no ghost.
    pub interior: [usize; 2],
    /// For each of them, the places of its neighbours: those ahead, then those behind.
    pub neighbours: [Vec<[u32; 8]>; 2],
    pub faces: [Vec<Face>; 2],
    /// The length of a field of each parity.
    pub lengths: [usize; 2],
    places: Vec<u32>,
}

/// The sites of one parity that all ranks pass on along ±μ.
pub struct Face {
    pub mu: usize,
    /// Whether the receiver lies ahead of the sender.
    pub forward: bool,
    pub sent: Vec<u32>,
    pub ghosts: std::ops::Range<usize>,
    shift: Shift,
}

impl Face {
    pub fn channel<T>(&self, outgoing: Vec<T>, incoming: Vec<T>) -> Channel<T> {
        self.shift.channel(outgoing, incoming)
    }
}

impl Checkerboard {
    pub fn new(geometry: &Geometry) -> Self {
        let mut places = vec![u32::MAX; geometry.stored_sites()];
        let sites = [EVEN, ODD].map(|parity| storage_order(geometry, parity));
        let mut lengths = [0; 2];
        let faces = [EVEN, ODD].map(|parity| {
            let mut length = 0;
            let mut store = |sites: &[Site], places: &mut [u32]| {
                sites.iter().zip(length..).for_each(|(&site, i)| places[site as usize] = i as u32);
                length += sites.len();
                length - sites.len()..length
            };
            store(&sites[parity], &mut places);
            let holds_quark = |site| {
                geometry.parity(site) == parity
                    && geometry.shape.bulk().contains(&geometry.point(site)[0])
            };
            let face = |shift: Shift| Face {
                mu: shift.side.iter().take_while(|&&step| step == 0).count(),
                forward: shift.side.contains(&1),
                sent: shift.sent.iter().map(|&site| places[site as usize]).collect(),
                ghosts: store(&shift.ghosts, &mut places),
                shift,
            };
            let faces = Shift::all(geometry, false, holds_quark).into_iter().map(face).collect();
            lengths[parity] = length + 1;
            faces
        });
        let neighbours = [EVEN, ODD].map(|parity| {
            let zero = lengths[1 - parity] as u32 - 1;
            let around = |&site: &Site| geometry.neighbours[site as usize];
            let place = |site: Site| places[site as usize].min(zero);
            sites[parity].iter().map(|site| around(site).map(place)).collect()
        });
        let interior = sites
            .each_ref()
            .map(|sites| sites.partition_point(|&site| !geometry.is_on_surface(site)));
        Self { sites, interior, neighbours, faces, lengths, places }
    }

    /// Where an owned site stands in the field of its parity.
    #[inline(always)]
    pub fn place(&self, site: Site) -> usize {
        self.places[site as usize] as usize
    }
}

fn storage_order(geometry: &Geometry, parity: Parity) -> Vec<Site> {
    let [_, x1, x2, x3] = &geometry.owned;
    let (mut cuts1, mut cuts2) = (1, 1);
    while x1.len().div_ceil(cuts1) * x2.len().div_ceil(cuts2) * x3.len()
        > COLUMN_SITES.max(x3.len())
    {
        if x1.len() / cuts1 >= x2.len() / cuts2 { cuts1 += 1 } else { cuts2 += 1 }
    }
    let mut sites = geometry.sites(geometry.shape.bulk());
    sites.retain(|&site| geometry.parity(site) == parity);
    sites.sort_by_cached_key(|&site| {
        let x = geometry.point(site);
        let column = [(x[1] - x1.start) * cuts1 / x1.len(), (x[2] - x2.start) * cuts2 / x2.len()];
        (geometry.is_on_surface(site), column)
    });
    sites
}
