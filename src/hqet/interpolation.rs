//! One bracket as a function of y in the continuum, from a joint fit to all masses and resolutions.
//!
//! With s = Λ L of the box, ε = s a/L and m = a m_q, the form is
//!
//! ```text
//! B / unit = Σ_k c_k (s y)^k + d ε² + (ε m, m², ε² s y) + (ε³, ε² m, ε m²).
//! ```
//!
//! c_0 and d are free. Every other coefficient has a prior of its natural size, so the error
//! covers all these forms at once, and does not count the noise again as a choice among them would.

use super::Outcome;
use super::continuum::{CONVERGENCE, resolved};
use super::expansion::Expansion;
use crate::stats::{Estimate, Weights, fit};

/// A massless quark has y near 0.9, and no series in y reaches it.
pub const LARGEST_Y: f64 = 0.7;
const DEGREE: i32 = 8;
/// The width of c_1's prior, where all later ones have 1.
const FIRST_ORDER: f64 = 3.0;

/// The powers of s y, ε and m in a term.
type Powers = [i32; 3];

const SPACING: Powers = [0, 2, 0];
const NEXT_SPACING: Powers = [0, 3, 0];
/// With the width of each. A pure m² could only come from the heavy quark's self-energy, which cancels.
const CUTOFF: [(Powers, f64); 6] = [
    ([0, 1, 1], 1.0),
    ([0, 0, 2], 0.3),
    ([1, 2, 0], 3.0),
    (NEXT_SPACING, 3.0),
    ([0, 2, 1], 2.0),
    ([0, 1, 2], 1.0),
];

/// A bracket at one heavy mass.
#[derive(Clone)]
pub struct Point {
    /// a m_q
    pub mass: f64,
    pub y: Estimate,
    pub value: Estimate,
}

/// Those of one lattice.
#[derive(Clone)]
pub struct Scan {
    /// L/a of the smaller box.
    pub l: usize,
    pub points: Vec<Point>,
}

/// The form of one bracket. Fits with the same form share its unknown coefficients.
pub struct Form {
    scale: f64,
    unit: f64,
    /// Each term with its prior, if it has one.
    terms: Vec<(Powers, Option<Estimate>)>,
}

/// A point of a fit, with its L/a.
type Datum<'a> = (usize, &'a Point);

impl Form {
    /// For a bracket less its static value, which vanishes at y = 0.
    pub fn vanishing(scale: f64, unit: f64) -> Self {
        let order = |k| {
            ([k, 0, 0], Estimate::prior("interpolation", if k == 1 { FIRST_ORDER } else { 1.0 }))
        };
        let cutoff =
            CUTOFF.map(|(powers, width)| (powers, Estimate::prior("continuum fit", width)));
        let bounded =
            (1..=DEGREE).map(order).chain(cutoff).map(|(powers, prior)| (powers, Some(prior)));
        Self { scale, unit, terms: bounded.chain([(SPACING, None)]).collect() }
    }

    /// For a bracket whose static value is not used.
    pub fn open(scale: f64, unit: f64) -> Self {
        let mut form = Self::vanishing(scale, unit);
        form.terms.push(([0; 3], None));
        form
    }

    /// The continuum function, from the points with a m_q up to `cut`.
    pub fn fit(&self, scans: &[Scan], cut: f64) -> Outcome<Expansion> {
        let mut data: Vec<Datum> =
            scans.iter().flat_map(|scan| scan.points.iter().map(|it| (scan.l, it))).collect();
        data.retain(|(_, it)| it.mass <= cut && (0.0..LARGEST_Y).contains(&it.y.value()));
        data.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.mass.total_cmp(&a.1.mass)));
        let mut resolutions: Vec<_> = data.iter().map(|datum| datum.0).collect();
        resolutions.dedup();
        if resolutions.len() < 2 {
            return Err(format!(
                "too few points: a continuum limit needs two L/a, and has {resolutions:?}"
            ));
        }
        let (first, cutoff) = self.solve(&data, |point| point.value.clone(), 1.0)?;
        // As in a plain continuum limit, ε³ may be a good part of what ε² is on the coarsest lattice.
        let natural = 3.0 * self.term(NEXT_SPACING, data[0]);
        let widening = 1f64.hypot(CONVERGENCE * resolved(&cutoff) / natural);
        // To first order, a fluctuation of y is an opposite one of its bracket.
        let at_mean_y = |it: &Point| &it.value - first.slope(it.y.value()) * (&it.y - it.y.value());
        Ok(self.solve(&data, at_mean_y, widening)?.0)
    }

    fn term(&self, [of_y, of_spacing, of_mass]: Powers, (l, point): Datum) -> f64 {
        self.unit
            * (self.scale * point.y.value()).powi(of_y)
            * (self.scale / l as f64).powi(of_spacing)
            * point.mass.powi(of_mass)
    }

    /// The continuum function, and the cutoff effect of the first datum.
    fn solve(
        &self,
        data: &[Datum],
        value: impl Fn(&Point) -> Estimate,
        widening: f64,
    ) -> Outcome<(Expansion, Estimate)> {
        let row = |datum| Vec::from_iter(self.terms.iter().map(|it| self.term(it.0, datum)));
        let (mut design, mut values) = (Vec::new(), Vec::new());
        for (i, &datum) in data.iter().enumerate() {
            // The masses of a lattice share nearly all their noise, and their differences do not.
            let heavier = data[..i].last().filter(|it| it.0 == datum.0);
            let before = heavier.map_or(vec![0.0; self.terms.len()], |&it| row(it));
            design.push(row(datum).iter().zip(before).map(|(own, before)| own - before).collect());
            values.push(value(datum.1) - heavier.map_or(Estimate::exact(0.0), |it| value(it.1)));
        }
        if values.iter().any(|it| it.budget().shares.iter().any(|share| share.error.is_none())) {
            return Err(
                "too few measurements: a point has no error to weigh against the priors".into()
            );
        }
        for (k, (powers, prior)) in self.terms.iter().enumerate() {
            let Some(prior) = prior else { continue };
            design.push((0..self.terms.len()).map(|j| f64::from(j == k)).collect());
            values.push(if *powers == NEXT_SPACING { widening * prior } else { prior.clone() });
        }
        let found = fit(&design, &values, Weights::Correlated)?;
        let (mut terms, mut cutoff) = (Vec::new(), Estimate::exact(0.0));
        for (&(powers, _), coefficient) in self.terms.iter().zip(found.parameters) {
            match powers {
                [k, 0, 0] => terms.push((k, self.unit * self.scale.powi(k) * coefficient)),
                _ => cutoff = cutoff + self.term(powers, data[0]) * coefficient,
            }
        }
        let ys = || data.iter().map(|datum| datum.1.y.value());
        let range = [ys().fold(f64::INFINITY, f64::min), ys().fold(0.0, f64::max)];
        Ok((Expansion::complete(terms, range, found.quality), cutoff))
    }
}
