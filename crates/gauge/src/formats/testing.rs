//! Gauge files for the tests of this and later modules.

use std::path::Path;

use super::{Description, Edge, Format, Label, Writer};
use crate::algebra::Links;
use crate::gauge::{Background, GaugeAction, GaugeField, Heatbath};
use crate::lattice::{Boundary, Lattice, Shape, Streams};

pub const SMALL: Shape = Shape::cubic(4, 4, Boundary::Periodic);

/// A field in equilibrium at β = 6.
pub fn thermal(shape: Shape, seed: u64) -> Vec<Links> {
    let mut field = GaugeField::classical(&Lattice::solo(shape), Background::Zero);
    let chain = Heatbath { action: GaugeAction::wilson(6.0, 1.0), overrelaxations: 1 };
    (0..20).for_each(|index| chain.update(&mut field, &Streams::new(seed, "file", 0), index));
    (0..shape.t).flat_map(|x0| field.gather_slice(x0).unwrap()).collect()
}

pub fn described(format: Format, shape: Shape) -> Description {
    let label = Label { edge: Some(Edge::of(shape, Background::Zero)), ..Label::default() };
    Description::new(format, shape.into(), label)
}

pub fn write(path: &Path, description: Description, field: &[Links]) {
    let slices = field.chunks(description.extents.slice_sites());
    let mut writer = Writer::create(path, description).unwrap();
    slices.for_each(|slice| writer.write_slice(slice).unwrap());
    writer.finish().unwrap();
}
