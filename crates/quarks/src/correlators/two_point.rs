//! Heavy-light two-point functions on a periodic or an open lattice, from time-diluted noise.
//!
//! A source is Z4 noise ξ on one time slice, times the three colours and a spin in the range of P+.
//! Only those components couple to a static quark that runs forward. With the smearings J_i, the
//! static line S and φ = D⁻¹ A ξ,
//!
//! ```text
//! C_ij(t) = (1/L³) Σ_x Re tr (J_i φ)†(x, t) S(x; 0 → t) (J_j A⁻¹ ξ)(x) P+,
//! ```
//!
//! so one solve serves every source position, smearing and static action. A is the narrowest
//! smearing. It keeps the rough part of ξ, which only adds noise, out of the light quark.
//!
//! The kinetic and spin insertions stand on every slice from source to sink, both included.

mod heavy;
mod sources;

use std::ops::Range;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use self::heavy::LightQuark;
use self::sources::{Correlators, SourcePair};
use super::contraction::norms;
use super::covariant::Covariant;
use super::gaussian::{Gaussian, Matrices};
use super::static_action::{StaticLinks, magnetic_field, spin_matrices};
use super::{Periodic, StaticAction, Term, Wall};
use crate::algebra::{SpinMatrix, Su3};
use crate::dirac::{Propagator, Source};
use crate::error::Result;
use crate::gauge::{GaugeField, LinkField};
use crate::lattice::{Shape, Sites, Streams, stencil};
use crate::simd::{Lanes, three};

/// Solves for the light quark, or for the heavy one with this index.
type Solve<'a> = &'a mut dyn FnMut(Option<usize>, &Source) -> Result<Propagator>;

/// The sources and smearings of the two-point functions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TwoPoint {
    /// Numbers of Gaussian steps, in ascending order. Operator 0 is the local current, and
    /// operator i has `smearings[i - 1]` steps.
    pub smearings: Vec<usize>,
    /// How many time slices of each configuration carry a source, an even number up to [`Self::most_sources`].
    pub sources: usize,
    /// On an open lattice: so many slices at each end hold no source and no sink.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub margin: Option<usize>,
}

impl TwoPoint {
    /// The distance between the two sources of a solve. The correlators end just before it.
    pub fn reach(&self, shape: Shape) -> usize {
        self.margin.map_or(shape.t / 2, |margin| shape.t.saturating_sub(2 * margin) / 3)
    }

    /// Where the first of the two can lie.
    fn starts(&self, shape: Shape) -> Range<usize> {
        self.margin
            .map_or(0..shape.t, |margin| margin..shape.t + 1 - margin - 2 * self.reach(shape))
    }

    pub fn most_sources(&self, shape: Shape) -> usize {
        if self.margin.is_some() { 2 * self.starts(shape).len() } else { shape.t }
    }

    /// The local current is a source only if there is no other.
    pub fn source_operators(&self) -> std::ops::RangeInclusive<usize> {
        self.smearings.len().min(1)..=self.smearings.len()
    }

    pub fn steps(&self, operator: usize) -> usize {
        operator.checked_sub(1).map_or(0, |index| self.smearings[index])
    }
}

/// What all sources of one gauge field share.
pub struct TwoPointFunctions<'a> {
    field: &'a GaugeField,
    thin: Covariant<'a>,
    settings: &'a TwoPoint,
    statics: StaticLinks<'a>,
    /// The indices of the relativistic heavy quarks.
    heavy: &'a [usize],
    magnetic: Matrices<3>,
    gaussian: Gaussian<'a>,
}

/// What a static quark can meet on the slices after the sources, besides the operators.
struct Insertions {
    /// That of the current's O(a) counterterm.
    derivative: LinkField,
    /// The part of σ·B that flips the source's spin. Two of the three axes contribute to it.
    flipping: LinkField,
}

