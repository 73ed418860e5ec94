//! One application of the deflation: a coarse correction, and then some minimal-residual steps.

use std::array::from_fn;
use std::cell::RefCell;

use super::basis::{Basis, Field, coarse_zero};
use super::coarse::{Coarse, Couplings, Inverses, Local};
use crate::algebra::{PerSource, Row, SOURCES};
use crate::dirac::{EvenOdd, Mass};
use crate::lattice::{Blocks, EVEN};

use crate::solver::gcr::{gcr, smooth};
use crate::solver::krylov::Operator;

/// The minimal-residual steps after each coarse correction, and what that reduces its own residual by.
const SMOOTHING: usize = 8;
const COARSE_REDUCTION: f64 = 0.15;

pub struct Deflation {
    pub blocks: Blocks,
    /// The vectors on the even sites, and A times them, which takes M's residuals to those of D.
    pub vectors: Basis,
    pub tests: Basis,
    pub couplings: Couplings,
    /// That of the couplings.
    pub mass: Mass,
    /// Those of the last quark.
    pub inverses: RefCell<Inverses>,
}

impl Deflation {
    /// Solves M x = r until each residual has fallen by its `reduction`. Returns x and the iterations.
    pub fn gcr(
        &self,
        operator: &mut EvenOdd<f32>,
        r: &mut Field,
        reduction: PerSource<f64>,
    ) -> (Field, usize) {
        gcr(&operator.group(), |r| self.cycle(operator, r), r, reduction)
    }

    /// Roughly M⁻¹ r, and exactly M times that.
    pub fn cycle(&self, operator: &mut EvenOdd<f32>, r: &Field) -> (Field, Field) {
        let mut z = self.corrected(operator, r);
        let (mut applied, mut rest) = (r.zero_like(), r.clone());
        operator.apply::<()>(&mut applied, &mut z, &|_, _, _, _| ());
        rest.add_scaled([-1.0; SOURCES], &applied);
        smooth(operator, &mut z, &mut rest, SMOOTHING);
        applied.sites_mut().copy_from_slice(r.sites());
        applied.add_scaled([-1.0; SOURCES], &rest);
        (z, applied)
    }

    /// Within a block the vectors are fields in one unit, which is that of its first slice.
    fn corrected(&self, operator: &EvenOdd<f32>, r: &Field) -> Field {
        let (lattice, blocks, hops) = (operator.lattice(), &self.blocks, operator.weights());
        let mut units = vec![[1.0; SOURCES]; hops.len()];
        let across = |layer: &std::ops::Range<usize>| {
            layer.clone().fold([1.0; SOURCES], |unit: PerSource<f64>, time| {
                units[time] = unit;
                from_fn(|j| unit[j] * f64::from(hops[time].0[j][0]))
            })
        };
        let growths: Vec<_> = blocks.layers.iter().map(across).collect();
        let both_ways = |layer: usize| {
            let before = growths[(layer + growths.len() - 1) % growths.len()];
            [growths[layer], before.map(f64::recip)].map(Row::repeated)
        };
        let (weights, shift) = (
            (0..growths.len()).map(both_ways).collect(),
            operator.mass().diagonal() - self.mass.diagonal(),
        );
        let mut inverses = self.inverses.borrow_mut();
        if inverses.shift != shift {
            *inverses = self.couplings.inverses(blocks, shift);
        }
        let mut coarse = Coarse {
            group: lattice.group(),
            local: Local { blocks, couplings: &self.couplings, inverses: &inverses, weights },
        };

        let (geometry, sites) = (lattice.geometry(), &lattice.board().sites[EVEN]);
        let [into, back] = [(-1.0, 1), (1.0, -1)].map(|(sign, power)| {
            Vec::from_iter(
                units.iter().map(|it| Row::repeated(it.map(|unit| sign * unit.powi(power)))),
            )
        });
        let (mut source, mut z) = (coarse_zero(blocks), r.zero_like());
        self.tests.restrict(
            blocks,
            r,
            &|place| Some(into[geometry.point(sites[place])[0]]),
            &mut source,
        );
        let solution = coarse.solve(&source, COARSE_REDUCTION);
        self.vectors.prolong(
            blocks,
            &solution,
            &|place| Some(back[geometry.point(sites[place])[0]]),
            &mut z,
        );
        z
    }
}
