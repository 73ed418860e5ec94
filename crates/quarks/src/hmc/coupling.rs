//! ∂S/∂η: the action's response to the boundary field that defines the coupling.
//!
//! The quarks' part, −2 ∂ ln det D/∂η, is the mean of the same derivative of the clover
//! determinant and of a freshly drawn pseudofermion's action.

use num_complex::Complex;

use super::action::{Drawn, Factors};
use super::{Action, Sea, Term};
use crate::algebra::{ComplexExt, Su3};
use crate::error::Result;
use crate::gauge::{GaugeField, Momenta};
use crate::lattice::{Streams, stencil};
use crate::simd::three;
use crate::solver::Effort;

/// ∂φ/∂η at x0 = 0. At x0 = T it has the opposite sign.
const DIRECTION: [f64; 3] = [1.0, -0.5, -0.5];

/// The derivative, and what its solves took.
pub fn background_derivative(
    action: Action,
    field: &GaugeField,
    noise: &Streams,
    tolerance: f64,
) -> Result<(f64, Effort)> {
    // A third flavour adds half of what a pair of its mass would.
    let pair = |kappa, noise: &Streams, first_term: usize| {
        let sea = action.sea.map(|sea| Sea { kappa, kappa_strange: None, ..sea });
        let (mut drawn, _) =
            Action { sea, ..action }.draw(field, Factors::default(), noise, tolerance)?;
        let derivative =
            drawn.background_derivative(field, &drawn.terms()[first_term..], tolerance)?;
        Result::Ok((derivative, drawn.effort))
    };
    let (mut derivative, mut effort) = pair(action.sea.map_or(0.0, |sea| sea.kappa), noise, 0)?;
    if let Some(kappa) = action.sea.and_then(|sea| sea.kappa_strange) {
        let (quarks, more) = pair(kappa, &noise.child(u64::MAX), 1)?;
        derivative += 0.5 * quarks;
        effort += more;
    }
    Ok((derivative, effort))
}

impl Drawn {
    fn background_derivative(
        &mut self,
        field: &GaugeField,
        terms: &[Term],
        tolerance: f64,
    ) -> Result<f64> {
        let (lattice, shape) = (field.lattice(), field.lattice().shape());
        let mut kicks = Momenta::on_boundaries(lattice);
        self.kick(field, &mut kicks, &terms.iter().map(|&term| (term, 1.0)).collect(), tolerance)?;
        // A link changes by ω = i diag(∂φ/∂η)/L, and the action by 2 tr(ω kick).
        let mut sum = 0.0;
        for (kick, extent) in kicks.values()[1..].iter().zip(shape.space) {
            let along = stencil!(|x| {
                let omega =
                    Su3::diagonal(three!(i => Complex::splat(Complex::new(0.0, DIRECTION[i]))));
                (omega * kick.at(x)).trace().re
            });
            let [near, far] = [0, shape.t].map(|time| lattice.slice_sums(time..time + 1, along)[0]);
            sum += 2.0 * (near - far) / extent as f64;
        }
        Ok(sum)
    }
}