impl<'a> TwoPointFunctions<'a> {
    pub fn new(
        field: &'a GaugeField,
        theta: f64,
        actions: &[StaticAction],
        heavy: &'a [usize],
        settings: &'a TwoPoint,
    ) -> Self {
        let (statics, magnetic) = (StaticLinks::new(field, actions), magnetic_field(field));
        let thin = Covariant::new(field.links(), field.lattice().shape(), theta);
        Self {
            field,
            thin,
            settings,
            statics,
            heavy,
            magnetic,
            gaussian: Gaussian::new(field, theta),
        }
    }

    /// The mean over evenly spaced source slices, the first of which is drawn at random.
    pub fn mean(&self, noise: &Streams, solve: Solve) -> Result<Correlators> {
        let (lattice, count) = (self.field.lattice(), self.settings.sources);
        let (shape, mut random) = (lattice.shape(), noise.child(0).stream(0));
        let (starts, most) = (self.settings.starts(shape), self.settings.most_sources(shape));
        let [offset, axis] =
            [starts.len(), 3].map(|range| (random.uniform() * range as f64) as usize);
        let mut mean = Correlators::new();
        for i in 0..count / 2 {
            let start = starts.start + (offset + i * most / count) % starts.len();
            let pair = SourcePair::new(lattice, start, self.settings.reach(shape), (axis + i) % 3);
            let (light, heavy) = self.profiles(&pair, noise);
            for (name, values) in self.correlators(&pair, light, &heavy, solve)? {
                let sums = mean.entry(name).or_insert_with(|| vec![0.0; values.len()]);
                let share = 2.0 / count as f64;
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += share * value);
            }
        }
        Ok(mean)
    }

    /// A ξ, and J_j A⁻¹ ξ for each source operator.
    fn profiles(&self, pair: &SourcePair, noise: &Streams) -> (Matrices<1>, Vec<Matrices<1>>) {
        let all = self.settings.source_operators().map(|j| self.settings.steps(j));
        let shared = all.clone().next().unwrap_or(0);
        let steps: Vec<_> = [shared].into_iter().chain(all.map(|steps| steps - shared)).collect();
        let mut fields = self.gaussian.smeared(&pair.sites(), &pair.noise(noise), &steps);
        (fields.remove(0), fields)
    }

    fn correlators(
        &self,
        pair: &SourcePair,
        light: Matrices<1>,
        profiles: &[Matrices<1>],
        solve: Solve,
    ) -> Result<Correlators> {
        let (lattice, all) = (pair.lattice, pair.lattice.shape().bulk());
        let phi = solve(None, &pair.source(&light))?;
        drop(light);
        let norms = lattice.slice_sums(all.clone(), stencil!(|x| norms(&phi.at(x))));
        let mut record = Correlators::from([(Periodic::Pseudoscalar, pair.pion(&norms))]);
        let insertions = self.statics.iter().next().map(|_| self.insertions(pair, &phi));
        let lower = self.heavy.first().map(|_| pair.lower_components(&phi));
        if insertions.is_none() && lower.is_none() {
            return Ok(record);
        }
        let local = pair.upper_components(&phi);
        drop(phi);
        let mut operators =
            self.gaussian.smeared(lattice.sites(all), &local, &self.settings.smearings);
        operators.insert(0, local);
        if let Some(insertions) = insertions {
            record.extend(self.with_static_quarks(pair, profiles, &operators, &insertions));
        }
        if let Some(lower) = &lower {
            let light = LightQuark { pair, operators: &operators, lower };
            for &heavy in self.heavy {
                for (source, profile) in self.settings.source_operators().zip(profiles) {
                    let propagator = solve(Some(heavy), &pair.source(profile))?;
                    record.extend(light.with_heavy_quark(&propagator, heavy, source));
                }
            }
        }
        Ok(record)
    }

    /// Each of the `operators` is the light quark with its source's spin and with the opposite one.
    fn with_static_quarks(
        &self,
        pair: &SourcePair,
        profiles: &[Matrices<1>],
        operators: &[Matrices<2>],
        Insertions { derivative, flipping }: &Insertions,
    ) -> Correlators {
        let (lattice, all, mut record) =
            (pair.lattice, 0..pair.lattice.shape().t, Correlators::new());
        for (action, w) in self.statics.iter() {
            for (source, profile) in self.settings.source_operators().zip(profiles) {
                let (line, inserted) = self.static_quark(pair, w, profile, flipping);
                for (sink, light) in operators.iter().enumerate() {
                    let terms = stencil!(|x| terms(light.at(x), line.at(x), inserted.at(x)));
                    let sums = lattice.slice_sums(all.clone(), terms);
                    for (index, term) in Term::ALL.into_iter().enumerate() {
                        let values = pair.fold_static(|time| sums[time][index]);
                        record.insert(Periodic::Matrix { term, action, sink, source }, values);
                    }
                }
                let term = stencil!(|x| derivative.at(x).dot(&line.at(x)).re);
                let sums = lattice.slice_sums(all.clone(), term);
                let values = pair.fold_static(|time| sums[time]);
                record.insert(Periodic::Derivative { action, source }, values);
            }
        }
        record
    }

    fn insertions(&self, pair: &SourcePair, phi: &Propagator) -> Insertions {
        let (lattice, select) = (pair.lattice, pair.selector());
        let (sites, thin) = (lattice.sites(lattice.shape().bulk()), self.thin);
        let gammas = [1, 2, 3].map(|k| {
            let weights = pair.overlap_weights(&SpinMatrix::gamma(k), false);
            lattice.field(sites, stencil!(|x| select.weighted_sum(&phi.at(x), &weights, x)))
        });
        let divergence = stencil!(|x| {
            let [a, b, c] = thin.differences(gammas.each_ref(), x);
            a + b + c
        });
        let derivative = lattice.field(sites, divergence);
        drop(gammas);

        let (magnetic, sigma) = (&self.magnetic, spin_matrices());
        let amplitudes = three!(k => pair.flip_amplitudes(&sigma[k].scaled(Complex64::from(1.5))));
        let flipping = stencil!(|x| select.weighted_sum(&magnetic.at(x), &amplitudes, x));
        Insertions { derivative, flipping: lattice.field(sites, flipping) }
    }

    /// The line that starts with `profile`, and the same with the kinetic and the spin insertion.
    fn static_quark(
        &self,
        pair: &SourcePair,
        w: &LinkField,
        profile: &Matrices<1>,
        flipping: &LinkField,
    ) -> (LinkField, Matrices<2>) {
        let (lattice, times, thin) = (pair.lattice, pair.sink_times(), self.thin);
        let mut line = lattice.field(&pair.sites(), stencil!(|x| profile.at(x)[0]));
        Wall::Near.propagate(lattice, &times, w, &mut line);
        let insertions = stencil!(|x| [thin.laplacian(&line, x), flipping.at(x) * line.at(x)]);
        let mut inserted = lattice.field(lattice.sites(0..lattice.shape().t), insertions);
        lattice.recur(&times, &mut inserted, |inserted, sites, values| {
            lattice.map_into(sites, values, stencil!(|x| summed(inserted, w, x)), |value| *value);
        });
        (line, inserted)
    }
}

/// The insertions on this slice, plus all earlier ones.
#[inline(always)]
fn summed<V: Lanes>(inserted: &Matrices<2>, w: &LinkField, x: Sites<V>) -> [Su3<V>; 2] {
    let (own, earlier) = (inserted.at(x), Wall::Near.carry(w, x, inserted.at(x.behind(0))));
    [own[0] + earlier[0], own[1] + earlier[1]]
}

/// The static, the kinetic and the spin term at one site.
#[inline(always)]
fn terms<V: Lanes>([same, flipped]: [Su3<V>; 2], line: Su3<V>, [kin, spin]: [Su3<V>; 2]) -> [V; 3] {
    [same.dot(&line).re, same.dot(&kin).re, flipped.dot(&spin).re]
}

#[cfg(test)]
mod tests;
