//! How the operator responds to the links: the kicks of δS = Re y† δD x and of δS = tr(A⁻¹ δA).
//!
//! The clover term's part of all actions is collected first, so its staples are walked once.

use std::array::from_fn;

use num_complex::{Complex, Complex64};

use super::clover::{Chiral, Clover, Pauli};
use super::hopping::Phases;
use super::{Parameters, QuarkField};
use crate::algebra::{ColourVector, ComplexExt, SpinMatrix, Su3};
use crate::gauge::{GaugeField, Momenta, add_clover_force, add_single_clover_force, kick};
use crate::lattice::{Field, stencil};
use crate::simd::{Lanes, three};

type Spinor<V> = [ColourVector<V>; 4];
/// The even and the odd sites.
type Parts<'a> = [&'a QuarkField<f64, 1>; 2];

pub struct QuarkForce<'a> {
    field: &'a GaugeField,
    momenta: &'a mut Momenta,
    phases: Phases,
    pauli: Pauli,
    tensor: Field<[Su3<f64>; 6]>,
}

impl<'a> QuarkForce<'a> {
    pub fn new(field: &'a GaugeField, parameters: Parameters, momenta: &'a mut Momenta) -> Self {
        let lattice = field.lattice();
        let (phases, pauli) =
            (Phases::new(lattice.shape(), parameters.theta), Pauli::new(parameters.csw));
        Self { field, momenta, phases, pauli, tensor: Field::zero(lattice.geometry()) }
    }

    /// δS = `weight` Σ_x tr(A⁻¹ δA)
    pub fn add_trace(&mut self, inverse: &[Vec<Clover<f64>>; 2], weight: f64) {
        let (lattice, pauli) = (self.field.lattice(), &self.pauli);
        let (geometry, board) = (lattice.geometry(), &**lattice.board());
        let at = |site| &inverse[geometry.parity(site)][board.place(site)];
        let term = stencil!(|x| {
            let inverse = x.gather(at);
            pauli.tensor(&[inverse.chiral(0), inverse.chiral(1)], weight)
        });
        lattice.accumulate(lattice.sites(lattice.shape().bulk()), &mut self.tensor, term);
    }

    /// δS = `weight` Re (γ5 z)† (δA `on_site` − δK `hopping`)
    pub fn add_bilinear(&mut self, z: Parts, on_site: Parts, hopping: Parts, weight: f64) {
        let (lattice, u) = (self.field.lattice(), self.field.links());
        let (y, psi) = (self.unpacked(z, -1.0), self.unpacked(on_site, 1.0));
        let (pauli, phases) = (&self.pauli, &self.phases);
        let term = stencil!(|x| {
            let ([a, b, c, d], [e, f, g, h]) = (psi.at(x), y.at(x));
            pauli.tensor(&[Chiral::outer([a, b], [e, f]), Chiral::outer([c, d], [g, h])], weight)
        });
        lattice.accumulate(lattice.sites(lattice.shape().bulk()), &mut self.tensor, term);

        let psi = self.unpacked(hopping, 1.0);
        for (mu, u) in u.iter().enumerate() {
            let gamma = SpinMatrix::gamma(mu);
            let term = stencil!(|x| {
                let forward = projected(&gamma, -1.0, psi.at(x.ahead(mu)), y.at(x));
                let backward = projected(&gamma, 1.0, y.at(x.ahead(mu)), psi.at(x));
                kick(u.at(x).times(phases.factor(mu, x)) * (forward + backward), -weight)
            });
            self.momenta.add(mu, term);
        }
    }

    /// `is_single` takes the staples in single precision.
    pub fn finish(mut self, is_single: bool) {
        self.field.lattice().refresh(&mut self.tensor);
        let add = if is_single { add_single_clover_force } else { add_clover_force };
        add(self.momenta, self.field, &self.tensor);
    }

    /// The field as the gauge kernels read it, with `sign` on the negative chirality.
    fn unpacked(&self, parts: Parts, sign: f64) -> Field<[[Complex64; 3]; 4]> {
        let lattice = self.field.lattice();
        let (geometry, board) = (lattice.geometry(), &**lattice.board());
        let mut field = Field::zero(geometry);
        field.set(lattice.sites(lattice.shape().bulk()), |site| {
            let psi = &parts[geometry.parity(site)].sites()[board.place(site)];
            from_fn(|spin| {
                from_fn(|colour| psi.get(0, spin, colour) * if spin < 2 { 1.0 } else { sign })
            })
        });
        lattice.refresh(&mut field);
        field
    }
}

/// tr_spin (1 + `sign` γ) a b†, from the two components that the projection leaves of each.
#[inline(always)]
fn projected<V: Lanes>(gamma: &SpinMatrix, sign: f64, a: Spinor<V>, b: Spinor<V>) -> Su3<V> {
    let mut sum = Su3::zero();
    for spin in 0..2 {
        let partner = if gamma.0[spin][2] == Complex64::ZERO { 3 } else { 2 };
        let entry = Complex::splat(sign * gamma.0[spin][partner]);
        let left = three!(i => a[spin][i].plus_product(entry, a[partner][i]));
        let right = three!(i => b[spin][i].plus_product(entry, b[partner][i]));
        sum = sum + Su3::outer(&left, &right);
    }
    sum
}
