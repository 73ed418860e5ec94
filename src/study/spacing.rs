//! Whether gauge files with the action of CLS have the lattice spacing of the β that the input gives.
//! Their format does not state β, and with sea quarks the plaquette shows only gross errors.

use crate::coefficients::tables::{CLS, cls_flow_scale};
use crate::ensemble::Ensemble;
use crate::gauge::ActionKind;
use crate::measurements::Observations;
use crate::measurements::flow::T0;

/// With a smaller mean hopping parameter the sea is heavier than that of CLS at any β.
const LIGHT_SEA: f64 = 0.1365;
/// In a box of fewer flow radii √(8 t0), t0 depends on the volume.
const LARGE: f64 = 3.0;
/// What is left to the quark masses of ln t0. It changes by 0.25 or more from one β of CLS to the next.
const LEEWAY: f64 = 0.18;

/// What is wrong, if t0/a² belongs to another β.
pub fn other_beta(found: &Observations) -> Option<String> {
    let t0 = found.observable(T0)?;
    mismatch(found.ensemble, t0.value()?, t0.error())
}

fn mismatch(ensemble: &Ensemble, t0: f64, error: Option<f64>) -> Option<String> {
    let (sea, beta, shape) = (ensemble.action.sea?, ensemble.beta(), ensemble.shape);
    let is_like_cls = ensemble.chain().is_none()
        && ensemble.action.gauge.kind == ActionKind::LuscherWeisz
        && (2.0 * sea.kappa + sea.kappa_strange?) / 3.0 >= LIGHT_SEA
        && !shape.is_sf()
        && shape.l() as f64 >= LARGE * (8.0 * t0).sqrt();
    let expected = cls_flow_scale(beta).filter(|_| is_like_cls)?;
    let distance = |other: f64| (t0 / other).ln().abs();
    // One field of such a volume gives t0 to a few per cent.
    let noise = error.map_or(0.02, |error| error / t0);
    let nearest = CLS.iter().min_by(|a, b| distance(a.t0).total_cmp(&distance(b.t0)))?;
    (distance(expected) > LEEWAY + 3.0 * noise).then(|| {
        format!(
            "the gauge files have t0/a² = {t0:.2}, but β = {beta} gives about {expected:.2}, so they are \
             from another β. The nearest of CLS is {}, with {:.2}",
            nearest.beta, nearest.t0
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dirac::Parameters;
    use crate::ensemble::Source;
    use crate::hmc::Sea;
    use crate::lattice::{Boundary, Shape};

    #[test]
    fn the_flow_scale_gives_another_beta_of_cls_away() {
        let check = |beta: f64, kappa: f64, t0: f64| {
            let mut ensemble = crate::store::tests::ensemble("a", 4, 1, 1).ensemble;
            let parameters = Parameters { theta: 0.0, csw: 2.0, ct_tilde: 1.0 };
            (ensemble.shape, ensemble.source) =
                (Shape::cubic(48, 96, Boundary::Open), Source::Files(Vec::new()));
            ensemble.action.sea = Some(Sea { kappa, kappa_strange: Some(kappa), parameters });
            (ensemble.action.gauge.beta, ensemble.action.gauge.kind) =
                (beta, ActionKind::LuscherWeisz);
            mismatch(&ensemble, t0, Some(0.005 * t0))
        };
        for (stated, right) in CLS.iter().flat_map(|a| CLS.iter().map(move |b| (a, b))) {
            for shift in [0.97, 1.03] {
                let found = check(stated.beta, 0.1368, shift * right.t0);
                assert_eq!(found.is_some(), stated.beta != right.beta, "{found:?}");
                assert!(found.is_none_or(|it| it.contains(&format!("of CLS is {},", right.beta))));
            }
        }
        assert_eq!(check(3.4, 0.13, 1.0), None);
    }
}
