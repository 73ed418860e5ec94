//! Fields for the tests of this and later modules.

use super::{Background, GaugeAction, GaugeField, Heatbath};
use crate::algebra::Su3;

use crate::lattice::{Boundary, Lattice, Shape, Streams};

pub fn sf(l: usize, t: usize) -> Shape {
    Shape::cubic(l, t, Boundary::Sf)
}

/// A field after a few updates at β = 6.
pub fn rough_field(shape: Shape, background: Background) -> GaugeField {
    let mut field = GaugeField::classical(&Lattice::solo(shape), background);
    let chain = Heatbath { action: GaugeAction::wilson(6.0, 1.0), overrelaxations: 1 };
    (0..5).for_each(|index| chain.update(&mut field, &Streams::new(7, "rough", 0), index));
    field
}

/// The field after a random gauge transformation that is trivial on the SF boundaries.
pub fn transformed(field: &GaugeField) -> GaugeField {
    let (lattice, geometry) = (field.lattice(), field.lattice().geometry());
    let mut random = GaugeField::classical(lattice, Background::Zero);
    Heatbath { action: GaugeAction::wilson(0.1, 1.0), overrelaxations: 0 }
        .heat(&mut random, &Streams::new(8, "", 0));
    let rotation = &random.links[1];
    let mut result = field.clone();
    for (mu, links) in result.links.iter_mut().enumerate() {
        for &x in lattice.sites(0..lattice.shape().t) {
            links[x] = rotation[x] * links[x] * rotation[geometry.ahead(x, mu)].adjoint();
        }
    }
    result
}

/// The field with other spatial links at x0 = 0 and T.
pub fn with_boundaries(field: &GaugeField, links: [Su3<f64>; 2]) -> GaugeField {
    let (lattice, mut result) = (field.lattice(), field.clone());
    for (time, link) in [0, lattice.shape().t].into_iter().zip(links) {
        result.links[1..].iter_mut().for_each(|u| u.fill(lattice.sites(time..time + 1), link));
    }
    result
}
