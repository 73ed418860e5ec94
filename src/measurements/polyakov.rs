//! The Polyakov loop: the trace of the temporal links' product, averaged over space.
//!
//! In the Schrödinger functional it runs from one boundary to the other.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::configuration::Configuration;
use super::contract::{Measurement, Prices, Rate, Setting};
use super::observations::{Label, Observations};
use super::part::{Demand, Part};
use crate::algebra::Su3;
use crate::correlators::Wall;
use crate::error::Result;
use crate::gauge::{GaugeField, LinkField};
use crate::input::Checked;
use crate::lattice::{Field, stencil};
use crate::plot::{Ink, Mark, Plot};
use crate::records::{Axis, Key};

const LOOP: Key = Key::new("polyakov", Axis::Labels(&["re", "im", "abs"]));
const MEANS: [Label; 3] =
    [Label::new("polyakov/re"), Label::new("polyakov/im"), Label::main("polyakov/abs")];
const RATE: Rate = Rate([0.05, 0.1]);
/// More points would only blacken the plot.
const MOST_POINTS: usize = 500;

#[derive(Clone, Default, Deserialize, schemars::JsonSchema)]
pub struct Keys {
    /// The Polyakov loop.
    #[serde(default)]
    polyakov: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Polyakov;

impl Measurement for Polyakov {
    type Keys = Keys;

    fn resolve(keys: &Keys, _: &Setting) -> Checked<Option<Self>> {
        Ok(keys.polyakov.then_some(Self))
    }

    fn parts(&self) -> Vec<Part> {
        vec![Part::switch("the Polyakov loop", "measure.polyakov", [LOOP])]
    }

    fn seconds(&self, prices: &dyn Prices, demand: &Demand) -> f64 {
        demand.share(LOOP) * (prices.sweep(RATE) + prices.sum())
    }

    fn measure(&self, configuration: &mut Configuration) -> Result<()> {
        let mean = polyakov_loop(configuration.field);
        configuration.record(LOOP, [mean.re, mean.im, mean.norm()]);
        Ok(())
    }

    fn observe(&self, found: &mut Observations) {
        for (entry, label) in MEANS.into_iter().enumerate() {
            found.add(label, found.mean(LOOP, entry));
        }
    }

    fn plots(&self, found: &Observations) -> Vec<Plot> {
        let values =
            |entry| found.measured(&LOOP, entry).map(|it| it.history().replicas().concat());
        let Some((re, im)) = values(0).zip(values(1)) else { return Vec::new() };
        let mut plot = Plot::new("polyakov", "The Polyakov loop", "Re P", "Im P");
        let points = re.iter().zip(im).map(|(&re, im)| (re, im, None));
        plot.add(Mark::Points, Ink::Own(0), "", points.step_by(re.len().div_ceil(MOST_POINTS)));
        vec![plot]
    }
}

/// P = ⟨tr U_0(0, x) U_0(1, x) ⋯ U_0(T−1, x)⟩/3
fn polyakov_loop(field: &GaugeField) -> Complex64 {
    let (lattice, u, wall) = (field.lattice(), &field.links()[0], Wall::Near);
    let shape = lattice.shape();
    // A static quark's line is the adjoint of the product so far.
    let mut line: LinkField = Field::zero(lattice.geometry());
    line.fill(lattice.sites(0..1), Su3::one());
    lattice.refresh(&mut line);
    wall.propagate(lattice, &Vec::from_iter(1..shape.t), u, &mut line);
    let closed = stencil!(|x| (line.at(x).adjoint() * u.at(x)).trace());
    lattice.slice_sums(shape.t - 1..shape.t, closed)[0] / (3 * shape.spatial_volume()) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gauge::Background;
    use crate::gauge::testing::{rough_field, transformed};
    use crate::lattice::{Boundary, Shape};

    #[test]
    fn it_is_the_ordered_product_and_gauge_invariant() {
        for shape in [Shape::cubic(4, 5, Boundary::Sf), Shape::cubic(4, 6, Boundary::Periodic)] {
            let field = rough_field(shape, Background::Zero);
            let slices: Vec<_> = (0..shape.t).flat_map(|x0| field.gather_slice(x0)).collect();
            let trace =
                |site: usize| slices.iter().fold(Su3::one(), |all, it| all * it[site][0]).trace();
            let expected = (0..64).map(trace).sum::<Complex64>() / (3.0 * 64.0);
            for field in [transformed(&field), field] {
                assert!((polyakov_loop(&field) - expected).norm() < 1e-14);
            }
        }
    }
}
