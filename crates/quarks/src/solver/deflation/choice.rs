//! When deflation pays. That follows from the solves so far, so every rank comes to the same answer.

use super::cycle::Deflation;
use crate::dirac::{Dirac, EvenOdd, Mass};
use crate::parallel::has_room;

/// In applications of the operator: what a digit costs with deflation, and what its set-up does.
const DIGIT: f64 = 35.0;
const SET_UP: f64 = 450.0;
/// For each site, at the peak of the set-up.
const BYTES: usize = 7 << 10;
/// Fewer sites along a direction of a rank would leave blocks too small for their vectors.
const LEAST_EXTENT: usize = 3;

/// The deflation of one gauge field.
#[derive(Default)]
pub struct Choice {
    /// What it would have saved so far, and the lowest κ for which it would have saved anything.
    missed: f64,
    kappa: Option<f64>,
    deflation: Option<Deflation>,
    is_dropped: bool,
}

impl Choice {
    /// Notes a solve without it, which took so many `applications` for its `digits`.
    pub fn observe(&mut self, mass: Mass, applications: f64, digits: f64) {
        if applications > DIGIT * digits && mass.tilt == 0.0 {
            self.missed += applications - DIGIT * digits;
            self.kappa = Some(self.kappa.map_or(mass.kappa, |kappa| kappa.min(mass.kappa)));
        }
    }

    /// The deflation, if it should be used for `operator`, which is in one unit on all slices. It is set
    /// up once it would have saved a quarter of that cost: a slow solve is seldom the last.
    pub fn for_quark(&mut self, dirac: &Dirac, operator: &mut EvenOdd<f32>) -> Option<&Deflation> {
        let (shape, grid) = (dirac.lattice().shape(), dirac.lattice().geometry().grid);
        let sites = |mu: usize| if mu == 0 { shape.bulk().len() } else { shape.extent(mu) };
        let has_blocks = (0..4).all(|mu| sites(mu) / grid.0[mu] >= LEAST_EXTENT);
        let is_light = operator.mass().tilt == 0.0
            && self.kappa.is_some_and(|kappa| operator.mass().kappa >= kappa);
        if !has_blocks || !is_light || self.is_dropped || self.missed <= 0.25 * SET_UP {
            return None;
        }
        if self.deflation.is_none() {
            let group = dirac.lattice().group();
            self.is_dropped = !has_room(group, BYTES * shape.volume() / group.size());
            self.deflation = (!self.is_dropped).then(|| Deflation::new(dirac, operator));
        }
        self.deflation.as_ref()
    }

    /// It has stalled on this field, and is not tried again.
    pub fn give_up(&mut self) {
        (self.deflation, self.is_dropped) = (None, true);
    }
}
