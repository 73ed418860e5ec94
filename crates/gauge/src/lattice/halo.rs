//! Which sites a rank sends to its neighbours, and the exchange that refreshes a field's ghosts.

use super::{Field, Geometry, Site};
use crate::parallel::{Channel, Group};
use crate::simd::Plain;

/// The sites that all ranks pass on in one direction.
pub(super) struct Shift {
    pub side: [isize; 4],
    to: Option<usize>,
    from: Option<usize>,
    pub sent: Vec<Site>,
    pub ghosts: Vec<Site>,
}

impl Shift {
    /// The shifts across faces, or across edges too, of the sites that `keep` accepts.
    pub fn all(geometry: &Geometry, with_edges: bool, keep: impl Fn(Site) -> bool) -> Vec<Self> {
        let Geometry { shape, grid, rank, .. } = *geometry;
        let sides = (0..81).map(|code| [27, 9, 3, 1].map(|place| code / place % 3 - 1));
        let wanted = |side: &[isize; 4]| {
            let moving = (0..4).filter(|&mu| side[mu] != 0);
            (1..=1 + usize::from(with_edges)).contains(&moving.clone().count())
                && moving.clone().all(|mu| grid.is_split(mu))
        };
        let shift = |side: [isize; 4]| {
            let back = side.map(|step| -step);
            let (to, from) = (grid.neighbour(shape, rank, side), grid.neighbour(shape, rank, back));
            let layer = |peer: Option<usize>, side, ghosts| {
                let mut sites = peer.map_or(Vec::new(), |_| geometry.layer(side, ghosts));
                sites.retain(|&site| keep(site));
                sites
            };
            Self { side, to, from, sent: layer(to, side, false), ghosts: layer(from, back, true) }
        };
        sides.filter(wanted).map(shift).collect()
    }

    pub fn channel<T>(&self, outgoing: Vec<T>, incoming: Vec<T>) -> Channel<T> {
        // The side tells messages apart when both neighbours are the same rank.
        let tag = self.side.iter().fold(0, |tag, step| 3 * tag + (step + 1) as u8);
        Channel { to: self.to.unwrap_or(0), from: self.from.unwrap_or(0), tag, outgoing, incoming }
    }
}

/// Refreshes the ghosts of `fields[which]`. `meanwhile` may change it away from the surface.
pub(super) fn exchange<T: Plain>(
    group: &Group,
    shifts: &[Shift],
    fields: &mut [Field<T>],
    which: usize,
    meanwhile: impl FnOnce(&mut [Field<T>]),
) {
    let pack = |shift: &Shift| {
        let outgoing = shift.sent.iter().map(|&site| fields[which][site]).collect();
        shift.channel(outgoing, vec![T::zeroed(); shift.ghosts.len()])
    };
    let mut channels: Vec<_> = shifts.iter().map(pack).collect();
    group.exchange(&mut channels, || meanwhile(fields));
    for (shift, channel) in shifts.iter().zip(&channels) {
        fields[which].assign(&shift.ghosts, &channel.incoming);
    }
}
