//! The correlators of a light and a static quark, with the kinetic and spin insertions.
//!
//! The static propagator is P+ times a colour matrix, and each insertion is a sum of such terms
//! with a constant spin matrix. Only the colour matrices are fields.

use super::contraction::{Meson, Traces, mean_traces, traces};
use super::covariant::Covariant;
use super::relativistic::BoundaryPropagator;
use super::static_action::{StaticLinks, magnetic_field, spin_matrices};
use super::{Name, StaticAction, Term};
use crate::algebra::{SpinMatrix, Su3};
use crate::gauge::{GaugeField, LinkField};
use crate::lattice::{Field, stencil};
use crate::simd::{Lanes, three};

/// What the static quarks of one gauge field share.
pub struct StaticQuarks<'a> {
    field: &'a GaugeField,
    covariant: Covariant<'a>,
    /// F_12, F_13 and F_23.
    magnetic: Field<[Su3<f64>; 3]>,
    links: StaticLinks<'a>,
}

impl<'a> StaticQuarks<'a> {
    pub fn new(field: &'a GaugeField, theta: f64, actions: &[StaticAction]) -> Self {
        let (lattice, u) = (field.lattice(), field.links());
        let links = StaticLinks::new(field, actions);
        let magnetic = magnetic_field(field);
        Self { field, covariant: Covariant::new(u, lattice.shape(), theta), magnetic, links }
    }

    pub fn correlators(&self, light: &BoundaryPropagator) -> Vec<(Name, StaticAction, Vec<f64>)> {
        let mut record = Vec::new();
        for (action, w) in self.links.iter() {
            let (bulk, boundary) = self.traces(light, w);
            let volume = self.field.lattice().shape().spatial_volume() as f64;
            let in_bulk = |terms: &[_], correlator: fn(&Meson) -> f64| {
                let meson = |(traces, weight)| Meson::of_static(traces, terms, weight / volume);
                bulk.iter().zip(light.weights()).map(|slice| correlator(&meson(slice))).collect()
            };
            let mut put = |name, values| record.push((name, action, values));
            let spin = three!(i => (spin_matrices()[i], SPIN + i));
            let (stat, kin) = ([(SpinMatrix::one(), STATIC)], [(SpinMatrix::one(), KINETIC)]);
            for (term, terms) in Term::ALL.into_iter().zip([&stat[..], &kin, &spin]) {
                put(Name::StaticFA(term), in_bulk(terms, Meson::f_a));
                put(Name::StaticF1(term), vec![Meson::of_static(&boundary, terms, 1.0).f_p()]);
            }
            // Summed by parts: fdA_stat = ½ Σ_j Re⟨tr H_l† γ_j ∇_j H_h⟩.
            put(
                Name::StaticFdA,
                in_bulk(&three!(j => (SpinMatrix::gamma(j + 1), GRADIENT + j)), Meson::f_p),
            );
        }
        record
    }

    /// The light quark's traces with the colour matrices, on each slice and on the opposite wall.
    fn traces(
        &self,
        light: &BoundaryPropagator,
        w: &LinkField,
    ) -> (Vec<Traces<f64, 8>>, Traces<f64, 5>) {
        let (lattice, wall, wave) = (self.field.lattice(), light.wall, light.wave);
        let (shape, magnetic, covariant) = (lattice.shape(), &self.magnetic, self.covariant);
        let times = wall.outwards(shape.bulk().collect());

        let geometry = lattice.geometry();
        let mut line: LinkField = Field::zero(geometry);
        let start = |x| Su3::one().times(wave.at_source(geometry, x));
        line.set(lattice.sites(wall.slice(shape, 0)), start);
        wall.propagate(lattice, &times, w, &mut line);

        let mut inserted: Field<[Su3<f64>; 4]> = Field::zero(geometry);
        lattice.recur(&times, &mut inserted, |inserted, sites, values| {
            let step = stencil!(|x| {
                let carried = wall.carry(w, x, inserted.at(wall.before(x)));
                with_insertions(carried, line.at(x), covariant.laplacian(&line, x), magnetic.at(x))
            });
            lattice.map_into(sites, values, step, |value| *value);
        });

        let bulk = stencil!(|x| {
            let ([kin, a, b, c], [d1, d2, d3]) =
                (inserted.at(x), covariant.differences([&line; 3], x));
            traces(&wall.view(&light.field, x), &[line.at(x), kin, a, b, c, d1, d2, d3])
        });
        let arriving = stencil!(|x| {
            let [kin, a, b, c] = inserted.at(wall.before(x));
            wall.carry(w, x, [line.at(wall.before(x)), kin, a, b, c])
        });
        let k = wave.components(lattice, wall.opposite(shape), arriving);
        (wall.outwards(lattice.slice_sums(shape.bulk(), bulk)), mean_traces(&light.k, &k))
    }
}

// The order of the colour matrices in the traces.
const STATIC: usize = 0;
const KINETIC: usize = 1;
const SPIN: usize = 2;
const GRADIENT: usize = 5;

/// Adds the kinetic insertion to the first of `sums`, and F_kj H to the others.
#[inline(always)]
fn with_insertions<V: Lanes>(
    mut sums: [Su3<V>; 4],
    h: Su3<V>,
    laplacian: Su3<V>,
    magnetic: [Su3<V>; 3],
) -> [Su3<V>; 4] {
    sums[0] = sums[0] + laplacian;
    for (sum, f) in sums[1..].iter_mut().zip(&magnetic) {
        *sum = *sum + *f * h;
    }
    sums
}
