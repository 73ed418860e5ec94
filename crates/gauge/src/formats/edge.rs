//! The boundary in time that a file states, or that its links show.

use std::fmt;

use super::Extents;
use super::encoding::distance;
use crate::algebra::{Links, Su3};
use crate::gauge::Background;
use crate::lattice::{Boundary, Shape};

/// Single precision keeps a boundary link this close to its value.
pub const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Periodic,
    /// With None, the boundary values are not known to be among ours.
    Sf(Option<Background>),
    /// The temporal links that leave x0 = T−1 vanish.
    Open,
}

impl Edge {
    pub fn of(shape: Shape, background: Background) -> Self {
        match shape.boundary {
            Boundary::Periodic => Self::Periodic,
            Boundary::Open => Self::Open,
            Boundary::Sf => Self::Sf(Some(background)),
        }
    }

    /// Constant Abelian links at x0 = 0 mean the Schrödinger functional, if the next slice is
    /// rough. A classical field may have them with any boundary.
    pub(super) fn shown_by(extents: Extents, first: &[Links], second: &[Links]) -> Option<Self> {
        let is = |links: &Links, values: [Su3<f64>; 3]| {
            links[1..].iter().zip(values).all(|(link, value)| distance(link, &value) <= ROUNDING)
        };
        let abelian = |links: &Links| [1, 2, 3].map(|k| diagonal_part(&links[k]));
        let values = abelian(first.first()?);
        if !first.iter().all(|links| is(links, values)) {
            return Some(Self::Periodic);
        }
        let fits = |known: &Background| is(&first[0], [known.link(false, extents.0[1]); 3]);
        let is_rough = !second.iter().all(|links| is(links, abelian(links)));
        is_rough.then(|| Self::Sf([Background::Zero, Background::A].into_iter().find(fits)))
    }

    /// The link that fills space at x0 = T.
    pub(super) fn far_link(self, extents: Extents) -> Option<Su3<f64>> {
        let Self::Sf(Some(background)) = self else { return None };
        Some(background.link(true, extents.0[1]))
    }
}

pub fn diagonal_part(link: &Su3<f64>) -> Su3<f64> {
    Su3::diagonal([0, 1, 2].map(|i| link.0[i][i]))
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Periodic => "periodic",
            Self::Sf(Some(Background::Zero)) => "Schrödinger functional, background \"zero\"",
            Self::Sf(Some(Background::A)) => "Schrödinger functional, background \"A\"",
            Self::Sf(None) => "Schrödinger functional, unknown background",
            Self::Open => "open",
        })
    }
}
